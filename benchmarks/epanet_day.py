"""A day of an EPANET file, run and judged by WNTR's toolkit with none of Waterwright's code."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from wntr.epanet.toolkit import ENepanet
from wntr.epanet.util import EN

TOLERANCE = 1e-3  # m
TRIGGER_STEP = 0.1  # in the file's unit of length
MOST_RAISES = 100
ONE_DAY = "[TIMES]\nDuration 24:00\n[REPORT]\nEnergy Yes\n"
LEVEL_CONTROL = re.compile(
    r"^(\s*LINK\s.*\sIF\s+NODE\s+(\S+)\s+(?:BELOW|ABOVE)\s+)(\S+)", re.I | re.M
)


@dataclass(frozen=True)
class JudgedDay:
    """The cost in EPANET's own energy report, and the limits that the day keeps."""

    cost: float
    gains: dict[str, float]  # m, by tank: its last level less its first
    is_sound: bool  # no warning, no tank run empty, and no demand at a negative pressure

    @property
    def unrefilled(self) -> list[str]:
        """The tanks that end lower than they began."""
        return [tank for tank, gain in self.gains.items() if gain < -TOLERANCE]

    @property
    def feasible(self) -> bool:
        """Whether the day is sound and refills every tank."""
        return self.is_sound and not self.unrefilled


def with_sections(text: str, sections: str) -> str:
    """A file's text with more sections at its end, where they override earlier values."""
    return f"{text.partition('[END]')[0]}\n{sections}\n[END]\n"


def judge_day(text: str) -> JudgedDay:
    """Run a file's text for 24 hours under its own controls."""
    with tempfile.TemporaryDirectory() as scratch:
        path, report = Path(scratch, "day.inp"), Path(scratch, "report")
        path.write_text(with_sections(text, ONE_DAY), "latin-1")
        epanet = ENepanet(version=2.2)
        epanet.ENopen(str(path), str(report), f"{scratch}/out")
        metres = 0.3048 if epanet.ENgetflowunits() < 5 else 1.0
        nodes = range(1, epanet.ENgetcount(EN.NODECOUNT) + 1)
        tanks = [node for node in nodes if epanet.ENgetnodetype(node) == EN.TANK]
        names, read = [epanet.ENgetnodeid(tank) for tank in tanks], epanet.ENgetnodevalue
        floors = [read(tank, EN.ELEVATION) + read(tank, EN.MINLEVEL) for tank in tanks]
        epanet.ENopenH()
        epanet.ENinitH(1)
        heads = []
        while True:  # EPANET itself warns of a demand at a negative pressure
            epanet.ENrunH()
            heads.append([read(tank, EN.HEAD) for tank in tanks])
            if not epanet.ENnextH():
                break
        epanet.ENcloseH()
        epanet.ENsaveH()
        epanet.ENreport()
        epanet.ENclose()
        cost = float(report.read_text("latin-1").partition("Total Cost:")[2].split()[0])
    depths = (np.array(heads) - floors) * metres
    has_water = bool((depths >= np.minimum(TOLERANCE, depths[0] - TOLERANCE)).all())
    gains = dict(zip(names, (depths[-1] - depths[0]).tolist(), strict=True))
    return JudgedDay(cost, gains, has_water and not epanet.errcodelist)


def with_raised_triggers(text: str, tanks: Collection[str]) -> str:
    """A file's text with every level control on these tanks set one step higher."""

    def raised(control: re.Match[str]) -> str:
        return f"{control[1]}{float(control[3]) + TRIGGER_STEP * (control[2] in tanks):g}"

    return LEVEL_CONTROL.sub(raised, text)


def held_to_limits(text: str) -> JudgedDay:
    """The day of a file's level controls, raised step by step on each tank that ends too low."""
    day = judge_day(text)
    for _ in range(MOST_RAISES):
        if day.unrefilled:
            text = with_raised_triggers(text, day.unrefilled)
            day = judge_day(text)
    return day
