"""Matching a pipe's material to the catalogue's, however each spells it."""

from __future__ import annotations

import re
from collections.abc import Iterable

from .units import folded, normalize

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
_PLASTIC = re.compile(
    r"\b([umoc]?pvc[uom]?|[hml]dpe|pe(ad|hd|bd)?(\d\d+)?|ppr?|pba|defofo|poly(ethylene|thene)|"
    r"polietileno|plastic)\b"
)
_METAL = re.compile(
    r"\b(ductile?|iron|steel|ms|di|dip|dci|gi|fd|fofo|hd|ferro|hierro|fierro|fundicion|aco|acero|"
    r"galvani[sz]ed|galvanizado|k ?-?[79])\b"
)


def is_plastic(text: str) -> bool:
    """Whether a material or a description names a plastic."""
    return _PLASTIC.search(folded(text)) is not None


def is_metal(text: str) -> bool:
    """Whether a material or a description names iron or steel, and no plastic."""
    return _METAL.search(folded(text)) is not None and not is_plastic(text)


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
