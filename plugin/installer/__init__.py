"""Installing the Python packages that QGIS lacks."""
