"""A day of pump and valve operation, planned as a whole and proved in EPANET."""
