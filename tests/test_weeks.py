"""Calendars and vehicle types in every layer, against brute force and a day-by-day expansion."""

import csv
import math
from contextlib import suppress
from dataclasses import replace

import brute_force
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from support import PROBLEMS, cold, examples, load_problem, seeds, tiny_week

import cirp
from cirp import formulations, heuristics, solvers
from cirp.model.stock.cost_table import CostTable
from cirp.solvers.backends.limits import Limits
from cirp.solvers.branch_and_price.exact import solve_exactly

with (PROBLEMS / "weeks" / "optima.csv").open() as file:
    OPTIMA = {row["name"]: float(row["optimum"]) for row in csv.DictReader(file)}


def solvable(seed):
    problem = tiny_week(seed)
    assume((optimum := brute_force.optimum(problem)) < math.inf)
    return problem, optimum


@pytest.mark.parametrize("name", OPTIMA)
def test_known_optima_are_proven_and_found(name):
    problem = load_problem(f"weeks/{name}")
    proven = cirp.plan(problem, method="exact")
    assert (proven.status, proven.cost.total) == ("optimal", pytest.approx(OPTIMA[name], abs=1e-5))
    assert cirp.plan(problem, iterations=30_000).cost.total == pytest.approx(OPTIMA[name], abs=1e-5)


@given(seeds)
@examples(35)
def test_the_checker_agrees_with_a_day_by_day_expansion(seed):
    """A valid plan with one route changed at random, which leaves about half of them valid."""
    problem, rng = solvable(seed)[0], np.random.default_rng(seed)
    routes = list(cold(problem).routes)
    for _ in range(10):
        offered = brute_force.on_offer(problem)
        cycle, offsets = [*offered, (4, (1, 2)), (7, (3,))][rng.integers(len(offered) + 2)]
        changes = [
            {"cycle": cycle, "offsets": offsets},
            {"vehicle": int(rng.integers(3))},
            {"vehicle_type": problem.trucks[rng.integers(len(problem.trucks))].name},
        ]
        k = rng.integers(len(routes))
        plan = cirp.Plan(problem, [*routes[:k], replace(routes[k], **changes[rng.integers(3)]), *routes[k + 1 :]])
        cost = brute_force.plan_cost(problem, plan.routes)
        assert (None if cirp.check(plan) else pytest.approx(plan.cost.total)) == cost


@given(seeds)
@examples(50)
def test_the_exact_method_equals_brute_force(seed):
    problem = tiny_week(seed)
    if (optimum := brute_force.optimum(problem)) == math.inf:
        with pytest.raises(cirp.InfeasibleError):
            cirp.plan(problem, method="exact", iterations=100)
        return
    for plan in (cold(problem), cirp.plan(problem, method="exact", iterations=5)):
        assert (plan.status, plan.cost.total) == ("optimal", pytest.approx(optimum))
        assert brute_force.plan_cost(problem, plan.routes) == pytest.approx(optimum)


def test_free_vehicles_that_outnumber_the_routes_in_question_prove_nothing_false():
    """Five stores suit one route on the van, and every other route is too dear to beat the start on the truck."""
    retailers = [{"id": str(i), "x": 50, "y": 0, "demand": 1} for i in range(5)]
    types = [{"name": "truck", "dispatch_cost": 1}, {"name": "van", "max_vehicles": 1}]
    fleet = {"capacity": 5, "shift_hours": 8}
    problem = cirp.Problem(depot={"x": 0, "y": 0}, retailers=retailers, fleet=fleet, vehicle_types=types, cycles=[1])
    start, table = cirp.Plan(problem, [cirp.Route(problem.ids, 1, vehicle_type="truck")]), CostTable.of(problem)
    whole = [trip for trip in formulations.feasible_trips(problem) if len(trip.stops) in (1, 5)]
    plan = solve_exactly(table, start, Limits(), whole)
    assert (plan.status, plan.cost.total) == ("optimal", 100)


@given(seeds)
def test_the_models_as_they_stand_equal_brute_force(seed):
    problem, optimum = solvable(seed)
    model = formulations.integrated_model(problem)
    assert solvers.solve_model(model).objective == pytest.approx(optimum)
    assert brute_force.plan_cost(problem, formulations.chosen_routes(model)) == pytest.approx(optimum)
    assert solvers.exact_routes(problem).cost.total == pytest.approx(brute_force.routes_only_optimum(problem))
    routes = heuristics.design_routes(problem, 200)
    if (best := brute_force.assignment_optimum(problem, routes)) < math.inf:
        assert solvers.exact_assignment(problem, routes).cost.total == pytest.approx(best)
        with suppress(cirp.NoPlanError):
            assert heuristics.schedule_fleet(problem, routes, 20).cost.total >= best * (1 - 1e-9)


@given(seeds)
@examples(35)
def test_the_search_finds_the_optimum_and_the_bound_stays_below_it(seed):
    problem, optimum = solvable(seed)
    plan = cirp.plan(problem, iterations=10_000, bound=True)
    assert plan.bound <= optimum * (1 + 1e-9) + 1e-9
    assert plan.cost.total == pytest.approx(optimum)


@given(seeds, st.booleans())
def test_without_deviation_the_simulation_costs_what_the_plan_does(seed, fixed):
    problem = solvable(seed)[0]
    steady = [{**dict(retailer), "demand_std": 0} for retailer in problem.retailers]
    plan = cold(problem.replace(retailers=steady, stock={"replenishment": "fixed" if fixed else "order-up-to"}))
    for result in cirp.simulate(plan, policies=["none", "lp"], days=plan.period, runs=1).policies.values():
        assert result.cost[:4] == pytest.approx(plan.cost)
        assert result.fill_rate == pytest.approx(1)


@given(seeds)
@examples(12)
def test_plans_simulate_under_every_policy_and_reopen_whole(seed):
    plan = cold(solvable(seed)[0])
    assert cirp.read(plan.to_dict()) == plan
    assert plan.to_dict()["format"] == (1 if plan.problem.is_plain else 2)
    assert all(math.isfinite(result.cost.total) for result in cirp.simulate(plan, days=15, runs=1).policies.values())
