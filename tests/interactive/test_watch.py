"""Watching a search, and stopping it with its best design kept."""

import pytest
from interactive.studies import column, edited, grid, row_of_nodes, run
from layout import places
from layout.places import homes_along
from operation.pumping_station import LEVEL_CONTROLS, station
from scheme.hills import design

from waterwright import api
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
    assert [1000 * size for _, size in watch.best().pipes] == pytest.approx(sizes)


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


def lay_out(folder, watch):
    homes = [*homes_along((0, 100), (200, 100), 6), *homes_along((200, 0), (200, 200), 6)]
    return places.lay_out(folder, places.grid(3, 3, 100), homes, time_limit=3600, progress=watch)


def design_scheme(folder, watch):
    well = places.points((0, 0), id=["W"], type=["borehole"], head_m=[80.0])
    street, homes = [[(0, 0), (400, 0)]], homes_along((100, 0), (400, 0), 6)
    return design(folder, street, homes, places.flat, well, time_limit=3600, progress=watch)


def site_tanks(_, watch):
    return run("storage", row_of_nodes(), watch, time_limit=3600.0)


@pytest.mark.slow
@pytest.mark.parametrize("job", [lay_out, design_scheme, site_tanks])
def test_other_searches_draw_their_best_and_keep_it_at_a_stop(job, tmp_path):
    class Drawing(StopAt):
        def offer(self, best):
            super().offer(best)
            drawn.append(self.best())

    drawn = []
    result = job(tmp_path, Drawing(1))
    assert result.summary["feasible"]
    assert all(each.crs and all(shape for shape, _ in each.pipes) for each in drawn)
    assert drawn[-1].cost <= drawn[0].cost * 1.001
    kept = {row.values["ww_dn_mm"] for row in result.tables["pipes"].rows}
    assert {round(1000 * size) for _, size in drawn[-1].pipes} <= kept


@pytest.mark.slow
def test_stop_keeps_the_most_reliable_design_that_was_shown():
    class StopOnTheFront(SearchWatch):
        def offer(self, best):
            super().offer(best)
            if best.supersedes:
                self.stop()

    watch = StopOnTheFront()
    result = run("tradeoff", grid(4, demand=0.6), watch, budget_percent=30.0)
    assert watch.stopped()
    assert result.summary["cost"] == pytest.approx(watch.best().cost)


@pytest.mark.slow
def test_stop_keeps_the_plan_of_a_days_operation(tmp_path):
    (network := tmp_path / "net.inp").write_text(station(more=LEVEL_CONTROLS))
    (tariff := tmp_path / "tariff.csv").write_text("hour,price\n0,0.1\n7,0.4\n")
    watch = StopAt(1)
    result = api.operate(network, tariff=tariff, time_limit=3600, progress=watch)
    assert result.summary["feasible"]
    assert watch.history
