"""Make drawings and bill: long sections, plans, a DXF file and a priced bill."""
