"""Laying out a network on streets: its routes, service lines, pressure zones and sizes."""
