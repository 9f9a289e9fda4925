import csv
import math

import pytest
import vrplib
from support import PUBLIC, needs_public, run

import cirp

SOLOMON = """\
TINY

VEHICLE
NUMBER     CAPACITY
  2         10

CUSTOMER
CUST NO.   XCOORD.   YCOORD.    DEMAND   READY TIME   DUE DATE   SERVICE TIME

    0      0      0      0      0     100      0
    1      3      4      6     20      30      2
    2      2      2      4     40      50      2
"""


def test_a_problem(write, caplog):
    path = write("p.txt", SOLOMON)
    problem = cirp.read(path)
    fleet = problem.fleet
    assert (problem.name, problem.period) == ("TINY", 1)
    assert (fleet.capacity, fleet.max_vehicles, fleet.max_trips, fleet.time_window) == (10, 2, 1, (0, 100))
    assert [(r.id, r.demand, r.stop_hours, r.time_windows) for r in problem.retailers] == [
        ("1", 6, 2, ((20, 30),)),
        ("2", 4, 2, ((40, 50),)),
    ]
    assert problem.distances.tolist() == [[0, 5, 2.8], [5, 0, 2.2], [2.8, 2.2, 0]]
    assert cirp.read(path, round_distances=False).km(0, 2) == math.sqrt(8)
    assert not caplog.messages


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2         10", "2", "line 5: found '2'; it must hold the numbers NUMBER and CAPACITY"),
        ("2         10", "2 0", "line 5: .* capacity must be above 0"),
        ("NUMBER     CAPACITY", "", "has no fleet"),
        ("30      2", "30", "line 11: .* service time"),
        ("20      30", "20 3", "line 11: .* must not close before it opens"),
        ("    1      3", "7 3", "line 11: .* its number must be 1"),
        ("100      0", "100 5", "line 10: .* this is the depot"),
    ],
)
def test_a_damaged_file(write, old, new, message):
    with pytest.raises(cirp.InputError, match=message):
        cirp.read(write("p.txt", SOLOMON.replace(old, new)))


def test_the_command_checks_a_solution_beside_its_problem(write):
    write("p.txt", SOLOMON)
    assert "is valid: 2 retailers, 1 route" in run("check", write("p.sol", "Route #1: 1 2\nCost 10\n")).stdout
    assert "reaches '1' at" in run("check", write("p.sol", "Route #1: 2 1\n")).stdout


def test_a_solution_needs_exactly_one_problem_beside_it(write):
    solution = write("p.sol", "Route #1: 1 2\n")
    write("p.txt", "id,x,y\n")
    with pytest.raises(cirp.InputError, match="holds no problem"):
        cirp.read(solution)
    write("p.txt", SOLOMON)
    write("p", SOLOMON)
    with pytest.raises(cirp.InputError, match=r"of p\.txt or of p;"):
        cirp.read(solution)


@needs_public
def test_the_proven_optima_are_valid_and_cost_what_is_published(caplog):
    folder = PUBLIC / "solomon"
    rows = list(csv.DictReader((folder / "values.csv").read_text().splitlines()))
    assert len(rows) == 12
    for row in rows:
        plan = cirp.read(folder / f"{row['name']}.sol")
        assert cirp.check(plan) == []
        assert plan.cost.total == pytest.approx(float(row["value"]), abs=1e-6)
        other = vrplib.read_instance(folder / f"{row['name']}.txt", "solomon", compute_edge_weights=False)
        assert [list(r.time_windows[0]) for r in plan.problem.retailers] == other["time_window"][1:].tolist()
    assert not caplog.messages
