"""Reading the layers that a layout is made from."""
