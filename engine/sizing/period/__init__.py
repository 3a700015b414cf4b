"""Least-cost designs that hold throughout an extended period, under a model's own controls."""
