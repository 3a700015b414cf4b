"""Suppliers' price lists of pipes, in their own headings and layouts."""
