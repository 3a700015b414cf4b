"""Check network: pressures and broken rules for given diameters."""
