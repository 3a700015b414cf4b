"""Methods that choose diameters."""
