"""The most reliable design for each budget."""
