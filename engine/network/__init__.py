"""From tables and geometry to a network: assembly, topology, demand and terrain."""
