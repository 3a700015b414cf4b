"""Bring the catalogues in i18n/ up to date with the source.

New strings are added with an empty translation, and strings no longer used are dropped.
`--merge LANGUAGE FILE` also takes translations from a JSON object of English to that language.
"""

import argparse
import ast
import json
from pathlib import Path

from waterwright.engine.model.text import CATALOGUES, LANGUAGES, read_catalogue

ROOT = Path(__file__).resolve().parent.parent
SOURCES = (
    "*.py",
    *(f"{name}/**/*.py" for name in ("cli", "files", "engine", "plugin", "processing_provider")),
)
HEADER = """\
# Waterwright's messages, model-translated. scripts/extract_strings.py keeps the list current.
msgid ""
msgstr ""
"Language: {language}\\n"
"MIME-Version: 1.0\\n"
"Content-Type: text/plain; charset=UTF-8\\n"
"Content-Transfer-Encoding: 8bit\\n"
"""


def calls() -> list[tuple[str, ast.Call]]:
    """List every call of `tr` and `mark`, with its file, in source order."""
    found = []
    for path in sorted(path for pattern in SOURCES for path in ROOT.glob(pattern)):
        nodes = [
            node
            for node in ast.walk(ast.parse(path.read_text("utf-8")))
            if isinstance(node, ast.Call)
            and getattr(node.func, "id", getattr(node.func, "attr", "")) in ("tr", "mark")
            and node.args
        ]
        nodes.sort(key=lambda node: (node.lineno, node.col_offset))
        found += [(path.relative_to(ROOT).as_posix(), node) for node in nodes]
    return found


def literals(argument: ast.expr) -> list[str]:
    """List the strings that an argument can be, with both arms of a conditional."""
    if isinstance(argument, ast.IfExp):
        return literals(argument.body) + literals(argument.orelse)
    if isinstance(argument, ast.Constant) and isinstance(argument.value, str) and argument.value:
        return [argument.value]
    return []


def strings() -> dict[str, str]:
    """Map each English string to the first file that uses it."""
    found: dict[str, str] = {}
    for file, call in calls():
        for text in literals(call.args[0]):
            found.setdefault(text, file)
    return found


def write_catalogue(language: str, english: dict[str, str], known: dict[str, str]) -> None:
    """Write a language's PO file, with an empty translation for each string not `known`."""
    entries = [
        f"#: {file}\nmsgid {quoted(text)}\nmsgstr {quoted(known.get(text, ''))}\n"
        for text, file in english.items()
    ]
    content = "\n".join([HEADER.format(language=language), *entries])
    (CATALOGUES / f"{language}.po").write_text(content, "utf-8")


def quoted(text: str) -> str:
    """Quote text for a PO file, whose escapes are those of JSON."""
    return json.dumps(text, ensure_ascii=False)


def main() -> None:
    """Rewrite every catalogue, and print how many strings are left to translate."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--merge", nargs=2, metavar=("LANGUAGE", "FILE"))
    merge = parser.parse_args().merge
    english = strings()
    for language in LANGUAGES[1:]:
        path = CATALOGUES / f"{language}.po"
        known = read_catalogue(path) if path.exists() else {}
        if merge and merge[0] == language:
            known |= json.loads(Path(merge[1]).read_text("utf-8"))
        write_catalogue(language, english, known)
        print(f"{path.name}: {len(english.keys() - known.keys())} of {len(english)} to translate")


if __name__ == "__main__":
    main()
