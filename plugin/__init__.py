"""The QGIS plugin: its menu, forms, manual and installer."""
