"""Translatable text. The catalogues are the gettext files in i18n/, read as they are.

This module must run on Python 3.8, to tell its users which QGIS to install.
"""

from __future__ import annotations

import json
import os
from functools import lru_cache
from numbers import Real
from pathlib import Path
from string import Formatter

CATALOGUES = Path(__file__).resolve().parents[2] / "i18n"
LANGUAGES = ("en", "pt_BR", "es")
LANGUAGE_VARIABLE = "WATERWRIGHT_LANGUAGE"
_MARKS = {
    "pt_BR": str.maketrans(",.", ".,"),
    "es": str.maketrans(",.", "\u00a0,"),  # countries differ on the point; none misreads a space
}


def closest_language(locale: str) -> str:
    """Choose among LANGUAGES for a locale such as `pt-PT` or `es_MX.UTF-8`, or else English."""
    spoken = locale.lower().replace("-", "_").split(".")[0].split("_")[0]
    return next((name for name in LANGUAGES if name.split("_")[0] == spoken), "en")


_language = closest_language(os.environ.get(LANGUAGE_VARIABLE, ""))


def set_language(locale: str) -> None:
    """Choose the language of the whole process."""
    global _language
    _language = closest_language(locale)


def language() -> str:
    """Return the current language, which is one of LANGUAGES."""
    return _language


def mark(text: str) -> str:
    """Flag a literal for translation where it is declared; pass it to `tr` where it is shown."""
    return text


def local_marks(figure: str) -> str:
    """Give a number written in English the current language's decimal and thousands marks.

    A Brazilian would read 1,250 as one and a quarter.
    """
    return figure.translate(_MARKS.get(_language, {}))


class _LocalFormatter(Formatter):
    def format_field(self, value: object, format_spec: str) -> str:
        text = format(value, format_spec)
        return local_marks(text) if format_spec and isinstance(value, Real) else text


def tr(text: str, /, **values: object) -> str:
    """Translate an English template, then fill its `{named}` places.

    A number in a place with a format, such as `{length:,.0f}`, takes the language's marks.
    """
    template = catalogue(_language).get(text, text)
    if not values:
        return template
    if _language in _MARKS:
        return _LocalFormatter().vformat(template, (), values)
    return template.format(**values)


@lru_cache
def catalogue(name: str) -> dict[str, str]:
    """Return a language's translations by their English text. English itself has none."""
    path = CATALOGUES / f"{name}.po"
    return read_catalogue(path) if path.exists() else {}


def read_catalogue(path: Path) -> dict[str, str]:
    """Read a gettext PO file, leaving out empty and fuzzy entries as gettext does."""
    translations = {}
    for entry in path.read_text("utf-8-sig").split("\n\n"):
        parts = {"msgid": "", "msgstr": ""}
        keyword, fuzzy = "msgid", False
        for line in entry.splitlines():
            fuzzy = fuzzy or (line.startswith("#,") and "fuzzy" in line)
            if line.startswith("msg"):
                keyword, line = line.split(" ", 1)
            if line.startswith('"'):
                parts[keyword] += json.loads(line)  # JSON and gettext share their escapes
        if parts["msgid"] and parts["msgstr"] and not fuzzy:
            translations[parts["msgid"]] = parts["msgstr"]
    return translations
