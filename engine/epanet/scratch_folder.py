"""A scratch folder whose path EPANET can open.

On Windows it reads paths in the ANSI code page, which may lack the letters of the user's name.
"""

from __future__ import annotations

import ctypes
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ..disk.scratch import PRIVATE, new_scratch_folder, remove_scratch_folder
from ..model.errors import HydraulicsError
from ..model.text import tr

_PATH_ENCODING = "mbcs" if sys.platform == "win32" else None  # the ANSI code page
_LONGEST_PATH = 240  # bytes, which leaves room for a file's name in EPANET's 259


def new_epanet_folder() -> tuple[Path, bytes]:
    """Make a private folder. Returns it, and its path as EPANET must be given it."""
    for parent in _parents():
        with suppress(OSError):
            folder = new_scratch_folder(parent, PRIVATE)
            if spelt := _spelt_for_epanet(folder):
                return folder, spelt
            remove_scratch_folder(folder)
    raise HydraulicsError(
        tr(
            "EPANET has no folder for its temporary files. Set the environment variable TEMP to "
            "a folder that you can write to, with a short path in unaccented Latin letters."
        )
    )


def _parents() -> Iterator[Path]:
    """The user's temporary folder, and then those that Windows lets every user write to."""
    with suppress(OSError):
        yield Path(tempfile.gettempdir())
    for variable, inside in (("ProgramData", ""), ("PUBLIC", ""), ("SystemRoot", "Temp")):
        if folder := os.environ.get(variable):
            yield Path(folder, inside)


def _spelt_for_epanet(folder: Path) -> bytes | None:
    if _PATH_ENCODING is None:
        return os.fsencode(folder)
    # ASCII is tried first, as it means the same in whichever code page the C library has.
    for encoding in ("ascii", _PATH_ENCODING):
        for path in (str(folder), _short_path(folder)):
            with suppress(UnicodeEncodeError):
                if len(spelt := path.encode(encoding)) <= _LONGEST_PATH:
                    return spelt
    return None


def _short_path(folder: Path) -> str:
    """The path in 8.3 names, or as it is on a volume that keeps none."""
    if sys.platform == "win32":
        short = ctypes.create_unicode_buffer(1024)
        if 0 < ctypes.windll.kernel32.GetShortPathNameW(str(folder), short, 1024) < 1024:
            return short.value
    return str(folder)
