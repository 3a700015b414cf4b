"""The syntax of EPANET's input files, which the reader and the writer share."""
