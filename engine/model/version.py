"""The release number, which is written only in metadata.txt."""

from __future__ import annotations

import configparser
from functools import cache
from pathlib import Path


@cache
def version() -> str:
    """Read the release number from the plugin's metadata."""
    metadata = configparser.ConfigParser()
    metadata.read(Path(__file__).resolve().parents[2] / "metadata.txt", "utf-8")
    return metadata["general"]["version"]
