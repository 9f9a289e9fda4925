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
        ("VRPTW", "time windows"),
        ("MDVRP", "several depots"),
        ("TSP", "salesman"),
        ("XY", "XY"),
    ],
)
def test_other_types_are_refused(vrp, kind, rule):
    with pytest.raises(cirp.InputError, match=f"{rule}.* not modelled"):
        cirp.read(vrp(*at("EUC_2D", "0 0", "3 4"), head=f"TYPE : {kind}"))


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
