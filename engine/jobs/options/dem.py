"""How levels are taken from a DEM."""

from __future__ import annotations

from ...model.option import Option, OptionKind
from ...model.text import mark
from .units import AUTOMATIC, LENGTHS, units

DEM_OPTIONS = (
    Option(
        "dem_unit",
        mark("Vertical unit of the DEM"),
        mark("Automatic takes the unit that the file declares, or else metres."),
        OptionKind.CHOICE,
        "auto",
        choices=(AUTOMATIC, *LENGTHS, *units("us-ft")),
    ),
    Option(
        "dem_scale",
        mark("DEM scale"),
        mark("Multiplies the DEM's values, after any scale that the file itself declares."),
        default=1.0,
        minimum=1e-6,
    ),
    Option(
        "dem_offset",
        mark("DEM offset"),
        mark("Added to every level taken from the DEM: -1 lays the pipes 1 m below the ground."),
        default=0.0,
        unit="m",
        metres_of="level",
    ),
    Option(
        "prefer_dem",
        mark("Take every elevation from the DEM"),
        mark("Otherwise a node's own elevation wins, and the DEM fills only the empty cells."),
        OptionKind.FLAG,
        False,
    ),
    Option(
        "dem_crs",
        mark("CRS of the DEM"),
        mark("For a DEM whose file has no CRS, or the wrong one. Its cells are not moved."),
        OptionKind.CRS,
    ),
)
