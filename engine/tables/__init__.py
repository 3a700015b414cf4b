"""Spreadsheets, columns, numbers, units and settings, as people write them."""
