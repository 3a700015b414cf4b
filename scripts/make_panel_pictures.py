"""Make the pictures of the design panel, by using it on the sample town in desktop QGIS.

It needs QGIS, Xvfb and Pillow. The search is stopped early, so its design differs each time.
"""

from __future__ import annotations

import argparse
import os
import tempfile
from pathlib import Path
from typing import Any

from panel_driver import FOLDER, ROOT, Desktop, launch, play

WIDTH = 1024  # pixels
DATA, RULES, DESIGN, DELIVERABLES = range(4)


def main() -> None:
    """Start QGIS on this same script, and then shrink what it has saved."""
    from PIL import Image

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "docs" / "images")
    parser.add_argument("--language", default="en_US")
    parser.add_argument("--only", choices=("what-if", "scheme"), default="")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        script, language = Path(__file__).resolve(), arguments.language
        launch(script, Path(folder), "--lang", language, seconds=600, PANEL_ONLY=arguments.only)
        for path in Path(folder).glob("panel-*.png"):
            picture = Image.open(path).convert("RGB")
            picture.thumbnail((WIDTH, WIDTH), Image.Resampling.LANCZOS)
            picture.quantize(255, Image.Quantize.FASTOCTREE).save(arguments.out / path.name)


def take_pictures(desktop: Desktop) -> None:
    """Size and edit the town's drawn network, and then design the whole scheme."""
    from qgis.PyQt.QtWidgets import QDockWidget

    desktop.iface.mainWindow().findChild(QDockWidget, "Browser").hide()
    desktop.menu.show_panel()
    for name, part in (("what-if", _what_if), ("scheme", _whole_scheme)):
        if os.environ["PANEL_ONLY"] in ("", name):
            part(desktop)


def _save(desktop: Desktop, name: str, widget: Any = None) -> None:
    desktop.picture(desktop.folder / f"panel-{name}.png", widget)


def _whole_scheme(desktop: Desktop) -> None:
    desktop.menu.panel.open_sample()
    view = desktop.view
    for name, text in (("consumption", "150"), ("min_pressure", "15")):
        desktop.type_into(view.design.chooser.form.fields[name], text)
    _save(desktop, "start")
    desktop.click(view.design.chooser.run)
    desktop.settle()
    _save(desktop, "scheme")


def _what_if(desktop: Desktop) -> None:
    from waterwright.engine.jobs.interactive.state import Feature
    from waterwright.plugin.panel.new_study import create_study
    from waterwright.plugin.sample import DEM, SHIPPED, TOWN

    sources = {"pipes": SHIPPED / TOWN, "nodes": SHIPPED / TOWN, "dem": SHIPPED / DEM}
    create_study(path := desktop.folder / "town.gpkg", sources, desktop.project.crs())
    desktop.menu.panel.open_study(path)
    view, design = desktop.view, desktop.view.design
    view.tabs.setCurrentIndex(RULES)
    desktop.type_into(view.rules.forms[0].fields["min_pressure"], "15")
    desktop.settle()
    _save(desktop, "rules", desktop.menu.panel)
    view.tabs.setCurrentIndex(DESIGN)
    desktop.click(design.chooser.run)
    desktop.wait(lambda: len(view.runs.chart.history) > 5 or not view.study.is_busy)
    _save(desktop, "search")
    if view.study.is_busy:
        desktop.click(view.runs.stop)
    desktop.settle()

    view.study.change("", view.study.content.with_copy("Smaller main"))
    desktop.settle()
    pipes = view.study.scenario.layers["pipes"].table.rows
    main = sorted(pipes, key=lambda pipe: -abs(pipe.values["ww_q_lps"]))[12]
    design.select([Feature("pipes", main.key)])
    desktop.choose(design.pipe.sizes, max(design.pipe.sizes.currentIndex() - 3, 0))
    desktop.settle()
    picked = design.pipe.features
    kinds = [problem.finding.kind for problem in design.problems.problems]
    design.problems.list.setCurrentRow(kinds.index("low_pressure"))
    desktop.wait(design.node.profile.isVisible, 5)
    desktop.click(design.node.profile)
    _save(desktop, "profile", design.profile)
    design.profile.close()
    design.select(picked)
    design.zoom_to_study()
    _save(desktop, "problem")
    desktop.click(design.pipe.lock)
    desktop.settle()
    design.resize_pipes("all")
    desktop.settle()
    design.select([])
    view.compare()
    desktop.settle()
    _save(desktop, "compare", view.comparison)
    _save(desktop, "differences")
    desktop.project.clear()


if FOLDER in os.environ:
    play(take_pictures)
elif __name__ == "__main__":
    main()
