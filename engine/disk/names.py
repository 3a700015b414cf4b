"""Names that a file or a folder can have on every system."""

from __future__ import annotations

import re

_ALLOWED = re.compile(r'[^<>:"/\\|?*\x00-\x1f]{1,100}(?<![. ])')
# Windows takes these for devices, whatever suffix follows.
_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[0-9¹²³]) *(\..*)?", re.I)
_LONGEST = 60  # Windows allows 260 characters in a whole path


def is_file_name(name: str) -> bool:
    """Tell whether Windows, macOS and Linux all take this name as it is."""
    return bool(_ALLOWED.fullmatch(name)) and not _DEVICE.fullmatch(name)


def file_name_from(text: str) -> str:
    """Make a short name, with no suffix, from any text."""
    name = re.sub(r"[^\w() -]", "_", text)[:_LONGEST].strip()
    return name if is_file_name(name) else f"{name}_"
