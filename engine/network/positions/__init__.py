"""Giving each input the geometry that it takes, from a mixed layer or from coordinates."""
