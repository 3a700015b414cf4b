"""Matching a pipe's material to the catalogue's, however each spells it."""

from __future__ import annotations

from collections.abc import Iterable

from .units import normalize

_SYNONYMS = {
    spelling: names.split()[0]
    for names in (
        "pvc upvc pvcu",
        "hdpe pead pe pehd pe100 polyethylene polietileno",
        "ductileiron di dip dci ductile fd hd ferroductil ferrofundidoductil hierroductil "
        "fundicionductil",
    )
    for spelling in names.split()
}


class MaterialMatcher:
    """Finds a material among those listed: by its letters first, then by a common synonym."""

    def __init__(self, listed: Iterable[str | None]) -> None:
        names = list(dict.fromkeys(filter(None, listed)))[::-1]  # so that the first wins
        self._exact = {_letters(name): name for name in names}
        self._alike = {_SYNONYMS.get(normalize(name)): name for name in names}
        self._alike.pop(None, None)

    def find(self, material: str) -> str | None:
        """Return the material as the list spells it, or None if it is not listed."""
        return self._exact.get(_letters(material)) or self._alike.get(
            _SYNONYMS.get(normalize(material))
        )


def _letters(name: str) -> str:
    """Normalise a name but keep its decimal points, so that PN 6.3 differs from PN 63."""
    return normalize(name) + "".join(
        "."
        for before, sign in zip(name, name[1:-1], strict=False)
        if before.isdigit() and sign in ".,"
    )
