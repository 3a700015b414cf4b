"""The Pareto front of cost against reliability: the most reliable design for each budget."""
