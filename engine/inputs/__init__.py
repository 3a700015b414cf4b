"""Tables, geometry, DEMs and EPANET files, turned into the model."""
