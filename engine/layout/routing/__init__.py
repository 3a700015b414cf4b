"""Choosing the streets to pipe, by simulated annealing on a Steiner tree."""
