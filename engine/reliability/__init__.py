"""Reliability indices, pipe failures, fire flow, and the most reliable design for a budget."""
