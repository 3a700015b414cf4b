"""Build network: drawn lines to connected pipes and nodes."""
