"""The QGIS plugin: its menu, installer and layer styles."""
