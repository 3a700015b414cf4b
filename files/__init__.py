"""Files and data frames to tables and back, for the command line and the Python API."""
