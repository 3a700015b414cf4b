"""A study: one GeoPackage with the data, settings, scenarios and results of a design."""
