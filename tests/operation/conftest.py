import pytest

from waterwright.engine.operation import search


@pytest.fixture(autouse=True)
def short_sweeps(monkeypatch):
    """The same search with narrower sweeps and fewer walks: these networks are tiny."""
    monkeypatch.setattr(search, "_EFFORTS", (120,))
    monkeypatch.setattr(search, "_PATIENCE", 3)
