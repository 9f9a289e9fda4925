import math
import random
from itertools import product

import numpy as np
import pytest
import vrplib
from support import PUBLIC, needs_public

import cirp
from cirp.files.sources import as_start


@pytest.fixture
def vrp(tmp_path):
    def write(body, size, head="TYPE : CVRP"):
        demands = "".join(f"{node} {int(node > 1)}\n" for node in range(1, size + 1))
        text = f"{head}\nDIMENSION : {size}\nCAPACITY : 2\n{body}\nDEMAND_SECTION\n{demands}DEPOT_SECTION\n1\n-1\nEOF\n"
        (tmp_path / "p.vrp").write_text(text)
        return tmp_path / "p.vrp"

    return write


def at(kind, *points):
    nodes = "".join(f"\n{node} {point}" for node, point in enumerate(points, 1))
    return f"EDGE_WEIGHT_TYPE : {kind}\nNODE_COORD_SECTION{nodes}", len(points)


TWO_DEPOTS = """\
TYPE: MDVRPTW
DIMENSION: 4
CAPACITY: 9
VEHICLES: 3
VEHICLES_MAX_DURATION: 40
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 20 0
3 3 4
4 21 1
DEMAND_SECTION
1 0
2 0
3 5
4 6
TIME_WINDOW_SECTION
1 0 100
2 10 90
3 50 60
4 0 30
VEHICLES_DEPOT_SECTION
1 1
2 1
3 2
DEPOT_SECTION
1
2
"""
MATRIX = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
LAYOUTS = {
    "FULL_MATRIX": "9123104524063560",
    "UPPER_ROW": "123456",
    "LOWER_ROW": "124356",
    "UPPER_DIAG_ROW": "0123045060",
    "LOWER_DIAG_ROW": "0102403560",
    "UPPER_COL": "124356",
    "LOWER_COL": "123456",
    "UPPER_DIAG_COL": "0102403560",
    "LOWER_DIAG_COL": "0123045060",
}


@pytest.mark.parametrize(("layout", "seed"), list(product(LAYOUTS, range(2))))
def test_every_layout_with_line_breaks_anywhere(vrp, layout, seed):
    rng = random.Random(seed)
    weights = "".join(rng.choice([" ", "\t", "\n", "\n\n"]) + digit for digit in LAYOUTS[layout])
    body = f"EDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION{weights}"
    assert cirp.read(vrp(body, 4)).distances.tolist() == MATRIX
    with pytest.raises(cirp.InputError, match=f"as a {layout} of 4 nodes"):
        cirp.read(vrp(body + " 7", 4))


@pytest.mark.parametrize(
    ("kind", "a", "b", "distance"),
    [
        ("EXACT_2D", "0 0", "1 1", math.sqrt(2)),
        ("CEIL_2D", "0 0", "1 1", 2),
        ("FLOOR_2D", "0 0", "2 2", 2),
        ("MAN_2D", "0 0", "3 -4", 7),
        ("MAX_2D", "0 0", "3 -4", 4),
        ("EUC_3D", "0 0 0", "2 3 6", 7),
        ("ATT", "0 0", "30 40", 16),  # √250 = 15.8
        ("ATT", "0 0", "30 10", 10),
        ("GEO", "0.00 -0.30", "0.00 0.30", 112),  # a degree of the equator is 111.3 km
        ("GEO", "60.00 0.00", "60.00 1.00", 56),  # and half of that at 60° north
    ],
)
def test_distance_functions(vrp, kind, a, b, distance):
    assert cirp.read(vrp(*at(kind, a, b))).distance_matrix().tolist() == [[0, distance], [distance, 0]]


@pytest.mark.parametrize(
    ("kind", "rule"),
    [
        ("OVRP", "open routes"),
        ("PDPTW", "pickups"),
        ("VRPB", "backhauls"),
        ("PCVRPTW", "optional customers"),
        ("SDVRPTW", "site dependencies"),
        ("TSP", "salesman"),
        ("XY", "XY"),
    ],
)
def test_other_types_are_refused(vrp, kind, rule):
    with pytest.raises(cirp.InputError, match=f"{rule}.* not supported"):
        cirp.read(vrp(*at("EUC_2D", "0 0", "3 4"), head=f"TYPE : {kind}"))


@pytest.mark.parametrize("section", ["RELEASE_TIME", "PRIZE", "BACKHAUL", "VEHICLES_ALLOWED_CLIENTS", "CAPACITY"])
def test_other_sections_are_refused(write, section):
    text = TWO_DEPOTS.replace("CAPACITY: 9\n", "") + f"{section}_SECTION\n1 1\n"
    with pytest.raises(cirp.InputError, match=f"has {section}.* not supported"):
        cirp.read(write("p.vrp", text))


def test_time_windows(vrp, caplog):
    body, size = at("EUC_2D", "0 0", "2 2")
    path = vrp(f"{body}\nTIME_WINDOW_SECTION\n1 5 99\n2 10 20", size, "TYPE: VRPTW\nVEHICLES: 3\nSERVICE_TIME: 7")
    problem = cirp.read(path)
    assert (problem.fleet.time_window, problem.fleet.max_vehicles, problem.fleet.max_trips) == ((5, 99), 3, 1)
    assert [(r.time_windows, r.stop_hours) for r in problem.retailers] == [(((10, 20),), 7)]
    assert problem.km(0, 1) == 2.8
    assert ["cut to one decimal" in message for message in caplog.messages] == [True]
    assert cirp.read(path, round_distances=False).km(0, 1) == math.sqrt(8)


def test_several_depots(write):
    problem = cirp.read(write("p.vrp", TWO_DEPOTS))
    assert [(depot.id, depot.max_vehicles) for depot in problem.depots] == [("1", 2), ("2", 1)]
    assert [(truck.depot, truck.time_window, truck.shift_hours) for truck in problem.trucks] == [
        ("1", (0, 100), 40),
        ("2", (10, 90), 40),
    ]
    assert problem.km(problem.depot_site("2"), problem.site["4"]) == math.sqrt(2)


def test_depots_may_be_any_nodes_of_a_matrix(write):
    head = "TYPE: MDVRP\nDIMENSION: 4\nCAPACITY: 9\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\n"
    sections = "EDGE_WEIGHT_SECTION\n1 2 3 4 5 6\nDEMAND_SECTION\n1 1\n2 0\n3 1\n4 0\nDEPOT_SECTION\n4\n2\n-1\n"
    problem = cirp.read(write("p.vrp", head + sections))
    sites = np.array([problem.site["1"], problem.depot_site("2"), problem.site["3"], problem.depot_site("4")])
    assert problem.km(sites[:, None], sites).tolist() == MATRIX


def test_a_solution_lists_the_vehicles_depot_by_depot(write):
    write("p.vrp", TWO_DEPOTS)
    plan = cirp.read(write("p.sol", "Route #1:\nRoute #2: 2\nRoute #3: 3\n"))
    assert [(r.stops, r.depot, r.start) for r in plan.routes] == [(("3",), "1", 45), (("4",), "2", 10)]
    assert cirp.check(plan) == []
    assert plan.cost.total == pytest.approx(10 + 2 * math.sqrt(2))
    with pytest.raises(cirp.InputError, match="does not tell the depots of its 2 routes"):
        cirp.read(write("p.sol", "Route #1: 2\nRoute #2: 3\n"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3 50 60", "3 20 6", "line 20: found '3 20 6'; a time window must"),
        ("3 2\nDEPOT", "3 4\nDEPOT", "line 25: found '3 4'; give each vehicle a node"),
        ("VEHICLES: 3", "VEHICLES: 4", "numbers for 4 vehicles"),
        ("VEHICLES: 3", "VEHICLES: 2.5", "VEHICLES is '2.5'"),
        ("TIME_WINDOW_SECTION", "DISPLAY_DATA_SECTION", "TIME_WINDOW_SECTION is missing"),
        ("VEHICLES_MAX_DURATION", "DISTANCE", "has DISTANCE"),
        ("DEPOT_SECTION\n1\n2", "DEPOT_SECTION\n1\n1", "DEPOT_SECTION is missing or damaged"),
        ("DEMAND_", "SERVICE_TIME_SECTION\n1 0\n2 5\n3 5\n4 5\nDEMAND_", "line 14: found '2 5'; this is a depot"),
    ],
)
def test_damaged_windows_and_depots(write, old, new, message):
    with pytest.raises(cirp.InputError, match=message):
        cirp.read(write("p.vrp", TWO_DEPOTS.replace(old, new)))


def test_vehicles_are_not_enforced_in_silence(vrp, caplog):
    cirp.read(vrp(*at("EUC_2D", "0 0", "3 4"), head="COMMENT : EOF_SECTION\nVEHICLES : 2"))
    assert "VEHICLES is 2, which is not enforced" in caplog.text


@pytest.mark.parametrize(
    "routes", ["Route #1: 1 2\nRoute #2: 3", "route 1 : 0 1 2 0 3 0", "Route #1: 2 3\nRoute #2: 4"]
)
@pytest.mark.parametrize("head", ["", "DISTANCE : 20"])
def test_a_solution_is_a_start(vrp, tmp_path, routes, head):
    path = vrp(*at("EUC_2D", "0 0", "3 4", "6 8", "0 -1"), head=head)
    (start := tmp_path / "p.sol").write_text(f"{routes}\nCost 22\n")
    assert [route.stops for route in as_start(start, cirp.read(path)).routes] == [("2", "3"), ("4",)]
    assert cirp.plan(path, start=str(start), iterations=0).cost.total == 22


def test_a_solution_of_another_problem(vrp, tmp_path):
    (start := tmp_path / "p.sol").write_text("Route #1: 1\nRoute #2: 7\n")
    with pytest.raises(cirp.InputError, match="line 2: found '7'; customers count from 1 to 1"):
        cirp.plan(vrp(*at("EUC_2D", "0 0", "3 4")), start=start)


@needs_public
def test_published_solutions_cost_what_they_state():
    solutions = sorted((PUBLIC / "cvrp").glob("*.sol"))
    assert "E-n13-k4" in [path.stem for path in solutions]
    for path in solutions:
        problem, other = cirp.read(path.with_suffix(".vrp")), vrplib.read_instance(path.with_suffix(".vrp"))
        assert np.array_equal(problem.distances, np.floor(other["edge_weight"] + 0.5))
        assert as_start(path, problem).cost.total == vrplib.read_solution(path)["cost"]
