"""A day of pump and valve operation, planned as a whole and verified in EPANET."""
