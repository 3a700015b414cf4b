"""The line at the top of the panel that says whether the design meets its rules."""

from __future__ import annotations

from html import escape
from textwrap import shorten

from qgis.PyQt.QtWidgets import QFrame

from ...engine.jobs.interactive.state import LiveState, Verdict
from ...engine.jobs.study.checked import is_unsized
from ...engine.model.errors import Severity
from ...engine.model.text import mark, tr
from .open_study import OpenStudy
from .widgets import note, stack

BRIEF = 36  # characters
GREEN, RED, AMBER, GREY = "#d9efd3", "#fbd9d7", "#fdeccb", "#e6e6e6"
# By whether it has pumping, and whether it has pressure breaks.
_COSTS = {
    (False, False): mark("Pipes alone cost {cost:,.0f}"),
    (True, False): mark("Pipes and pumping alone cost {cost:,.0f}"),
    (False, True): mark("Pipes and pressure breaks alone cost {cost:,.0f}"),
    (True, True): mark("Pipes, pumping and pressure breaks alone cost {cost:,.0f}"),
}


class VerdictBanner(QFrame):
    """Shows the live check's verdict and figures. They are grey while they are being checked."""

    def __init__(self, study: OpenStudy) -> None:
        super().__init__()
        self._study = study
        self.verdict, self.figures = note(is_bold=True), note()
        stack(self, self.verdict, self.figures, margin=5).setSpacing(0)

    def show_at_once(self) -> None:
        """Paint the verdict now, without waiting for whatever else the main thread has to do."""
        self.refresh()
        self.repaint()

    def refresh(self) -> None:
        study = self._study
        text, colour = self._verdict()
        if is_behind := study.layers.has_pending_edits:
            text, colour = tr("{layer} (out of date)", layer=text), GREY
        summary = study.state.summary if study.state and study.state.studies else {}
        figures = []
        if cost := summary.get("cost"):
            text_of_cost = tr(_COSTS[_cost_parts(study.state)], cost=cost)
            is_example = summary.get("example_prices")
            figures.append(
                tr("{cost} (example prices)", cost=text_of_cost) if is_example else text_of_cost
            )
        if (lowest := summary.get("lowest_pressure_m")) is not None:
            figures.append(tr("Lowest pressure {pressure:.1f} m", pressure=lowest))
        unchecked = summary.get("not_checked") or ()
        if unchecked and colour == GREEN:  # one may list many pipes, and the tooltip has it whole
            brief = (shorten(each, BRIEF, placeholder="…") for each in unchecked)
            figures.append(tr("Not checked: {rules}", rules="; ".join(brief)))
        self.verdict.setText(text)
        self.figures.setText(" ".join(f if f.endswith("…") else f"{f}." for f in figures))
        tip = tr(
            "The cost leaves out service lines, standpipes, tanks, fittings, the pumps of a whole "
            "scheme and any extra for a street's surface. To price those too, run Make drawings "
            "and bill."
        )
        whole = tr("Not checked: {rules}", rules="; ".join(unchecked)) if unchecked else ""
        self.setToolTip(f"<p>{escape(tip)}</p><p>{escape(whole)}</p>")
        ink = "#222222" if study.is_checked and not is_behind else "#8c8c8c"
        style = f"QFrame {{ background: {colour}; color: {ink}; border-radius: 3px }}"
        if style != self.styleSheet():
            self.setStyleSheet(style)
        # While it waits, it keeps its height, so that the pages under it do not jump.
        self.setMinimumHeight(0 if study.is_checked else self.height() * self.isVisible())

    def _verdict(self) -> tuple[str, str]:
        study, state = self._study, self._study.state
        if study.check_error:
            return study.check_error, RED
        if not study.is_checked:
            return tr("Checking…"), GREY
        if state is None:
            return tr("There is no network yet"), GREY
        if is_unsized(state):
            return tr("The pipes have no sizes yet"), GREY
        if state.verdict is Verdict.PASSES:
            return tr("Meets every rule"), GREEN
        if state.verdict is Verdict.PARTIAL:
            return tr("The peak is shown. Checking the other cases…"), GREY
        if state.verdict is Verdict.INCOMPLETE:
            return tr("Cannot be checked: see the problems under Design"), AMBER
        count = sum(problem.finding.severity is Severity.ERROR for problem in state.problems)
        return tr("Rules broken: {count:,}", count=count), RED


def _cost_parts(state: LiveState | None) -> tuple[bool, bool]:
    studies = state.studies if state else ()
    costs = (study.check_result.costs for study in studies)
    return any(each.energy + each.pumps for each in costs), any(s.items_cost for s in studies)
