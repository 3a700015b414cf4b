"""New tanks and pumps: their volumes, prices and EPANET model, and where to put them."""
