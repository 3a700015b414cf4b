"""Resizing from a present design: with the fewest changes, or some pipes for least cost."""
