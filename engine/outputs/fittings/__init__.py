"""The layers and reports of fittings and shut-offs."""
