"""The EPANET toolkit and its codes, and EPANET's input files, read and written."""
