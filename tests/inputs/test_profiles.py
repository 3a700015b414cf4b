"""The ground and the pipes' own levels between nodes, as they are read from users' data."""

import numpy as np
import pytest
from inputs.tables import ORIGIN, UTM, Log, crs, layer, load, request
from pytest import approx
from scipy.ndimage import gaussian_filter, map_coordinates

from waterwright.engine.jobs.network_inputs import load_catalogue
from waterwright.engine.model.network import Friction, Profile
from waterwright.engine.model.table import Geometry

STRAIGHT = [(105, 505), (905, 505)]


class Grid:
    """A raster of 100 by 100 cells of 10 m, from ORIGIN."""

    name, shape = "ground", (100, 100)
    affine = (10.0, 0.0, ORIGIN[0], 0.0, 10.0, ORIGIN[1])

    def __init__(self, ground, unit=None):
        x, y = np.meshgrid(*[np.arange(100) * 10.0 + 5] * 2)
        self.values = ground(x, y) + 0 * x
        self.wkt, self.unit = crs(UTM).wkt, unit

    def read(self, row, column, rows, columns):
        return self.values[row : row + rows, column : column + columns].copy()


def through(*points):
    """Ground that runs straight between levels at given x."""
    return lambda x, _: np.interp(x, *zip(*points, strict=True))


RIDGE = through((105, 100), (305, 90), (505, 130), (705, 70), (905, 60))


def scheme(parts=(STRAIGHT,), pipe=None, source=None, end=None, code=UTM, **settings):
    source = {"id": "R", "type": "reservoir", "head_m": 102, **(source or {})}
    nodes = [(source, STRAIGHT[0]), ({"id": "A", "demand_lps": 1, **(end or {})}, STRAIGHT[1])]
    pipes = layer([({"id": "1", "from_node": "R", "to_node": "A", **(pipe or {})}, *parts)], code)
    return load(pipes, layer(nodes, code), **settings)


def profile(*parts, **given):
    return scheme(parts or (STRAIGHT,), **given).network.pipes[0].profile


def at(found, *x):
    return np.interp((np.array(x) - 105) / 800, found.share, found.level).tolist()


@pytest.mark.parametrize("code", [UTM, 4326, 3857])
@pytest.mark.parametrize(
    "parts",
    [[STRAIGHT], [STRAIGHT[::-1]], [[(400, 505), (905, 505)], [(400, 505), (105, 505)]]],
)
def test_the_ground_runs_from_the_start_however_the_line_is_drawn(code, parts):
    found = profile(*parts, dem=Grid(RIDGE), code=code, pipe={"length_m": 850})
    assert found.is_ground
    assert found.share == approx([0, 0.25, 0.5, 0.75, 1], abs=1e-4)
    assert found.level == approx([100, 90, 130, 70, 60], abs=0.02)


def test_a_dem_in_feet():
    found = profile(dem=Grid(lambda x, y: RIDGE(x, y) / 0.3048, "ft"))
    assert max(found.level) == approx(130, abs=0.02)


@pytest.mark.parametrize("seed", range(12))
def test_no_crest_or_dip_is_lost_on_a_winding_line(seed):
    rng = np.random.default_rng(seed)
    hills = gaussian_filter(rng.normal(size=(100, 100)), 4) * 100 + 60
    hills[:, 40 + seed] += 9  # a wall one cell wide
    line = np.array([STRAIGHT[0], *rng.uniform(50, 950, (3, 2)), STRAIGHT[1]])
    found = profile(line, dem=Grid(lambda *_: hills), source={"head_m": 200})
    along = np.append(0, np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum())
    share = np.linspace(0, 1, 50_000)
    x, y = (np.interp(share, along / along[-1], axis) for axis in line.T)
    true = map_coordinates(hills, [y / 10 - 0.5, x / 10 - 0.5], order=1)
    assert np.interp(share, found.share, found.level) == approx(true, abs=0.15)
    for fall in (-40, 0, 15, 40):  # of a grade line
        tilted = np.array(found.level) + fall * np.array(found.share)
        assert tilted.max() >= (true + fall * share).max() - 0.01
        assert tilted.min() <= (true + fall * share).min() + 0.01


@pytest.mark.parametrize(
    ("settings", "end", "crest"),
    [
        ({"dem_offset": -1.0}, {}, 129),
        ({"dem_offset": -1.5}, {}, 128.5),
        ({"dem_offset": -1.0, "cover": 2.0}, {}, 128),
        ({"dem_offset": 3.0}, {}, 132),
        ({"dem_offset": -1.0}, {"elevation_m": 59}, 129),  # as Build network leaves it
    ],
)
def test_an_offset_and_the_cover_bury_a_pipe_once(settings, end, crest):
    found = profile(dem=Grid(RIDGE), end=end, source={"head_m": 110}, **settings)
    pipe = np.array(at(found, 505, 905)) - settings.get("cover", 1)
    assert pipe == approx([crest, crest - 70], abs=0.02)


@pytest.mark.parametrize(("width", "is_checked"), [(20, True), (200, False)])
def test_short_gaps_are_bridged_and_long_ones_reported(width, is_checked):
    log, dem = Log(), Grid(lambda x, y: np.where(abs(x - 200) < width / 2, np.nan, RIDGE(x, y)))
    found = profile(dem=dem, log=log)
    assert ("does not cover all of 1" in log.warnings) != is_checked
    assert at(found, 205, 505) == approx([95, 130], abs=0.3) if is_checked else found is None


def test_a_line_that_leaves_the_dem_is_unchecked():
    log = Log()
    assert profile([STRAIGHT[0], (500, 1500), STRAIGHT[1]], dem=Grid(RIDGE), log=log) is None
    assert "does not cover" in log.warnings


def test_one_surveyed_node_does_not_lower_a_ridge():
    log = Log()
    found = profile(dem=Grid(RIDGE), end={"elevation_m": 40}, log=log)
    assert at(found, 505, 805, 905) == approx([130, 65, 41], abs=0.06)
    assert "from the DEM's ground" in log.warnings


def test_a_difference_of_datum_shifts_the_whole_ground():
    log, dem = Log(), Grid(lambda x, y: RIDGE(x, y) + 25)
    found = profile(dem=dem, source={"elevation_m": 100}, end={"elevation_m": 60}, log=log)
    assert at(found, 105, 505, 905) == approx([100, 131, 61], abs=0.02)
    assert "same datum" in log.warnings


@pytest.mark.parametrize(
    ("source", "levels"),
    [
        ({"head_m": 98}, [98, 98, 104]),  # a spring in a gully: the hillock stays
        ({"head_m": 60}, [100, 100, 104]),
        ({"head_m": 97, "type": "borehole"}, [100, 100, 104]),
        ({"head_m": 120, "type": "tank", "elevation_m": 118}, [100, 100, 104]),
        ({"head_m": 100, "type": "tank", "elevation_m": 97, "max_level_m": 3}, [97, 97, 104]),
    ],
)
def test_the_ground_beside_a_source(source, levels):
    dem = Grid(through((105, 100), (135, 100), (165, 104), (905, 60)))
    assert at(profile(dem=dem, source=source), 105, 125, 165) == approx(levels, abs=0.02)


@pytest.mark.parametrize("header", ["follows_ground", "follows_gr", "Segue o terreno"])
@pytest.mark.parametrize("word", ["no", "Não", 0, False])
def test_a_tunnel_runs_straight(header, word):
    assert profile(dem=Grid(RIDGE), pipe={header: word}) == Profile((0, 1), (100, 60), False)


def with_z(*z):
    return [(x, 505, level) for x, level in zip(np.linspace(105, 905, len(z)), z, strict=True)]


def test_z_is_the_pipes_own_level_unless_a_dem_gives_the_ground():
    line, given = with_z(99, 95, 70, 65, 59), {"end": {"elevation_m": 60}}
    own = Profile((0, 0.25, 0.5, 0.75, 1), (99, 95, 70, 65, 59), False)
    assert profile(line, **given) == profile(line[::-1], **given) == own
    assert profile(line[2:], line[2::-1], **given) == own
    assert profile(line, dem=Grid(RIDGE), **given).is_ground
    assert profile(line, dem=Grid(RIDGE), pipe={"follows_ground": "no"}, **given) == own
    assert min(profile(with_z(99, 0, 80, -9999, 59), **given).level) == 59


@pytest.mark.parametrize("z", [(0, 0, 0), (60, 60, 60), (-1.2, -1.5, -1.2), (np.nan,) * 3])
def test_placeholder_z_is_no_profile(z):
    assert profile(with_z(*z), end={"elevation_m": 60}) is None


def test_a_pump_on_a_borehole_leaves_its_pipe_on_the_ground():
    pumps = layer([({"id": "PU", "flow_lps": 1, "head_m": 90}, STRAIGHT[0])])
    source = {"type": "borehole", "head_m": 50, "elevation_m": 50}
    [pipe] = scheme(dem=Grid(RIDGE), source=source, more={"pumps": pumps}).network.pipes
    assert (pipe.start, pipe.profile.level[0]) == ("R~out", 100)


def rough_result():
    hills = gaussian_filter(np.random.default_rng(1).normal(size=(100, 100)), 1) * 10 + 60
    loaded = scheme(dem=Grid(lambda *_: hills))
    nodes = layer(
        [
            ({"id": node.id, "elevation_m": node.elevation, "head_m": node.head}, point)
            for node, point in zip(loaded.network.nodes, STRAIGHT, strict=True)
        ]
    )
    return loaded.network.pipes[0].profile, dict(loaded.pipes.rows[0].values), nodes


@pytest.mark.parametrize("code", [UTM, 4326])
def test_a_recorded_profile_is_read_back_exactly(code):
    (first, cells, nodes), log = rough_result(), Log()
    assert load(layer([(cells, STRAIGHT)], code), nodes, log=log).network.pipes[0].profile == first
    assert "ww_prof" not in log.warnings


def test_a_shapefile_keeps_the_crests_and_dips():
    (first, cells, nodes), log = rough_result(), Log()
    assert len(cells["ww_prof"]) > 254
    cells["ww_prof"] = cells["ww_prof"][:254]
    found = load(layer([(cells, STRAIGHT)]), nodes, log=log).network.pipes[0].profile
    assert "cut short" in log.warnings
    for fall in range(-200, 200, 7):
        whole, cut = (np.array(p.level) + fall * np.array(p.share) for p in (first, found))
        assert (cut.min(), cut.max()) == approx((whole.min(), whole.max()))


@pytest.mark.parametrize(
    ("edit", "line"),
    [
        ({"length_m": 900}, STRAIGHT),
        ({"length_m": 800.32}, [STRAIGHT[0], (500, 510), STRAIGHT[1]]),
        ({"from_node": "A", "to_node": "R"}, STRAIGHT),
        ({"ww_prof": "g 800.32 nonsense"}, STRAIGHT),
    ],
)
def test_a_recorded_profile_is_dropped_when_its_pipe_changes(edit, line):
    (_, cells, nodes), log = rough_result(), Log()
    loaded = load(layer([(cells | edit, line)]), nodes, log=log)
    assert loaded.network.pipes[0].profile is loaded.pipes.rows[0].values["ww_prof"] is None
    assert "ww_prof" in log.warnings


@pytest.mark.parametrize(("length", "is_checked"), [(810, True), (1200, False)])
def test_an_undrawn_pipe_is_checked_only_if_it_runs_straight(length, is_checked):
    drawn = scheme(dem=Grid(RIDGE))
    pipes = f"id,from_node,to_node,length_m\n1,R,A,{length}"
    assert drawn.nodes.geometry is Geometry.POINT
    assert bool(load(pipes, drawn.nodes, dem=Grid(RIDGE)).network.pipes[0].profile) == is_checked


def test_a_dip_between_nodes_keeps_the_stronger_class_on_offer():
    def classes(dip):
        network = scheme(dem=Grid(through((105, 100), (505, dip), (905, 60)))).network
        sizes = load_catalogue(request({}), Friction(), Log(), network).sizes
        return {size.pressure_class for size in sizes}

    assert (classes(1.5), classes(0.5)) == ({102}, {102, 163})
