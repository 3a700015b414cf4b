import pytest
from inputs.tables import NODES, Log, load_built
from pytest import approx

from waterwright.engine.model.catalogue import Size
from waterwright.engine.model.design import PipeDesign, Segment
from waterwright.engine.model.errors import InputError
from waterwright.engine.model.network import Action, Friction, Pipe
from waterwright.engine.network.design_column import format_design_column, parse_design_column

LARGE = Size(0.2, 0.19, 40.0, 140.0, "Ductile iron", 102.0, 2.0, 0.05)
SMALL = Size(0.1, 0.09, 20.0, 145.0)
SPLIT = PipeDesign((Segment(SMALL, 50.0), Segment(LARGE, 150.0)))
CATALOGUE = {
    "catalogue": "diameter_mm,inner_mm,cost_per_m,roughness\n100,90,20,145\n200,190,40,140"
}


def design_text(design):
    return format_design_column(Friction(), Pipe("2", "A", "B", 200.0, diameter=0.08), design)


def second_pipe(more=None, log=None, **cells):
    cells = {"diameter_mm": "", **cells}
    header = ",".join(["id,from_node,to_node,length_m", *cells])
    first = "1,R,A,100,300" + "," * (len(cells) - 1)
    second = ",".join(["2,A,B,200", *map(str, cells.values())])
    return load_built(f"{header}\n{first}\n{second}", more=more, log=log)[1].pipes[1]


def outline(design):
    return [(round(s.size.inner * 1000), s.length) for s in design.segments], design.keeps_existing


@pytest.mark.parametrize(
    "design", [SPLIT, PipeDesign(), PipeDesign((), True), PipeDesign(SPLIT.segments[:1], True)]
)
def test_a_record_reads_back(design):
    assert parse_design_column(design_text(design)).design == design


@pytest.mark.parametrize("text", ["laid in 1970", "dn=100", "dn=1 bore=nan C=1 m=1 price=1", "="])
def test_other_text_is_no_record(text):
    assert parse_design_column(text) is None


def test_a_result_chains_without_the_catalogue():
    assert (
        second_pipe(ww_dn_mm=200, ww_dn2_mm=100, ww_len2_m=50, ww_laid=design_text(SPLIT)) == SPLIT
    )


def test_a_result_that_lost_its_drawing():
    pipes = (
        "id,ww_from,ww_to,ww_dn_mm,ww_len_m,ww_dn2_mm,ww_len2_m\n1,R,A,200,9,,\n2,B,A,200,7,100,5"
    )
    loaded, _ = load_built(pipes)
    assert [(p.start, p.end, p.length) for p in loaded.network.pipes] == [
        ("R", "A", 9),
        ("B", "A", 12),
    ]


def test_an_edited_size_beats_the_record():
    assert outline(second_pipe(ww_dn_mm=200, ww_laid=design_text(SPLIT))) == ([(190, 200)], False)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ({"ww_dn_mm": 100}, ([(90, 200)], False)),
        ({"ww_dn_mm": 0}, ([], False)),
        ({"ww_dn_mm": 200, "ww_dn2_mm": 100, "ww_len2_m": 50}, ([(190, 150), (90, 50)], False)),
        (
            {"ww_dn_mm": 200, "ww_dn2_mm": 100, "ww_len2_m": 50, "ww_q_lps": -1},
            ([(90, 50), (190, 150)], False),
        ),
        ({"diameter_mm": 80, "action": "parallel", "ww_dn_mm": 100}, ([(90, 200)], True)),
        ({"diameter_mm": 80, "action": "parallel", "ww_dn_mm": 0}, ([], True)),
        ({"diameter_mm": 80, "action": "replace", "ww_dn_mm": 100}, ([(90, 200)], False)),
        ({"diameter_mm": 100, "action": "keep", "ww_dn_mm": 100}, ([], True)),
        ({"diameter_mm": 100}, ([(90, 200)], False)),
        ({"diameter_mm": 100, "action": "keep"}, ([], True)),
    ],
)
def test_plain_columns(cells, expected):
    assert outline(second_pipe(CATALOGUE, **cells)) == expected


def test_a_size_that_no_catalogue_lists_warns():
    assert outline(second_pipe(log=(log := Log()), ww_dn_mm=110)) == ([(110, 200)], False)
    assert "nominal diameter is taken" in log.warnings


def test_given_diameters_are_kept_and_needed():
    pipes = "id,from_node,to_node,length_m,diameter_mm,inner_mm\n1,R,A,100,110,99\n2,A,B,200,{},"
    loaded, _ = load_built(pipes.format(80))
    assert [pipe.action for pipe in loaded.network.pipes] == [Action.KEEP] * 2
    assert [pipe.diameter for pipe in loaded.network.pipes] == approx([0.099, 0.08])
    with pytest.raises(InputError, match=r"'diameter_mm' is empty in 2 \(row 3\)"):
        load_built(pipes.format(""))


@pytest.mark.parametrize(
    ("cells", "heads"),
    [("60,75,75", {"R": 75}), (",70,", {"R": 70}), ("60,55,", {}), ("80,75,75", {})],
)
def test_chosen_source_heads(cells, heads):
    nodes = NODES.replace("head_m", "head_m,ww_head_m,ww_src_m").replace(",60", f",{cells}")
    nodes = nodes.replace("2,\n", "2,,,\n") + ",,"
    pipes = "id,from_node,to_node,length_m,diameter_mm\n1,R,A,100,100\n2,A,B,200,100"
    assert load_built(pipes, nodes)[1].source_heads == heads
