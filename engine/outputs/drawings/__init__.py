"""Long sections, the layers of plan sheets, and DXF files."""
