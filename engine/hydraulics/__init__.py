"""Head loss, the fast solver and the EPANET toolkit."""
