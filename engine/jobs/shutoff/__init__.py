"""Trace a shut-off: the valves to close for a repair, and what goes dry."""
