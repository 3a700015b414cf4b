"""Size for reliability: the Pareto front of cost against reliability."""
