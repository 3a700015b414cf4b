"""The design panel in desktop QGIS, from streets to drawings and back after closing QGIS."""

import json
import shutil
from pathlib import Path

import pytest
from panel_driver import launch

from waterwright import api

STEPS = Path(__file__).with_name("panel_steps.py")


@pytest.mark.skipif(not shutil.which("qgis"), reason="needs desktop QGIS")
def test_a_design_made_in_the_panel_is_whole_after_qgis_is_closed(tmp_path):
    launch(STEPS, tmp_path, SQLITE_BUSY_TIMEOUT="100")  # GDAL would wait 5 s for a locked file
    launch(STEPS, tmp_path, PANEL_REOPENS="yes")
    before, after = (json.loads((tmp_path / f"{n}.json").read_text()) for n in ("before", "after"))
    assert after == before
    assert [name for name, _ in after["scenarios"]] == ["Base", "Spur"]
    (plans,) = (tmp_path / "out").glob("*/drawings/plans.pdf")
    assert plans.read_bytes().startswith(b"%PDF")

    # The one file is all that a colleague needs.
    sent = shutil.copy(tmp_path / "vila ação.gpkg", tmp_path / "out" / "sent.gpkg")
    checked = api.check(sent)
    assert checked.summary["feasible"]
    assert checked.summary["settings"]["min_pressure"]["value"] == 12
    assert f"{checked.summary['cost']:,.0f}" in after["verdict"][1]
    assert api.check(f"{sent}:spur").summary["pipes"] == checked.summary["pipes"] + 2
