"""Simulations of hourly settings: a whole day, one hour from given levels, or one instant."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count

from ..epanet.codes import AnalysisOption
from ..epanet.extended_period import ExtendedPeriodSimulator, HydraulicSteps
from ..epanet.toolkit import Project
from ..model.arrays import Floats
from ..model.operation import HOUR, HOURS

_SPARE_STEPS, _STEPS_PER_USUAL = 40 * HOURS, 3
_PRECISE_ACCURACY, _PRECISE_TRIALS = 1e-4, 100.0


class ScheduleSimulator:
    """Applies settings to the planned links, and carries the state of the others between runs.

    The statuses of the links that the file's own controls switch are passed around as raw bytes.
    """

    def __init__(
        self,
        project: Project,
        epanet: ExtendedPeriodSimulator,
        planned: Sequence[int],
        switched: Sequence[int],
        usual_steps: int,
    ) -> None:
        """`planned` links take the schedule's settings. The file's controls act on `switched`.

        `usual_steps` is how many solutions the present operation takes for the day.
        """
        self._most_steps = _STEPS_PER_USUAL * usual_steps + _SPARE_STEPS
        self._epanet, self._planned, self._switched = epanet, planned, switched
        self._project = project
        self._statuses = epanet.status_reader(switched)
        self.initial_statuses = self._statuses.raw()
        self._hourly_statuses = [self.initial_statuses] * (HOURS + 1)

    def day(self, settings: Floats) -> HydraulicSteps:
        """Simulate 24 hours of settings, and the instant after, when the schedule begins again.

        A pump that runs against a full tank can make EPANET step second by second. Such a day is
        cut short.
        """
        steps = count(1)

        def apply_settings(now: int) -> bool:
            if now % HOUR == 0:
                self._epanet.set_settings(self._planned, settings[now // HOUR % HOURS].tolist())
                self._hourly_statuses[now // HOUR] = self._statuses.raw()
            return next(steps) > self._most_steps

        return self._epanet.run(apply_settings)

    @contextmanager
    def precisely(self) -> Iterator[None]:
        """Solve closely within the block: at a file's own accuracy, differences can be noise."""
        accuracy = self._project.get_float("getoption", AnalysisOption.ACCURACY)
        trials = self._project.get_float("getoption", AnalysisOption.TRIALS)
        self._converge(min(accuracy, _PRECISE_ACCURACY), max(trials, _PRECISE_TRIALS))
        try:
            yield
        finally:
            self._converge(accuracy, trials)

    def _converge(self, accuracy: float, trials: float) -> None:
        self._project.call("setoption", AnalysisOption.ACCURACY, accuracy)
        self._project.call("setoption", AnalysisOption.TRIALS, trials)

    def instant(self, hour: int, levels: Sequence[float], settings: Sequence[float]) -> None:
        """Record one solution. Switched links begin as in that hour of the last whole day."""
        self._prepare(hour, levels, self._hourly_statuses[hour], settings)
        self._epanet.solve_step(hour * HOUR, advance=False)

    def hour(
        self, hour: int, levels: Sequence[float], statuses: bytes, settings: Sequence[float]
    ) -> tuple[int, list[float], bytes]:
        """Record one hour. Returns the number of rows, and the levels and statuses at its end."""
        self._prepare(hour, levels, statuses, settings)
        rows = self._epanet.run_interval(hour * HOUR, (hour + 1) * HOUR)
        return rows, self._epanet.tank_levels(), self._statuses.raw() if self._switched else b""

    def take_steps(self) -> HydraulicSteps:
        """Return what `instant` and `hour` have recorded, and empty the record."""
        return self._epanet.take_steps()

    def _prepare(
        self, hour: int, levels: Sequence[float], statuses: bytes, settings: Sequence[float]
    ) -> None:
        self._epanet.jump_to(hour * HOUR, levels)
        self._epanet.set_settings(self._planned, settings)
        if self._switched:
            self._epanet.set_statuses(self._switched, memoryview(statuses).cast("d"))
