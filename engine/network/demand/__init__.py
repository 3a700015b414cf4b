"""Meters, buildings, census areas, rasters and totals, made into demands at nodes."""
