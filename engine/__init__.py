"""All the engineering. Nothing here imports QGIS or prints."""
