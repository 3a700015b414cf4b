"""Plan operation: a day's pump and valve schedule."""
