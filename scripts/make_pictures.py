"""Make the manual's pictures of QGIS, the reports and the repairs layer, from the sample data.

It needs Chromium and xvfb-run on the PATH, Pillow and QGIS. The trade-off has a time limit, so its
curve differs a little each time.
"""

from __future__ import annotations

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import geopandas
import numpy as np
from panel_driver import launch
from PIL import Image, ImageChops, ImageOps
from qgis.core import (
    QgsApplication,
    QgsLayoutExporter,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsPalLayerSettings,
    QgsPrintLayout,
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtCore import QRectF, QSize
from scipy.spatial import cKDTree
from shapely.geometry import LineString
from shapely.ops import substring

from waterwright.processing_provider.styles.registry import apply_style

ROOT = Path(__file__).resolve().parents[1]
IMAGES = ROOT / "docs" / "images"
TOWN, DEM = (ROOT / "resources" / "sample" / name for name in ("town.gpkg", "dem.tif"))
TRUNK_MAIN = ROOT / "resources" / "trunk-main"
WIDTH = 860  # pixels, which fits the plugin's manual window
PAGE_WIDTH, PAGE_HEIGHT, LEGEND_WIDTH = 240, 125, 50  # mm
STYLE = """
    body { background: #fff } main { padding: 16px 24px } h2 { margin-top: .6em }
    section .table, section .note { display: none }
"""
CHROMIUM_FLAGS = (
    "--headless",
    "--hide-scrollbars",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
)


def run(command: str, folder: Path, *arguments: object) -> Path:
    """Run a command into its own subfolder, unless its results are already there."""
    out = folder / command
    if not (out / "summary.json").exists():
        words = [command, *map(str, arguments), "--quiet", "--out", str(out)]
        subprocess.run([sys.executable, "-P", "-m", "waterwright.cli", *words], check=True)
    return out


def with_palette(image: Image.Image) -> Image.Image:
    """Reduce to 256 colours. The commonest stay exact, since Pillow alone shifts pale tints."""
    by_count = sorted(image.getcolors(image.width * image.height), reverse=True)
    spread = image.quantize(192, Image.MAXCOVERAGE).convert("RGB").getcolors()
    palette = np.array([colour for _, colour in by_count[:64] + spread], dtype=np.uint8)
    reduced = Image.fromarray(cKDTree(palette).query(np.asarray(image))[1].astype(np.uint8))
    reduced.putpalette(palette.tobytes())
    return reduced


def save(picture: Path, name: str) -> None:
    """Trim the white below a picture, and save it in the manual with a palette."""
    drawn = Image.open(picture).convert("RGBA")
    image = Image.alpha_composite(Image.new("RGBA", drawn.size, "white"), drawn).convert("RGB")
    bottom = ImageChops.invert(image).getbbox()[3]
    image = image.crop((0, 0, image.width, min(bottom + 12, image.height)))
    image = ImageOps.expand(image, 1, "#d8dee5")
    with_palette(image).save(IMAGES / f"{name}.png", optimize=True)


def photograph(results: Path, name: str, *headings: str, with_top: bool = False) -> None:
    """Photograph a report's charts under these headings, and the report's top if asked."""
    head, body = (results / "report.html").read_text("utf-8").split("<main>")
    top, *sections = body.split("<section>")
    by_heading = {re.search("<h2>(.*?)</h2>", each)[1]: each for each in sections}
    shown = (top if with_top else "") + "".join(f"<section>{by_heading[h]}" for h in headings)
    chromium = shutil.which("chromium")
    if chromium is None:
        raise SystemExit("Install Chromium, and put it on the PATH.")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with tempfile.TemporaryDirectory() as folder:
        page, picture = Path(folder, "page.html"), Path(folder, "page.png")
        page.write_text(f"{head}<style>{STYLE}</style><main>{shown}", "utf-8")
        flags = [f"--user-data-dir={folder}", f"--window-size={WIDTH},2000", *CHROMIUM_FLAGS]
        flags += ["--no-sandbox"] if is_root else []  # Chromium refuses root without it
        command = [chromium, *flags, f"--screenshot={picture}", page.as_uri()]
        subprocess.run(command, check=True, capture_output=True)
        save(picture, name)


def draw_with_faults(path: Path) -> None:
    """Write the sample town's lines with the faults of a careless drawing, and its reservoir."""
    pipes = geopandas.read_file(TOWN, layer="pipes")
    lines = list(pipes.geometry)
    for row in (20, 95, 150, 235):  # within the tolerance
        lines[row] = substring(lines[row], 0.6, lines[row].length)
    lines[60] = substring(lines[60], 3, lines[60].length)  # beyond the tolerance
    lines[200] = substring(lines[200], 8, lines[200].length - 8)  # cut off at both ends
    for row in (40, 180):  # drawn twice
        lines[row] = LineString(lines[row].boundary.geoms)
        lines.append(lines[row])
    middles = [lines[row].interpolate(0.5, normalized=True) for row in (124, 86)]
    lines.append(LineString(middles))  # ends on two streets, and crosses the one between them
    geopandas.GeoDataFrame(geometry=lines, crs=pipes.crs).to_file(path, layer="pipes")
    nodes = geopandas.read_file(TOWN, layer="nodes")
    nodes[nodes["type"] == "reservoir"].to_file(path, layer="nodes")


def map_repairs(results: Path) -> None:
    """Draw Build network's layers in the plugin's styles, with each problem's kind as a label."""
    project, layers = QgsProject.instance(), []
    for name, title, style in (
        ("problems", "Repairs and faults", "problems"),
        ("nodes", "Nodes", "plain_nodes"),
        ("pipes", "Pipes", "plain_pipes"),
    ):
        layers.append(QgsVectorLayer(f"{results / 'design.gpkg'}|layername={name}", title))
        apply_style(layers[-1], style)
    project.addMapLayers(layers)
    project.setCrs(layers[-1].crs())
    labels = QgsPalLayerSettings()
    labels.fieldName, labels.dist = "kind", 2
    text = labels.format()
    text.buffer().setEnabled(True)
    labels.setFormat(text)
    layers[0].setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layers[0].setLabelsEnabled(True)

    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(PAGE_WIDTH, PAGE_HEIGHT))
    view = QgsLayoutItemMap(layout)
    view.attemptSetSceneRect(QRectF(0, 0, PAGE_WIDTH - LEGEND_WIDTH, PAGE_HEIGHT))
    view.setLayers(layers)
    view.zoomToExtent(layers[-1].extent().buffered(70))
    layout.addLayoutItem(view)
    legend = QgsLayoutItemLegend(layout)
    legend.setLinkedMap(view)
    legend.setLegendFilterByMapEnabled(True)
    layout.addLayoutItem(legend)
    legend.attemptMove(QgsLayoutPoint(PAGE_WIDTH - LEGEND_WIDTH, 2))
    image = QgsLayoutExporter(layout).renderPageToImage(0, QSize(), WIDTH / PAGE_WIDTH * 25.4)
    image.save(str(results / "map.png"))
    save(results / "map.png", "repairs")
    project.clear()


def photograph_tutorial(folder: Path) -> None:
    """Follow the first steps of docs/processing.md in desktop QGIS, on a display of its own."""
    (out := folder / "tutorial").mkdir(exist_ok=True)
    if not (out / "report.html").exists():
        launch(Path(__file__).with_name("follow_tutorial.py"), out, seconds=900)
    for name in ("scheme-dialog", "scheme-result"):
        save(out / f"{name}.png", name)
    photograph(out, "scheme-report", "From the sources to the tanks", with_top=True)


def make_pictures(folder: Path) -> None:
    """Run each job on the sample data in `folder`, and write the pictures of its results."""
    photograph_tutorial(folder)

    design = run("size", folder, TOWN, "--dem", DEM)
    photograph(design, "report", "Map", with_top=True)
    photograph(design, "profile", "Hydraulic profile")

    curve = run("tradeoff", folder, TOWN, "--dem", DEM, "--min-pressure", 15, "--time-limit", 40)
    photograph(curve, "trade-off", "What each budget buys")

    files = sorted(path for path in TRUNK_MAIN.iterdir() if path.suffix in (".geojson", ".csv"))
    plan = run("operate", folder, *(word for path in files for word in (f"--{path.stem}", path)))
    photograph(plan, "pump-plan", "Tank levels", "Pumping against the tariff")

    draw_with_faults(folder / "drawn.gpkg")
    drawn = ("--pipes", folder / "drawn.gpkg", "--nodes", folder / "drawn.gpkg")
    map_repairs(run("build", folder, *drawn, "--dem", DEM))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=Path, help="a folder in which to keep and reuse the runs")
    runs = parser.parse_args().runs
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as temporary:
        application = QgsApplication([], True, temporary)
        application.initQgis()
        make_pictures(runs or Path(temporary))
        application.exitQgis()
