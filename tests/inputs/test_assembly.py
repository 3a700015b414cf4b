from dataclasses import replace

import pytest
from inputs.tables import NODES, PIPES, Log, crs, layer, load, request, table
from pytest import approx

from waterwright.engine.jobs.network_inputs import load_network
from waterwright.engine.model.errors import InputError
from waterwright.engine.model.network import Action, Formula, NodeKind, Storage, ValveKind

SOURCE = {"id": "R", "type": "reservoir", "head_m": 60.0}
INP = """[JUNCTIONS]\nA 10 2\nB 12 3\n[RESERVOIRS]\nR 60
[PIPES]\n1 R A 100 150 0.5\n2 A B 200 100 0.5\n[OPTIONS]\nUNITS LPS\nHEADLOSS D-W\n[END]\n"""


def junction(name, **more):
    return {"id": name, "elevation_m": 10.0, "demand_lps": 1.0, **more}


def street(**middle):
    """R - A - B, with both pipes drawn towards the source."""
    nodes = [(SOURCE, (0, 0)), (junction("A", **middle), (100, 0)), (junction("B"), (200, 0))]
    pipes = [({"id": "1"}, [(100, 0), (0, 0)]), ({"id": "2"}, [(200, 0), (100, 0)])]
    return layer(pipes), layer(nodes)


def ends(loaded):
    return {link.id: (link.start, link.end) for link in loaded.network.links}


@pytest.mark.parametrize(("pipe_crs", "node_crs"), [(32723, 4326), (4326, 3857), (3857, 32723)])
def test_ends_join_the_nearest_node_in_any_crs(pipe_crs, node_crs):
    nodes = [(SOURCE, (0, 0)), (junction("A"), (100, 0)), (junction("B"), (100.68, 0))]
    pipes = [({}, [(0.5, 0), (100.2, 0)]), ({}, [(0, 0), (50, 50), (100.5, 0)])]
    loaded = load(layer(pipes, pipe_crs), layer(nodes, node_crs))
    assert ends(loaded) == {"P1": ("R", "A"), "P2": ("R", "B")}
    assert loaded.network.pipes[0].length == approx(99.7 / 0.9996)
    assert [row.values["id"] for row in loaded.pipes.rows] == ["P1", "P2"]


def test_the_tolerance_is_in_metres():
    pipes = layer([({"id": "1"}, [(0, 0), (97, 0)])], 4326)
    nodes = layer([(SOURCE, (0, 0)), (junction("A"), (100, 0))], 4326)
    with pytest.raises(InputError, match=r"1 \(feature 1\), 3.00 m from A"):
        load(pipes, nodes)
    assert ends(load(pipes, nodes, tolerance=3.1)) == {"1": ("R", "A")}


def test_parts_are_joined_and_turned_to_run_from_the_named_start():
    pipe = {"from_node": "R", "to_node": "A"}, [(100, 0), (60, 0)], [(0, 0), (30, 0), (60, 0)]
    nodes = layer([(SOURCE, (0, 0, 55)), ({"id": "A"}, (100, 0, 12))])
    network = load(layer([pipe]), nodes).network
    assert [x - 500_000 for x, _ in network.pipes[0].vertices] == [30, 60]
    assert network.nodes[1].elevation == 12
    with pytest.raises(InputError, match="separate parts"):
        load(layer([({}, [(0, 0), (30, 0)], [(60, 0), (100, 0)])]), nodes)


def test_a_crs_is_needed_only_to_measure():
    nodes = layer([(SOURCE, (0, 0)), (junction("A"), (100, 0))], None)
    with pytest.raises(InputError, match="no coordinate reference system"):
        load(layer([({}, [(0, 0), (100, 0)])], None), nodes)
    named = {"from_node": "R", "to_node": "A", "length_m": 7}
    assert load(layer([(named, [(0, 0), (100, 0)])], None), nodes).network.pipes[0].length == 7


def test_a_diagram_that_geojson_labels_as_degrees():
    nodes = replace(street()[1], crs=crs(4326))
    loaded = load(PIPES, nodes)
    assert (loaded.crs, [finding.kind for finding in loaded.findings]) == (None, ["schematic"])


def test_parallel_pipes_separate_systems_and_free_sources():
    loaded = load(PIPES + "\n3,A,B,200\n4,s,07,50", NODES + "\nS,tank,40,,\n7,,5,1,")
    assert [node.head for node in loaded.network.sources] == [60, None]
    assert ends(loaded)["4"] == ("S", "7")


def test_every_fault_comes_in_one_error():
    nodes = NODES + "\nB,,1,1,\nC,,,inf,\nD,,3,1,\nE,,3,1,"
    pipes = "id,from_node,to_node,length_m,action\n1,R,A,-4,\n2,A,B,9,keep\n3,C,D,,fix\n4,A,Z,0,"
    with pytest.raises(InputError) as raised:
        load(pipes, nodes, {"catalogue": "diameter_mm,cost_per_m"})
    expected = {
        ("duplicate_id", "B"),
        ("missing_value", "C"),
        ("not_a_number", "C"),
        ("negative_value", "1"),
        ("missing_value", "2"),
        ("missing_value", "3"),
        ("unknown_value", "3"),
        ("unknown_node", "4"),
        ("zero_length", "4"),
        ("unconnected_node", "E"),
        ("cut_off", "D"),
        ("empty_catalogue", None),
    }
    found = {(finding.kind, finding.node or finding.link) for finding in raised.value.findings}
    assert expected <= found
    assert ("missing_value", "1") not in found


@pytest.mark.parametrize(
    ("changes", "told"),
    [
        ({"nodes": NODES.replace("reservoir,50,,60", ",50,,")}, "no source"),
        ({"nodes": "id,head_m\nR,60\nA,\nB,"}, "Give a DEM"),
        ({"pipes": PIPES + "\n3,B,B,5"}, "same node"),
        ({"pipes": "id,length_m"}, "no features"),
        ({"hazen_williams": "10.67,1.85"}, "three numbers"),
        ({"more": {"pumps": "id,from_node,to_node,pump_curve_name\nP,R,A,C1"}}, "name is not"),
        ({"more": {"valves": "id,from_node,to_node,type\nV,A,B,PRV"}}, "'setting'"),
        ({"more": {"tanks": "id,elevation,init_level,max_level\nT,9,5,4"}}, "not between"),
    ],
)
def test_refusals(changes, told):
    with pytest.raises(InputError, match=told):
        load(**changes)


def test_portuguese_tables_equal_english_ones():
    nodes = "Nó,Tipo,Cota (m),Vazão (m³/h),Nível d'água\nR,Reservatório,50,,60\n"
    nodes += 'A,Nó,10,"7,2",\nB,Nó,12,"10,8",'
    pipes = 'Trecho,Nó inicial,Nó final,Comprimento (km)\n1,R,A,"0,1"\n2,A,B,"0,2"'
    found, clean = load(pipes, nodes).network, load().network
    assert found.pipes == clean.pipes
    assert [(n.kind, n.head) for n in found.nodes] == [(n.kind, n.head) for n in clean.nodes]
    assert [node.demand for node in found.nodes] == approx([0, 0.002, 0.003])


def test_friction_options():
    for text in ("10.65,1.85,4.87", "10,65; 1,85; 4,87"):
        friction = load(hazen_williams=text, loss_factor=1.1, roughness=120.0).network.friction
        assert friction.hazen_williams == (10.65, 1.85, 4.87)
        assert (friction.loss_factor, friction.default_roughness) == (1.1, 120)
    loaded = load(more={"catalogue": "DN,price,Rugosidade (mm)\n50,1,0.1"})
    assert loaded.network.friction.formula is Formula.DARCY_WEISBACH


def test_lengths_that_seem_to_be_in_feet():
    pipes = layer(
        [({"length": 328.0}, [(0, 0), (100, 0)]), ({"length": 328.0}, [(100, 0), (200, 0)])]
    )
    load(pipes, street()[1], log=(log := Log()))
    assert "seems to be in ft" in log.warnings


def test_materials_take_the_catalogues_spelling():
    pipes = "id,from_node,to_node,length_m,material\n1,R,A,100,PEAD\n2,A,B,200,clay"
    loaded = load(pipes, built_in_catalogue="all")
    assert [pipe.material for pipe in loaded.network.pipes] == ["HDPE", None]
    assert [(f.kind, f.link) for f in loaded.findings] == [("unlisted_material", "2")]


@pytest.mark.parametrize("width", [10, 99])
def test_layers_that_wntr_wrote(width):
    def cut(text):
        header, rows = text.split("\n", 1)
        return ",".join(name[:width] for name in header.split(",")) + "\n" + rows

    link = "name,start_node_name,end_node_name,initial_status"
    network = load(
        cut(f"{link},length,diameter,check_valve\n1,A,B,Open,90,0.15,1\n2,C,T,Closed,80,0.1,0"),
        cut("name,base_demand,demand_pattern,elevation\nA,0,1,5\nB,0.002,1,6\nC,0,1,6"),
        {
            "reservoirs": "name,base_head\nR,4",
            "tanks": "name,elevation,diameter,init_level,min_level,max_level\nT,40,9,2,1,3",
            "pumps": cut(f"{link},pump_type,power,pump_curve_name\nP,R,A,Open,POWER,7500,"),
            "valves": cut(f"{link},valve_type,diameter,initial_setting\nV,B,C,Active,FCV,0.1,0.02"),
        },
    ).network
    pipes = [(pipe.diameter, pipe.check_valve, pipe.closed) for pipe in network.pipes]
    assert pipes == [(0.15, True, False), (0.1, False, True)]
    assert (network.nodes[1].demand, network.pumps[0].power) == (0.002, 7500)
    assert (network.nodes[4].head, network.nodes[4].storage) == (42, Storage(1, 3, 9))
    assert (network.valves[0].setting, network.valves[0].diameter) == (0.02, 0.1)


def test_layers_that_gusnet_wrote():
    points = [
        ({"name": n, "elevation": 5, "base_demand": 2}, (x, 0))
        for n, x in (("A", 9), ("B", 99), ("C", 109))
    ]
    pump = {"name": "P", "pump_type": "HEAD", "pump_curve": "(0, 60), (20.5, 50)", "power": 5}
    valve = {"name": "V", "valve_type": "PRV", "pressure_setting": 25, "flow_setting": 3}
    network = load(
        layer([({"name": "1", "length": None, "diameter": 150}, [(9, 0), (99, 0)])]),
        layer(points),
        {
            "reservoirs": layer([({"name": "R", "base_head": 4}, (0, 0))], 4326),
            "pumps": layer([(pump, [(0, 0), (9, 0)])]),
            "valves": layer([(valve, [(99, 0), (109, 0)])]),
        },
    ).network
    assert (network.pipes[0].diameter, network.nodes[0].demand) == (0.15, 0.002)
    assert (network.pumps[0].curve[1], network.pumps[0].power) == (approx((0.0205, 50)), None)
    assert (network.valves[0].start, network.valves[0].setting) == ("B", 25)


def test_a_pump_drawn_as_a_point_lifts_away_from_the_source():
    pumps = {"pumps": layer([({"id": "P", "flow_lps": 5, "head_m": 30}, (100, 0))])}
    loaded = load(*street(), pumps)
    assert ends(loaded) == {"1": ("A", "R"), "2": ("B", "A~out"), "P": ("A", "A~out")}
    assert [row.key for row in loaded.nodes.rows] == [1, 2, 3, None]
    assert load(loaded.pipes, loaded.nodes, pumps).network == loaded.network


def test_valves_drawn_as_points():
    valves = [({"id": "V", "type": "check valve"}, (100, 0)), ({"id": "G", "type": "gate"}, (7, 0))]
    loaded = load(*street(), more := {"valves": layer(valves)})
    check = loaded.network.pipes[-1]
    assert (check.start, check.end, check.check_valve) == ("A", "A~out", True)
    assert (check.action, loaded.network.valves) == (Action.KEEP, ())
    assert ends(load(loaded.pipes, loaded.nodes, more)) == ends(loaded)


def test_a_regulating_valve_may_touch_a_source():
    more = {"valves": "id,from_node,to_node,type,setting\nV,B,T,FCV,4"}
    loaded = load(PIPES, NODES + "\nT,tank,20,,22", more)
    assert (ends(loaded)["V"], ends(loaded)["V~end"]) == (("B", "V~end"), ("T", "V~end"))
    assert load(loaded.pipes, loaded.nodes, more).network == loaded.network


def test_a_source_may_be_both_in_the_nodes_and_in_its_own_layer():
    assert [n.head for n in load(more={"reservoirs": "id,head_m\nR,70"}).network.sources] == [70]


def test_devices_by_type_columns():
    pipes = "id,from_node,to_node,length_m,type,setting\n1,R,A,100,main,\n2,A,B,,PRV,20"
    loaded = load(pipes)
    assert (len(loaded.pipes.rows), loaded.network.valves[0].kind) == (1, ValveKind.PRV)
    assert load(*street(type="pump", power_kw=2)).network.pumps[0].end == "A~out"
    assert load(*street(type="break tank")).network.nodes[1].outlet_pressure == 0


def test_rows_from_a_tank_layer_can_be_read_again():
    tanks = "name,elevation,tank_diameter,init_level,min_level,max_level\nT,40,9,2,1,3"
    loaded = load(
        PIPES,
        "name,elevation_ft,base_demand\nA,10,1\nB,10,1",
        {"tanks": tanks.replace("\nT", "\nR")},
    )
    again = load(loaded.pipes, loaded.nodes).network.nodes[-1]
    assert (again.kind, again.head, again.elevation) == (NodeKind.TANK, 42, approx(40))


def test_tables_add_columns_to_an_epanet_file_by_id(tmp_path):
    (path := tmp_path / "net.inp").write_text(INP)
    tables = {"pipes": "id,Ação,street\n2,manter,High", "nodes": "id,Demanda (m3/h)\nB,36"}
    loaded = load_network(request(tables, network=path), Log())
    assert [pipe.action for pipe in loaded.network.pipes] == [Action.NEW, Action.KEEP]
    assert [node.demand for node in loaded.network.nodes] == approx([0.002, 0.01, 0])
    assert loaded.pipes.rows[1].values["street"] == "High"
    again = load(loaded.pipes, loaded.nodes).network
    assert again.friction.formula is Formula.DARCY_WEISBACH
    assert (again.pipes[1].action, again.nodes[1].demand) == (Action.KEEP, approx(0.01))
    with pytest.raises(InputError, match="not in the network: 9"):
        load_network(request({"pipes": "id,action\n9,keep"}, network=path), Log())


def test_another_formula_drops_the_files_roughness(tmp_path):
    (path := tmp_path / "net.inp").write_text(INP)
    loaded = load_network(request({}, network=path, formula="hazen-williams"), log := Log())
    assert loaded.network.pipes[0].roughness is None
    assert "another head-loss formula" in log.warnings


def test_tables_add_columns_to_a_geopackage_by_id():
    tables = {"network_pipes": PIPES, "network_nodes": NODES, "nodes": "id,Q2040\nA,9"}
    loaded = load_network(request(tables, demand_column="Q2040"), Log())
    assert loaded.network.nodes[1].demand == approx(0.009)
    assert loaded.pipes.extends == "network_pipes"


def test_too_many_rows():
    pipes = table(PIPES)
    with pytest.raises(InputError, match="limit is 1,000,000"):
        load(replace(pipes, rows=pipes.rows * 500_001))


def test_z_is_in_the_unit_of_levels():
    pipes, _ = street()
    nodes = [(SOURCE, (0, 0, 100)), ({"id": "A"}, (100, 0, 50)), ({"id": "B"}, (200, 0, 10))]
    network = load(pipes, layer(nodes), length_unit="ft").network
    assert [node.elevation for node in network.nodes] == approx([30.48, 15.24, 3.048])


def test_a_main_whose_kind_reads_as_a_valve_is_not_dropped_in_silence():
    pipes = "id,from_node,to_node,length_m,tipo\n1,R,A,100,rede\n2,A,B,200,descarga"
    assert len(load(pipes, log=(log := Log())).network.pipes) == 1
    assert "2 (row 3): 'descarga'" in log.warnings
    assert len(load(pipes, columns="pipes.link_type=").network.pipes) == 2


def test_a_table_beside_a_file_sets_a_tanks_level_without_repeating_its_type(tmp_path):
    (path := tmp_path / "a.inp").write_text(
        INP.replace("RESERVOIRS]\nR 60", "TANKS]\nR 60 2 0 5 9")
    )
    loaded = load_network(request({"nodes": "id,level_m\nR,4"}, network=path), Log())
    assert loaded.network.sources[0].head == approx(64)


def test_an_unknown_class_or_wall_does_not_stop_a_run():
    pipes = "from,to,length,PN,SDR,thickness\nR,A,100,Unknown,UNK,?\nA,B,200,10,17,5"
    first, second = load(pipes, log=(log := Log())).network.pipes
    assert (first.pressure_class, first.wall_thickness) == (None, None)
    assert second.wall_thickness == 0.005
    assert all(cell in log.warnings for cell in ("'Unknown'", "'UNK'", "'?'"))


def test_the_column_that_pipes_name_their_ends_by_is_pointed_out():
    pipes = "Start Node,Stop Node,length\nR,A,100\nA,B,200"
    nodes = "ID,Label,elevation,head\n30,R,50,60\n31,A,10,\n32,B,12,"
    with pytest.raises(InputError, match="nodes.id=Label"):
        load(pipes, nodes)
    assert load(pipes, nodes, columns="nodes.id=Label").network.pipes[1].end == "B"
