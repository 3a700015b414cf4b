"""Size network: least-cost diameters."""
