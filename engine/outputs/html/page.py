"""The page, and the blocks of text and figures on it."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import Literal

from ...model.text import language, tr
from .markup import Content, Html, join, tag
from .numerals import number

Tone = Literal["good", "bad", "warning"]

MAX_ROWS = 200
_STYLE = Path(__file__).with_name("page.css")
_HEAD = Html(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    '<meta http-equiv="Content-Security-Policy" '
    "content=\"default-src 'none'; style-src 'unsafe-inline'\">"
)
_WIDE_TABLE = 9  # columns
_LONG_TEXT = 26  # letters, from which a cell may wrap
_SHORT_TABLE = 24  # rows that are kept on one printed page


def page(title: str, subtitle: str, *blocks: Content) -> bytes:
    """Return a self-contained HTML document in UTF-8, which runs and fetches nothing."""
    head = tag("head", _HEAD, tag("title", title), tag("style", Html(_STYLE.read_text("utf-8"))))
    header = tag("header", tag("h1", title), tag("p", subtitle))
    body = tag("body", tag("main", header, *blocks))
    document = tag("html", head, body, lang=language().replace("_", "-"))
    return f"<!DOCTYPE html>\n{document}\n".encode("utf-8", "replace")


def section(heading: str, *blocks: Content) -> Html:
    """Put blocks under a heading, or return nothing if they are all empty."""
    return join([tag("section", tag("h2", heading), *blocks), "\n"] if any(blocks) else [])


def paragraph(*text: Content) -> Html:
    """Return a paragraph of body text."""
    return tag("p", *text)


def note(text: str) -> Html:
    """Return a paragraph in small print."""
    return tag("p", text, class_="note")


def bullets(lines: Iterable[str]) -> Html:
    """Return a bulleted list, or nothing if there are no lines."""
    items = [tag("li", line) for line in lines]
    return tag("ul", *items) if items else Html()


def banner(tone: Tone, headline: str, *lines: str) -> Html:
    """Return a prominent box, coloured by its tone. Empty lines are left out."""
    paragraphs = map(paragraph, filter(None, lines))
    return tag("div", tag("strong", headline), *paragraphs, class_=f"banner {tone}")


def cards(figures: Iterable[tuple[str, str, str]]) -> Html:
    """Return a row of headline figures, each given as a label, a value and a remark."""
    boxes = (
        tag("div", tag("span", label), tag("b", value), tag("small", remark))
        for label, value, remark in figures
    )
    return tag("div", *boxes, class_="cards")


def facts(pairs: Iterable[tuple[str, str]]) -> Html:
    """Return a definition list of labels and values, or nothing if there are none."""
    rows = [tag("div", tag("dt", label), tag("dd", value)) for label, value in pairs]
    return tag("dl", *rows) if rows else Html()


def figure(drawing: Html, caption: str = "") -> Html:
    """Put a caption under a drawing, or return nothing if the drawing is empty."""
    return tag("figure", drawing, caption and tag("figcaption", caption)) if drawing else Html()


def table(
    headers: Sequence[str],
    rows: Sequence[Sequence[str]],
    text: Collection[int] = (0,),
    total: Sequence[str] = (),
    max_rows: int = MAX_ROWS,
    count: int | None = None,
) -> Html:
    """Return an HTML table, or nothing if there are no rows.

    Columns are aligned as numbers unless listed in `text`. A header's second line is its unit.
    Rows beyond `max_rows` are left out, and the page says so. `count` is the number of rows in
    all, where the caller has already left some out.
    """
    if not rows:
        return Html()

    def line(kind: str, cells: Iterable[str], style: str | None = None) -> Html:
        written = (
            tag(kind, c, class_=_style(c) if n in text else None) for n, c in enumerate(cells)
        )
        return tag("tr", *written, class_=style)

    body = [line("td", row) for row in rows[:max_rows]]
    shown, count = len(body), count or len(rows)
    grid = tag(
        "table",
        tag("thead", line("th", map(_header, headers))),
        tag("tbody", *body, line("td", total, "total") if total else None),
        class_="wide" if len(headers) > _WIDE_TABLE else None,
    )
    left_out = tr("The first {shown} of {count} rows.", shown=number(shown), count=number(count))
    return join(
        [
            tag("div", grid, class_="table short" if shown <= _SHORT_TABLE else "table"),
            note(left_out) if count > shown else None,
        ]
    )


def _style(text: str) -> str:
    return "t" if len(text) < _LONG_TEXT else "t long"


def _header(text: str) -> Html:
    name, _, unit = text.partition("\n")
    return join([name, unit and tag("small", unit)])
