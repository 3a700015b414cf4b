"""What the jobs that size or check a network share."""
