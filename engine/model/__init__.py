"""Frozen descriptions of networks, rules and designs, in SI units."""
