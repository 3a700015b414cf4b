"""Translatable text. The catalogues are the gettext files in i18n/, read as they are."""

from __future__ import annotations

import json
import os
from functools import cache
from pathlib import Path

CATALOGUES = Path(__file__).resolve().parents[2] / "i18n"
LANGUAGES = ("en", "pt_BR", "es")
LANGUAGE_VARIABLE = "WATERWRIGHT_LANGUAGE"


def closest_language(locale: str) -> str:
    """Of LANGUAGES, the one for a locale such as `pt`, `pt-PT` or `es_MX.UTF-8`; else English."""
    spoken = locale.lower().replace("-", "_").split(".")[0].split("_")[0]
    return next((name for name in LANGUAGES if name.split("_")[0] == spoken), "en")


_language = closest_language(os.environ.get(LANGUAGE_VARIABLE, ""))


def set_language(locale: str) -> None:
    """Choose the language of the whole process."""
    global _language
    _language = closest_language(locale)


def language() -> str:
    return _language


def mark(text: str) -> str:
    """Flag a literal for translation where it is declared; pass it to `tr` where it is shown."""
    return text


def tr(text: str, /, **values: object) -> str:
    """Translate an English template, then fill its `{named}` places."""
    template = catalogue(_language).get(text, text)
    return template.format(**values) if values else template


@cache
def catalogue(name: str) -> dict[str, str]:
    path = CATALOGUES / f"{name}.po"
    return read_catalogue(path) if path.exists() else {}


def read_catalogue(path: Path) -> dict[str, str]:
    """English to translation, leaving out empty and fuzzy entries as gettext does."""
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
