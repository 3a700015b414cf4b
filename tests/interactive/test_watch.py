"""Watching a search, and stopping it with its best design kept."""

import pytest
from interactive.studies import column, edited, grid, row_of_nodes, run

from waterwright.engine.jobs.interactive.watch import SearchWatch
from waterwright.engine.model.errors import CancelledError


class StopAt(SearchWatch):
    def __init__(self, offers):
        super().__init__()
        self.offers = offers

    def offer(self, best):
        super().offer(best)
        if len(self.history) >= self.offers:
            self.stop()


@pytest.mark.parametrize("tables", [row_of_nodes(6), pytest.param(grid(3), marks=pytest.mark.slow)])
def test_watching_changes_nothing_and_ends_on_the_result(tables):
    watch = SearchWatch()
    plain, watched = run("size", tables), run("size", tables, watch)
    sizes = column(watched.tables, "pipes", "ww_dn_mm")
    assert sizes == column(plain.tables, "pipes", "ww_dn_mm")
    costs = [cost for _, cost in watch.history]
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] == pytest.approx(watched.summary["cost"])
    best = watch.best()
    assert [1000 * best.by_key[row.key] for row in tables["pipes"].rows] == pytest.approx(sizes)


@pytest.mark.slow
@pytest.mark.parametrize("offers", [1, 2])
@pytest.mark.parametrize("settings", [{}, {"method": "split"}, {"max_sizes": 2}])
def test_stop_ends_a_long_search_with_a_checked_design(offers, settings):
    watch = StopAt(offers)
    if "max_sizes" in settings:  # the run without the rule comes first, and shows nothing
        watch.stop()
    result = run("size", grid(7, demand=0.6), watch, time_limit=3600.0, **settings)
    assert result.summary["feasible"]
    assert result.summary["cost"] <= watch.best().cost * (1 + 1e-6)
    assert result.files["report"]


@pytest.mark.slow
def test_stop_ends_a_search_through_time():
    tank = {"elevation_m": 30.0, "init_level_m": 2, "min_level_m": 0, "max_level_m": 4}
    tables = edited(grid(4), "nodes", "N15", type="tank", demand_lps=None, diameter_m=12, **tank)
    watch = StopAt(2)
    result = run("size", tables, watch, time_limit=3600.0, hours=48.0)
    assert result.summary["feasible"]
    assert result.summary["hours"] == 48
    assert result.summary["cost"] == pytest.approx(watch.best().cost)


def test_a_design_that_breaks_the_rules_is_never_shown():
    watch = SearchWatch()
    assert run("size", row_of_nodes(), watch, min_pressure=60.0).failure
    assert watch.best() is None


def test_cancel_still_gives_no_result():
    watch = SearchWatch()
    watch.cancel()
    with pytest.raises(CancelledError):
        run("size", row_of_nodes(), watch)
