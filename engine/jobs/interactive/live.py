"""The live check: the verdict of Check network after each edit, with no report and no files."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from ...model.errors import Finding, HydraulicsError, InputError, Severity
from ...model.garbage import collecting_rarely
from ...model.progress import Progress, WarningLog
from ...model.rules import ONE_OF_MANY
from ...outputs.display_units import METRIC
from ...outputs.study import Study
from ..check.declaration import CHECK
from ..check.run import PosedCheck, check_with_start, pose_check
from ..design.scheme_run import run_schemes
from ..design.shared_sources import overdrawn_sources
from ..job import Job, Request
from ..stored.resolve import resolved_request
from .remembered_raster import RememberedRaster
from .state import LiveState

_QUICK_WORK = 5000  # pipes × loadings, up to which the peak is not worth giving first


class LiveChecker:
    """Checks one study again and again. Keep it between edits, and use it in one thread at a time.

    A request is as for Check network, but its settings may be only those that the user set, and may
    include any other job's. Rows need keys. Any thread but the main one will do, given a `Crs` and
    a `Raster` that may be used there. Pass the same `Raster` object each time, so that its cells
    are read only once.

    Nothing that the user can draw or type raises an error: it gives `Verdict.INCOMPLETE` and
    problems. A cancel through `progress` raises `CancelledError`.
    """

    def __init__(self) -> None:
        self._dem: RememberedRaster | None = None

    def check(self, request: Request, progress: Progress | None = None) -> LiveState:
        """Return the whole verdict, however long it takes."""
        return next(self._states(request, progress or Progress(), peak_first=False))

    def states(self, request: Request, progress: Progress | None = None) -> Iterator[LiveState]:
        """Yield the whole verdict, after a partial state for the peak if the whole is slow.

        It is slow with many fires or outages, or with a run through time.
        """
        return self._states(request, progress or Progress(), peak_first=True)

    def _states(self, given: Request, progress: Progress, peak_first: bool) -> Iterator[LiveState]:
        request, log = with_defaults(CHECK, given), WarningLog(progress)
        if dem := given.rasters.get("dem"):
            if self._dem is None or self._dem.source is not dem:
                self._dem = RememberedRaster(dem)
            request = replace(request, rasters={**given.rasters, "dem": self._dem})
        try:
            with collecting_rarely():
                request = resolved_request(CHECK, request, log)
                by_scheme = request.settings["scheme_column"]
                posed = None if by_scheme else pose_check(request, log.part(0.0, 0.3))
            if posed and peak_first and _is_slow(posed):
                yield LiveState(given, request, (_at_peak(posed, log.muted()),), is_partial=True)
            with collecting_rarely():
                rest = log.part(0.3, 1.0)
                if posed:
                    state = LiveState(given, request, (check_with_start(posed, request, rest),))
                else:
                    state = _by_scheme(given, request, rest)
        except (InputError, HydraulicsError) as error:
            state = LiveState(given, request, (), _faults(error))
        logged = log.findings(known={finding.message for finding in state.findings})
        yield replace(state, further=(*state.further, *logged))


def with_defaults(job: Job, request: Request) -> Request:
    """Give a request the default of each of a job's options that it lacks."""
    defaults = {option.name: option.default for option in job.options}
    return replace(request, settings={**defaults, **request.settings})


def _is_slow(posed: PosedCheck) -> bool:
    problem = posed.problem
    has_many = any(loading.kind in ONE_OF_MANY for loading in problem.loadings)
    work = len(problem.network.pipes) * len(problem.loadings)
    return problem.period is not None or (has_many and work > _QUICK_WORK)


@collecting_rarely()
def _at_peak(posed: PosedCheck, progress: Progress) -> Study:
    peak, *others = posed.problem.loadings
    loadings = peak, *(loading for loading in others if loading.kind not in ONE_OF_MANY)
    problem = replace(posed.problem, loadings=loadings, period=None)
    return replace(posed, problem=problem).checked(progress)


def _by_scheme(given: Request, request: Request, progress: Progress) -> LiveState:
    faults: list[Finding] = []

    def study(part: Request, log: Progress) -> Study:
        try:
            return check_with_start(pose_check(part, log), part, log)
        except (InputError, HydraulicsError) as error:
            faults.extend(_faults(error))
            raise

    schemes = run_schemes(study, request, METRIC, progress)
    studies = {scheme.name: scheme.study for scheme in schemes if scheme.study}
    unsolved = [scheme.failure for scheme in schemes if not scheme.study and scheme.failure]
    known = [fault.message for fault in faults]
    unplaced = [text for text in unsolved if not any(message in text for message in known)]
    faults += [Finding(Severity.ERROR, "bad_input", text) for text in unplaced]
    faults += [Finding(Severity.ERROR, "source_yield", text) for text in overdrawn_sources(studies)]
    return LiveState(
        given, request, tuple(studies.values()), tuple(faults), has_gaps=bool(unsolved)
    )


def _faults(error: InputError | HydraulicsError) -> tuple[Finding, ...]:
    if isinstance(error, HydraulicsError):
        return (Finding(Severity.ERROR, "unsolved", str(error)),)
    placed = {finding.message for finding in error.findings}
    unplaced = (text for text in error.messages if text not in placed)
    return (*error.findings, *(Finding(Severity.ERROR, "bad_input", text) for text in unplaced))
