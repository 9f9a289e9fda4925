import math
import pickle

import pytest
from support import spokes

import cirp


def test_great_circle_with_detour():
    problem = cirp.Problem(
        depot={"lat": 0, "lon": 179.5},
        retailers=[{"id": 1, "lat": 0, "lon": -179.5, "demand": 1}],
        fleet={"capacity": 1},
    )
    assert problem.km(0, 1) == pytest.approx(1.3 * 6371.0088 * math.pi / 180)  # one degree of the equator


def test_all_faults_of_plain_values_come_at_once():
    retailers = [{"id": "A", "x": 0, "y": math.nan, "demand": -1}, {"id": "A", "lat": 95, "lon": 0, "demand": True}]
    with pytest.raises(cirp.InputError) as error:
        cirp.Problem(depot={"x": 0, "y": 0}, retailers=retailers, fleet={"capacty": 5}, cycles=[367])
    for part in (
        "[0].y: found nan",
        "[0].demand: found -1",
        "[1].lat: found 95",
        "found True",
        "'A' is repeated",
        "did you mean 'capacity'",
        "366",
    ):
        assert part in str(error.value)


def test_problems_are_frozen_values():
    problem = spokes([2, 3], [1, 2])
    assert pickle.loads(pickle.dumps(problem)) == problem == cirp.Problem(**problem.to_dict())
    changed = problem.replace(fleet={"capacity": 7})
    assert changed != problem
    assert (changed.fleet.capacity, changed.fleet.shift_hours) == (7, 8)
    with pytest.raises(ValueError, match="read-only"):
        problem.distances[0, 1] = 0


def test_an_impossible_problem_names_every_retailer_at_fault():
    retailers = [
        {"id": "heavy", "x": 1, "y": 0, "demand": 11},
        {"id": "cramped", "x": 1, "y": 0, "demand": 5, "storage": 4},
        {"id": "far", "x": 250, "y": 0, "demand": 1},
        {"id": "fine", "x": 200, "y": 0, "demand": 10},
    ]
    with pytest.raises(cirp.InfeasibleError) as error:
        cirp.plan(cirp.Problem(depot={"x": 0, "y": 0}, retailers=retailers, fleet={"capacity": 10, "shift_hours": 8}))
    heavy, cramped, far = error.value.faults
    assert "'heavy' needs 11" in heavy
    assert "storage holds 4" in cramped
    assert "'far' needs a round trip of 10 h" in far
