"""The solver behind the search: compiled Newton steps, or EPANET where that cannot serve."""
