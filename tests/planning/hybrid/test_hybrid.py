"""The quality of the plans that the hybrid method finds."""

import pytest
from support import load_problem, small_optima, some

import cirp


@pytest.mark.parametrize("row", some(small_optima()), ids=lambda row: row["name"])
def test_small_optima_are_found(row):
    problem = load_problem(f"small/{row['name']}")
    routes_only = cirp.plan(problem.replace(fleet={"cost_per_day": 0}), method="two-phase", iterations=20_000)
    assert routes_only.cost.total == pytest.approx(float(row["routes_only_optimum"]), rel=1e-6)
    assert cirp.plan(problem, iterations=60_000).cost.total == pytest.approx(float(row["optimum"]), rel=1e-6)


def test_hybrid_saves_the_vehicle_that_two_phase_cannot():
    problem = load_problem("medium/n40-s6")
    assert cirp.plan(problem, method="two-phase", iterations=100_000).vehicles == 3
    assert cirp.plan(problem, method="hybrid", iterations=100_000).vehicles == 2
