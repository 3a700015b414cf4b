"""What every optimiser shares: the deadline, threads, linear programs and random numbers."""
