"""The layers and the report sections of a whole scheme."""
