"""The layers, figures and reports of the two reliability jobs."""
