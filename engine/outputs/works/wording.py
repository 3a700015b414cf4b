"""How the drawings and the bill name pipes, fittings and structures."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from ...fittings.fitting import Fitting
from ...model.catalogue import CLASS_TOLERANCE
from ...model.text import local_marks, tr
from ...tables import units
from ..display_units import DisplayUnits
from .parts import JOINTS, NamedFitting, Structure
from .pipework import PipeStretch

_PN = (2.5, 3.2, 4, 5, 6, 6.3, 7.5, 8, 9, 10, 12, 12.5, 15, 16, 20, 25, 30, 32, 35, 40, 50, 64)
_ACROSS_COUNTRY = "across_country"


@dataclass(frozen=True)
class Wording:
    """Names in the units of the results. Arguments are in m."""

    units: DisplayUnits

    def size(self, *diameters: float | None) -> str:
        """Such as "DN 160×110", or "6×4 in"."""
        unit = self.units.diameter
        sizes = "×".join(local_marks(f"{d / unit.factor:.4g}") for d in diameters if d)
        return f"DN {sizes}" if unit.code == "mm" else f"{sizes} {unit.symbol}"

    def pressure_class(self, head: float | None) -> str:
        """Such as "PN 10", or a pressure where that is no usual class or the units are US."""
        if not head:
            return ""
        bar = head / units.BAR.factor
        nearest = min(_PN, key=lambda pn: abs(pn - bar))
        if self.units.pressure.code != "psi" and abs(nearest - bar) <= CLASS_TOLERANCE * bar:
            return local_marks(f"PN {nearest:g}")
        return tr("class {pressure}", pressure=self.units.pressure.text(head))

    def pipe(self, stretch: PipeStretch) -> str:
        """Such as "DN 110 PVC PN 10". An existing pipe is known by its bore."""
        size = self.size(stretch.nominal)
        if not stretch.is_new:
            size = tr("Existing, bore {bore}", bore=self.units.diameter.text(stretch.nominal))
        words = size, stretch.material, self.pressure_class(stretch.pressure_class)
        return " ".join(filter(None, words))

    def length(self, metres: float) -> str:
        """A length to one decimal, with its unit."""
        return f"{self.figure(metres, 1)} {self.units.length.symbol}"

    def figure(self, metres: float, digits: int = 2) -> str:
        """A level or a length with no thousands mark, as drawings have it."""
        return local_marks(f"{round(metres / self.units.length.factor, digits) + 0.0:.{digits}f}")

    def chainage(self, metres: float, digits: int = 1) -> str:
        """Such as 1+250.0 in kilometres and metres, or 12+50.0 in stations of 100 ft."""
        places = 3 if self.units.length.code == "m" else 2
        whole, rest = divmod(round(metres / self.units.length.factor, digits), 10**places)
        width = places + (digits + 1 if digits else 0)
        return local_marks(f"{whole:.0f}+{rest:0{width}.{digits}f}")

    def fitting(self, fitting: Fitting) -> str:
        """Such as "Bend 45° DN 110"."""
        angle = local_marks(f" {fitting.angle:g}°") if fitting.angle else ""
        sizes = self.size(fitting.size, fitting.second_size) if fitting.size else ""
        return f"{fitting.kind.label}{angle} {sizes}".strip()

    def listed(self, fittings: Iterable[NamedFitting]) -> list[str]:
        """A line for each fitting, with like joints counted together. Others have their ids."""
        names = Counter(
            self.fitting(each.fitting)
            if each.fitting.kind in JOINTS
            else f"{each.id} {self.fitting(each.fitting)}"
            if each.is_new
            else tr("{name} (existing)", name=f"{each.id} {each.fitting.kind.label}")
            for each in fittings
        )
        return [name if count == 1 else f"{count} × {name}" for name, count in names.items()]

    def structure(self, structure: Structure) -> str:
        """Such as "Pressure-reducing valve PRV1 DN 90, set to 29 m"."""
        size = f" {self.size(structure.size)}" if structure.size else ""
        name = f"{structure.kind.label} {structure.id}{size}"
        return f"{name}, {structure.duty}" if structure.duty else name

    @staticmethod
    def surface(name: str | None) -> str:
        """A surface as the user's layer spells it."""
        if name is None:
            return tr("surface not known")
        return tr("across country") if name == _ACROSS_COUNTRY else name.replace("_", " ")
