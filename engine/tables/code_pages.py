"""Guessing the code page of text that is not UTF-8."""

from __future__ import annotations

import locale
import re


def likeliest_code_page(data: bytes) -> str:
    """Guess the code page of bytes that are not UTF-8.

    On Windows it is the system's own, unless that is Western European. Then, and on other systems,
    it is Cyrillic if most runs of non-ASCII bytes look like whole words, and otherwise Western.
    """
    if (own := locale.getpreferredencoding(False)).startswith("cp") and own != "cp1252":
        return own
    runs = re.findall(rb"[\x80-\xff]+", data)
    words = [run for run in runs if re.fullmatch(rb"[\xc0-\xff\xa8\xb8]{3,}", run)]
    return "cp1251" if 2 * len(words) > len(runs) else "cp1252"
