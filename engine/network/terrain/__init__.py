"""Elevation models, and distances on the ground."""
