"""Lines drawn for a map, made into connected pipes and nodes."""
