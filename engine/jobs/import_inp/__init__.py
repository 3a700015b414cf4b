"""Import EPANET file."""
