"""HTML in which all text is escaped unless it was built here."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape


class Html(str):
    """Markup that is safe to write as it is. Any other string is text, and will be escaped."""

    __slots__ = ()


Content = str | None


def join(parts: Iterable[Content]) -> Html:
    """Concatenate markup and text, escaping the text and skipping None."""
    return Html("".join(p if isinstance(p, Html) else escape(p, False) for p in parts if p))


def tag(name: str, /, *content: Content, **attributes: str | float | None) -> Html:
    """Build an HTML or SVG element, leaving out attributes that are None.

    Write `class_` for class, and `stroke_width` for stroke-width.
    """
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_value(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Html(f"<{name}{written}>{join(content)}</{name}>")


def _value(value: str | float) -> str:
    return escape(value) if isinstance(value, str) else f"{round(value, 2):g}"
