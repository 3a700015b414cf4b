"""Export EPANET file."""
