"""The tables, figures and report of a day's plan."""
