"""Small invented places for whole schemes, and each scheme's week in WNTR."""

from layout.places import CATALOGUE, lines, points, write_dem
from scheme.week import run_week

from waterwright import api


def design(folder, streets, homes, ground, sources, **settings):
    """Run the job on lists of coordinates. Each building draws 0.05 L/s at peak."""
    settings = {"catalogue": CATALOGUE, "building_demand": 0.05, **settings}
    dem = write_dem(folder / "dem.tif", ground)
    return api.scheme(
        streets=lines(*streets), buildings=points(*homes), sources=sources, dem=dem, **settings
    )


def working_week(outcome, folder, dem=None, **rules):
    """Assert that the job passed its scheme, and that WNTR agrees."""
    assert outcome.summary["feasible"], outcome.failure
    outcome.write(folder / "out")
    week = run_week(folder / "out", dem or folder / "dem.tif")
    assert not week.faults(**rules), week
    return week


def messages(outcome):
    return " ".join(outcome.frame("problems").message)
