"""Waterwright designs water distribution networks."""
