"""Head loss, the meaning of each limit, the EPANET check of a design, and the fast solver."""
