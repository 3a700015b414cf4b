"""Isolation valves and the shut-offs that they make, hydrants, air valves, washouts and joints."""
