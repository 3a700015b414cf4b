"""Pipes' own pressure classes and walls, sources' yields, and tanks' water levels."""

import pytest
from inputs.tables import NODES, Log, load, load_built, request
from pytest import approx

from waterwright.engine.jobs.network_inputs import load_catalogue
from waterwright.engine.model.errors import InputError
from waterwright.engine.model.network import Friction
from waterwright.engine.sizing.problem.tank_feeds import water_levels

CATALOGUE = "DN,DI,PN,price\n110,104.6,6,8\n110,101.6,10,11\n110,96.8,16,16"


def pipes(header, first, second=None):
    second = first if second is None else second
    return f"id,from_node,to_node,length_m,{header}\n1,R,A,100,{first}\n2,A,B,200,{second}"


def nodes(header, source):
    blank = "," * header.count(",")
    return f"id,elevation_m,demand_lps,{header}\nR,50,,{source}\nA,10,2,{blank}\nB,12,3,{blank}"


@pytest.mark.parametrize(
    ("header", "cell", "metres"),
    [
        ("PN", "16", 163.15),
        ("pn", "PN 16", 163.15),
        ("pressure_class", "PN16", 163.15),
        ("pn_bar", "16", 163.15),
        ("pressure_class_m", "80", 80),
        ("Pressão nominal (MPa)", "1", 101.97),
    ],
)
def test_an_existing_pipes_class(header, cell, metres):
    network = load(pipes(f"action,DN,{header}", f"keep,110,{cell}")).network
    assert network.pipes[0].pressure_class == approx(metres, abs=0.01)


def test_pn_40_may_be_bar_or_metres():
    with pytest.raises(InputError, match="what pressure does the class in 1 .*pn_bar"):
        load(pipes("action,DN,PN", "keep,110,40"))
    iron = load(pipes("action,DN,PN,material", "keep,100,40,Ductile iron")).network
    assert iron.pipes[0].pressure_class == approx(407.9, abs=0.05)


@pytest.mark.parametrize(("header", "cell"), [("wall_mm", "10"), ("SDR", "11"), ("sdr", "SDR 11")])
def test_a_wall_is_given_or_follows_from_the_sdr(header, cell):
    network = load(pipes(f"action,inner_mm,{header}", f"keep,90,{cell}")).network
    assert network.pipes[0].wall_thickness == approx(0.01)


def test_a_class_on_a_new_pipe_picks_its_catalogue_row():
    _, design = load_built(pipes("DN,PN", "110,", "110,10"), more={"catalogue": CATALOGUE})
    assert [pipe.segments[0].size.cost_per_m for pipe in design.pipes] == [8, 11]


def test_a_class_that_cannot_be_laid_is_not_dropped_in_silence():
    with pytest.raises(InputError, match="no size of so high a class for 2"):
        load(pipes("PN", "10", "25"))
    load(pipes("PN", "10"), more={"catalogue": "DN,price\n110,8"}, log=(log := Log()))
    assert "catalogue has no pressure classes" in log.warnings
    load_built(pipes("DN,PN", "110,25"), more={"catalogue": CATALOGUE}, log=(log := Log()))
    assert "a lower class is analysed" in log.warnings


def test_a_group_takes_its_highest_class():
    network = load(pipes("group,pressure_class_m", "main,", "main,160")).network
    assert [pipe.pressure_class for pipe in network.pipes] == [160, 160]


@pytest.mark.parametrize("word", ["borehole", "Well", "Poço artesiano", "pozo", "spring"])
@pytest.mark.parametrize(("header", "cell"), [("yield_lps", 2), ("Vazão da fonte (m³/h)", 7.2)])
def test_boreholes_and_yields(word, header, cell):
    source = load(nodes=nodes(f"type,head_m,{header}", f"{word},60,{cell}")).network.sources[0]
    assert (source.is_borehole, source.max_supply) == (word != "spring", approx(0.002))


def test_a_borehole_in_its_own_layer_stays_one_in_the_results():
    more = {"reservoirs": "id,type,head_m,yield_lps\nR,well,60,2"}
    loaded = load(nodes="id,elevation_m,demand_lps\nA,10,2\nB,12,3", more=more)
    [source] = load(nodes=loaded.nodes).network.sources
    assert (source.is_borehole, source.max_supply) == (True, approx(0.002))


@pytest.mark.parametrize(
    ("cells", "levels"),
    [("53,0.5,4", (50.5, 54)), ("53,,4", (50, 54)), ("53,1,", (51, 53)), (",1,3", (51, 53))],
)
def test_a_tank_with_no_shape_keeps_its_levels(cells, levels):
    loaded = load(nodes=nodes("type,head_m,min_level_m,max_level_m", f"tank,{cells}"))
    assert water_levels(loaded.network.sources[0]) == levels


def pump(head):
    return {"pumps": f"id,from_node,to_node,flow_lps,head_m\nPU,R,A,5,{head}"}


@pytest.mark.parametrize(
    ("given", "settings", "needs_stronger"),
    [
        ({}, {"surge_allowance": 50.0}, False),
        ({}, {"surge_allowance": 55.0}, True),
        ({}, {"joukowsky_surge": True}, True),
        ({}, {"tariff": 0.2}, True),
        ({}, {"tariff": 0.2, "max_head": 100.0}, False),
        ({"more": pump(36)}, {}, False),  # 50 m at rest, and 48 m at no flow
        ({"more": pump(42)}, {}, True),
        ({"nodes": NODES.replace(",3,", ",-3,")}, {}, True),
        ({"nodes": nodes("type,head_m,max_level_m", "tank,60,70")}, {}, True),
        ({"pipes": pipes("PN", "", "16")}, {}, True),
    ],
)
def test_the_built_in_catalogue_keeps_the_classes_that_may_be_needed(
    given, settings, needs_stronger
):
    network = load(**given).network
    sizes = load_catalogue(request({}, **settings), Friction(), Log(), network).sizes
    assert (163 in {size.pressure_class for size in sizes}) == needs_stronger
