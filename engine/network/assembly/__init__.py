"""Layers of nodes and links, assembled into one connected network."""
