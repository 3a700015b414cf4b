import doctest
from pathlib import Path

MANUAL = Path(__file__).parents[2] / "docs" / "python-api.md"


def test_the_manuals_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = doctest.testfile(str(MANUAL), module_relative=False, encoding="utf-8")
    assert results.attempted > 10 and results.failed == 0
