from dataclasses import replace

import brute_force
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import spokes, worked_example

import cirp
from cirp import Plan, Route
from cirp.model.rules.workload import PeriodicTask, busiest_day

tasks = st.lists(
    st.builds(
        lambda cycle, day, hours: PeriodicTask(cycle, day % cycle, hours / 4),
        st.integers(1, 10),
        st.integers(0, 99),
        st.integers(1, 20),
    ),
    min_size=1,
    max_size=8,
)


@given(tasks)
@settings(max_examples=200)
def test_the_checker_agrees_with_a_day_by_day_expansion(tasks):
    peak, expected = busiest_day(tasks), brute_force.busiest(tasks)
    assert peak.hours == expected
    assert sum(task.hours for task in tasks if peak.day % task.cycle == task.offset) == expected
    problem = spokes([task.hours for task in tasks], range(1, 11))
    plan = Plan(problem, [Route([f"R{i}"], task.cycle, task.offset) for i, task in enumerate(tasks)])
    assert (cirp.check(plan) == []) == (expected <= 8)


def test_five_hour_routes_share_a_vehicle_with_cycles_2_and_4_but_never_2_and_3():
    problem = spokes([5, 5], [2, 3, 4])
    assert cirp.check(Plan(problem, [Route(["R0"], 2, 0), Route(["R1"], 4, 1)])) == []
    for offset in range(3):
        (violation,) = cirp.check(Plan(problem, [Route(["R0"], 2, 0), Route(["R1"], 3, offset)]))
        assert "works 10 h" in violation.message


def test_a_clash_that_takes_billions_of_days_is_found():
    plan = Plan(spokes([0.29] * 28, range(1, 29)), [Route([f"R{t - 1}"], t, t - 1) for t in range(1, 29)])
    (violation,) = cirp.check(plan)
    assert "on day 80313433199 " in violation.message  # lcm(1..28) - 1


GOOD = Route(("A", "B"), 5)


@pytest.mark.parametrize(
    ("kind", "routes"),
    [
        ("missing", [Route(["A"], 5)]),
        ("repeated", [GOOD, Route(["A"], 5, 1)]),
        ("unknown", [Route(["A", "B", "C"], 5)]),
        ("empty", [GOOD, Route([], 5)]),
        ("cycle", [replace(GOOD, cycle=3)]),
        ("cycle", [replace(GOOD, cycle=0)]),
        ("offset", [replace(GOOD, offset=5)]),
        ("offset", [replace(GOOD, offset=-1)]),
        ("vehicle", [replace(GOOD, vehicle=-1)]),
        ("capacity", [Route(["A"], 20), Route(["B"], 5, 1)]),
        ("storage", [replace(GOOD, cycle=8)]),
        ("shift", [Route(["A"], 5), Route(["B"], 5)]),
        ("fleet", [Route(["A"], 5), Route(["B"], 5, 0, 1)]),
    ],
)
def test_each_kind_of_broken_plan(kind, routes):
    problem = worked_example(storage=28).replace(cycles=[5, 8, 20], fleet={"shift_hours": 4, "max_vehicles": 1})
    assert cirp.check(Plan(problem, [GOOD])) == []
    assert [violation.kind for violation in cirp.check(Plan(problem, routes))] == [kind]


@pytest.mark.parametrize(("excess", "valid"), [(5e-10, True), (2e-9, False)])
def test_the_tolerance(excess, valid):
    assert (cirp.check(Plan(spokes([8 * (1 + excess)], [1]), [Route(["R0"], 1)])) == []) == valid
