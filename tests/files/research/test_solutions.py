import random
from dataclasses import replace
from pathlib import Path

import pytest

import cirp
from cirp.files.research.solutions import read_solution, solution_text
from cirp.model.timetable import trip_times

PATH = Path("p.sol")


def on_a_line(fleet, *retailers, **keys):
    """A problem of one day, whose retailers lie at whole distances along a line unless they say otherwise."""
    records = [{"id": f"R{k}", "x": k, "y": 0, "demand": 4, **own} for k, own in enumerate(retailers, 1)]
    keys = {"routing": "periodic", "cycles": [1], **(keys or {"depot": {"x": 0, "y": 0}})}
    return cirp.Problem(fleet={"capacity": 20, "speed": 1, **fleet}, retailers=records, **keys)


def test_the_start_is_the_best_that_trying_every_hour_finds():
    rng = random.Random(0)
    valid_cases = 0
    for _ in range(40):
        edges = [sorted(rng.sample(range(4 * k, 22 + 4 * k), 4)) for k in range(3)]
        retailers = [{"stop_hours": rng.randint(0, 3), "time_windows": [own[:2], own[2:]]} for own in edges]
        fleet = {"time_window": [rng.randint(0, 5), 30], "loading_hours": 1, "shift_hours": rng.randint(12, 20)}
        problem = on_a_line(fleet, *retailers)
        plan = read_solution("Route #1: 1 2 3", PATH, problem)
        (route,) = plan.routes
        valid = [start for start in range(30) if not cirp.check(cirp.Plan(problem, [replace(route, start=start)]))]
        if valid:
            valid_cases += 1
            assert route.start == min(valid, key=lambda start: trip_times(problem, route, 0, start).end - start)
        else:
            assert cirp.check(plan)
    assert 10 < valid_cases < 40


@pytest.mark.parametrize(("max_trips", "vehicles"), [(None, [0, 0, 0]), (2, [0, 0, 1]), (1, [0, 1, 2])])
def test_a_plan_of_one_day_is_written_and_read_again(max_trips, vehicles):
    problem = on_a_line({"max_trips": max_trips}, {}, {}, {})
    plan = cirp.Plan(problem, [cirp.Route([name], 1, vehicle=k) for name, k in zip(problem.ids, vehicles, strict=True)])
    text = solution_text(plan, PATH)
    assert text == "Route #1: 1\nRoute #2: 2\nRoute #3: 3\nCost 12\n"
    assert read_solution(text, PATH, problem).routes == plan.routes


def test_a_periodic_route_gets_the_cheapest_type_that_holds_it():
    types = [{"name": "big", "cost_per_km": 2}, {"name": "small", "capacity": 5}]
    problem = on_a_line({}, {}, {}, {}, depot={"x": 0, "y": 0}, vehicle_types=types)
    plan = read_solution("Route #1: 1 2\nRoute #2: 3", PATH, problem)
    assert [route.vehicle_type for route in plan.routes] == ["big", "small"]


def test_a_plan_that_the_format_cannot_hold_is_refused():
    depots = [{"id": "N", "x": 0, "y": 1}, {"id": "S", "x": 0, "y": -1}]
    half = cirp.Route(["R1"], 1, fractions={"R1": 0.5})
    plans = {
        "days": (on_a_line({}, {}).replace(cycles=[2]), [cirp.Route(["R1"], 2)]),
        "depots": (on_a_line({}, {}, depots=depots), [cirp.Route(["R1"], 1, depot="S")]),
        "split deliveries": (on_a_line({}, {"demand": 30}), [half, half]),
        "times": (
            on_a_line({"time_window": [0, 9]}, {}, {}),
            [cirp.Route(["R1"], 1, start=0), cirp.Route(["R2"], 1, start=2)],
        ),
    }
    for lost, (problem, routes) in plans.items():
        plan = cirp.Plan(problem, routes)
        assert cirp.check(plan) == []
        with pytest.raises(cirp.InputError, match=f"cannot hold .*{lost}"):
            solution_text(plan, PATH)
