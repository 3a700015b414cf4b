"""The engine's jobs as QGIS Processing algorithms, and the styles of their results."""
