"""numba's cache on disk, where a damaged file counts as absent and so is written again.

numba trusts its files. One that was cut short fails every later run, and one with a few wrong
bytes is loaded as machine code.
"""

from __future__ import annotations

import struct
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile

# The length and checksum of what comes before it. numba's reader stops short of it.
_TRAILER = struct.Struct("<QI")


def _is_whole(path: str) -> bool:
    with suppress(OSError, struct.error):
        content = Path(path).read_bytes()
        length, checksum = _TRAILER.unpack(content[-_TRAILER.size :])
        checked = content[: -_TRAILER.size][-length:]
        return len(checked) == length and zlib.crc32(checked) == int(checksum)
    return False


class _CheckedFiles(IndexDataCacheFile):
    def _dump(self, value: Any) -> bytes:
        content: bytes = super()._dump(value)
        return content + _TRAILER.pack(len(content), zlib.crc32(content))

    def _load_index(self) -> Any:
        with suppress(Exception):  # the checksum does not cover numba's own header
            if _is_whole(self._index_path):
                return super()._load_index()
        return {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_whole(self._data_path(name)) else None


class CheckedCache(FunctionCache):
    """The cache of one function, whose files carry a checksum."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file.__class__ = _CheckedFiles

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # as on a full disk: this process still has the compiled code
            super().save_overload(signature, compiled)
