"""Choosing the pressure zones and the sizes of a tree of routes, together."""
