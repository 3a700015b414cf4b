"""Opening an SQLite file in a given mode."""

from __future__ import annotations

from pathlib import PurePath
from urllib.parse import quote


def database_uri(path: PurePath, query: str) -> str:
    """Return the URI by which SQLite opens an absolute path, even on a network share."""
    place = path.as_posix()
    if place.startswith("//?/"):  # how Windows spells a long path
        place = f"/{place[7:]}" if place[4:8].upper() == "UNC/" else place[4:]
    # SQLite refuses file://server/share, but takes the same path after an empty authority.
    root = "" if place.startswith("/") else "/"
    return f"file://{root}{quote(place, '/:', errors='surrogateescape')}?{query}"
