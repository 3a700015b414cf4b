"""The layers and the report sections of a layout."""
