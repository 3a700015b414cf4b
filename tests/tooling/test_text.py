import ast
from string import Formatter

import extract_strings
import pytest

from waterwright.engine.model import text

CATALOGUE = r"""# A comment
msgid ""
msgstr "Language: es\n"

#: somewhere.py
msgid "Pipe {name} is \"{size:g}\" mm.\n"
msgstr ""
"La tubería {name} "
"es de \"{size:g}\" mm.\n"

#, fuzzy
msgid "Unsure."
msgstr "Dudoso."

msgid "Untranslated."
msgstr ""

#~ msgid "Gone."
#~ msgstr "Ido."
"""


@pytest.fixture
def spanish(tmp_path, monkeypatch):
    (tmp_path / "es.po").write_text(CATALOGUE, "utf-8", newline="\r\n")
    monkeypatch.setattr(text, "CATALOGUES", tmp_path)
    text.catalogue.cache_clear()
    text.set_language("es_PE.UTF-8")
    yield
    text.set_language("en")
    text.catalogue.cache_clear()


def test_a_template_is_translated_and_then_filled(spanish):
    message = text.tr('Pipe {name} is "{size:g}" mm.\n', name="{P1}", size=75.0)
    assert message == 'La tubería {P1} es de "75" mm.\n'


@pytest.mark.parametrize("english", ["Unsure.", "Untranslated.", "Gone.", "Unknown {x}.", ""])
def test_english_stands_in_for_what_is_not_translated(spanish, english):
    assert text.tr(english) == english


@pytest.mark.parametrize(
    ("locale", "language"),
    [
        ("pt", "pt_BR"),
        ("pt-PT", "pt_BR"),
        ("ES_mx", "es"),
        ("et_EE", "en"),
        ("C", "en"),
        ("", "en"),
    ],
)
def test_a_locale_finds_its_language(locale, language):
    assert text.closest_language(locale) == language


def test_written_catalogues_read_back(tmp_path, monkeypatch):
    monkeypatch.setattr(extract_strings, "CATALOGUES", tmp_path)
    known = {'Two\n\nlines, "quoted" \\ m³': 'Duas\n\nlinhas, "aspas" \\ m³'}
    extract_strings.write_catalogue("pt_BR", dict.fromkeys([*known, "New"], "a.py"), known)
    assert text.read_catalogue(tmp_path / "pt_BR.po") == known


def test_no_message_is_assembled_before_it_is_translated():
    assembled = [
        f"{file}:{call.lineno}"
        for file, call in extract_strings.calls()
        if isinstance(call.args[0], ast.JoinedStr | ast.BinOp)
    ]
    assert assembled == []


def test_every_place_in_a_message_is_given_a_value():
    unfilled = [
        f"{file}:{call.lineno} {place}"
        for file, call in extract_strings.calls()
        if ast.unparse(call.func).endswith("tr") and all(given.arg for given in call.keywords)
        for template in extract_strings.literals(call.args[0])
        for _, place, _, _ in Formatter().parse(template)
        if place is not None and place not in {given.arg for given in call.keywords}
    ]
    assert unfilled == []
