"""The sample town as a project."""

from __future__ import annotations

import shutil
from pathlib import Path

from qgis.core import (
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ..engine.model.text import tr
from ..processing_provider.roles import READY_MADE, assign_role
from ..processing_provider.styles.ground import tint_by_level
from ..processing_provider.styles.layout import PLACE_STYLES
from ..processing_provider.styles.registry import apply_style
from ..processing_provider.styles.stacking import add_on_top, show_legend
from .forms import add_form

SHIPPED = Path(__file__).resolve().parents[1] / "resources" / "sample"
TOWN, PLACE, DEM = "town.gpkg", "place.gpkg", "dem.tif"
FOLDER = "waterwright-sample"


def sample_folder(profile: Path, afresh: bool = False) -> Path:
    """Return the folder of the user's latest copy of the sample, or `afresh` one for a new copy.

    A reset replaces no file, so it loses no edit, and projects that use an earlier copy still open.
    """
    endings = (path.name.removeprefix(FOLDER).lstrip("-") for path in profile.glob(f"{FOLDER}*"))
    numbers = [int(each or 1) for each in endings if each.isdecimal() or not each]
    number = max(numbers, default=0) + afresh
    return profile / (f"{FOLDER}-{number}" if number > 1 else FOLDER)


def copy_sample(folder: Path) -> Path:
    """Copy the sample town into a folder, keeping any files that the user already has there."""
    folder.mkdir(parents=True, exist_ok=True)
    for name in (TOWN, PLACE, DEM):
        if not (folder / name).exists():
            shutil.copyfile(SHIPPED / name, folder / name)
    return folder


def add_sample(project: QgsProject, folder: Path) -> None:
    """Add the sample town in `folder` to a project: as streets and buildings, and as a network."""
    ground = QgsRasterLayer(str(folder / DEM), tr("Ground"))
    tint_by_level(ground)
    project.setCrs(ground.crs())
    add_on_top(project, ground)
    assign_role(ground, "DEM")
    for name, title, role in (
        ("streets", tr("Streets"), "STREETS"),
        ("buildings", tr("Buildings"), "BUILDINGS"),
        ("borehole", tr("Borehole"), "BOREHOLE"),
        ("reservoir", tr("Reservoir"), "SOURCES"),
    ):
        layer = QgsVectorLayer(f"{folder / PLACE}|layername={name}", title)
        PLACE_STYLES[name](layer)
        assign_role(layer, role)
        add_on_top(project, layer)
    for name, title in (("pipes", tr("Pipes")), ("nodes", tr("Nodes"))):
        layer = QgsVectorLayer(f"{folder / TOWN}|layername={name}", title)
        apply_style(layer, f"plain_{name}")
        add_form(layer, name)
        assign_role(layer, name.upper())
        layer.setCustomProperty(READY_MADE, True)
        add_on_top(project, layer)
    show_legend(project.layerTreeRoot().findLayer(ground), False)
