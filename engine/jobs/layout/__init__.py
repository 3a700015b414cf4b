"""Lay out network: routes, service lines, pressure zones and sizes."""
