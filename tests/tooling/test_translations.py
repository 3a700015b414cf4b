import re
from functools import cache
from string import Formatter

import extract_strings
import pytest

from waterwright.engine.model.text import LANGUAGES, catalogue, set_language, tr

pytestmark = pytest.mark.parametrize("language", LANGUAGES[1:])
english = cache(extract_strings.strings)  # it parses every source file


def places(template):
    return {tuple(part[1:]) for part in Formatter().parse(template) if part[1] is not None}


def test_every_string_is_translated(language):
    missing = sorted(english().keys() - catalogue(language).keys())
    assert missing == [], "Run scripts/extract_strings.py, then fill the empty entries in i18n/."


def test_no_translation_is_left_over(language):
    assert sorted(catalogue(language).keys() - english().keys()) == []


def test_translations_keep_their_places_and_formats(language):
    mismatched = {
        original: translated
        for original, translated in catalogue(language).items()
        if places(original) != places(translated)
    }
    assert mismatched == {}


def test_translations_keep_flags_and_column_names(language):
    names = re.compile(r"--[a-z-]+|\b[a-z]+_[a-z_]*")
    mismatched = {
        original: translated
        for original, translated in catalogue(language).items()
        if set(names.findall(original)) != set(names.findall(translated))
    }
    assert mismatched == {}


def test_figures_take_the_marks_of_the_language_and_names_do_not(language):
    set_language(language)
    try:
        message = tr("{name}, {length:,.1f} m.", name="P1.2,a", length=33691.3)
    finally:
        set_language("en")
    length = {"pt_BR": "33.691,3", "es": "33\u00a0691,3"}[language]
    assert message == f"P1.2,a, {length} m."
