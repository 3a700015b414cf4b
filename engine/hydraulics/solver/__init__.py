"""The search's hydraulic solver: a compiled global gradient algorithm, or else EPANET."""
