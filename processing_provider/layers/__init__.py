"""QGIS layers to the engine's tables and rasters, and back."""
