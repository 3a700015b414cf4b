"""Site tanks: tanks, towers, boosters and diameters together."""
