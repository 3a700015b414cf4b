"""The results of a design with new tanks and pumps."""
