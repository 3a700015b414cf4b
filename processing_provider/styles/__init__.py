"""Map styles for result layers."""
