"""Choosing the tanks, towers, boosters and diameters of a branched network together."""
