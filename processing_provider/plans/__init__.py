"""The plan sheets of a design, as a print layout with an atlas."""
