"""Translatable text."""


def mark(text: str) -> str:
    """Flag a literal for translation where it is declared; pass it to `tr` where it is shown."""
    return text


def tr(text: str, /, **values: object) -> str:
    """Translate an English template, then fill its `{named}` places."""
    return text.format(**values) if values else text
