"""Price lists that were once misread, through the command line."""

import json

import pytest
from delivery.runs import FAULTS, PRICE_LISTS

from waterwright.cli.main import main


def size(fault, out, *more):
    files = {"pipes": "pipes.csv", "nodes": "nodes.csv", "catalogue": "cat.csv"}
    words = [word for key, name in files.items() for word in (f"--{key}", FAULTS / fault / name)]
    return main(["size", *map(str, words), "--out", str(out), *more])


@pytest.mark.parametrize(("fault", "settings", "cost"), PRICE_LISTS)
def test_the_least_cost(tmp_path, fault, settings, cost):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in settings.items()]
    assert size(fault, tmp_path, *flags) == 0
    summary = json.loads((tmp_path / "summary.json").read_text("utf-8"))
    assert (summary["cost"], summary["warnings"]) == (pytest.approx(cost), 0)


def test_pn_40_is_a_question(tmp_path, capsys):
    assert size("pn40-false-proof", tmp_path) == 2
    assert "what pressure does the class" in capsys.readouterr().err


def test_an_unused_column_reaches_the_report_and_the_problems(tmp_path):
    (tmp_path / "cat.csv").write_text("DN,Price,Discount %,Notes\n150,20,15,In stock")
    assert (
        size("od-id-columns", out := tmp_path / "out", "--catalogue", str(tmp_path / "cat.csv"))
        == 0
    )
    for name in ("report.html", "problems.csv"):
        text = (out / name).read_text("utf-8")
        assert "Discount %" in text and "Notes" not in text
