"""Allocate demand: population or meters to node demands."""
