import csv
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from nights import assert_within_limits, cheapest_bills, random_van, tiny_problem
from several_routes import one_route_a_day, shared_trips
from support import PROBLEMS, load_plan, seeds, some

import cirp
from cirp.model.van import Van
from cirp.planning.night_comparison import long_run_cost, net_saving
from cirp.reports.comparison_tables import comparison_notes
from cirp.simulation.daily import run_days
from cirp.simulation.demand import random_demand
from cirp.simulation.network import Network
from cirp.simulation.nights import actions
from cirp.simulation.nights.billing import apply_moves
from cirp.simulation.nights.policies import DEFAULT_POLICIES, none, optimal, solve_night_mip, value

with (PROBLEMS / "trios" / "optima.csv").open() as file:
    TRIOS = list(csv.DictReader(file))


def trio(name="trio-s0", **settings):
    return cirp.read(PROBLEMS / "trios" / f"{name}.plan.json", **settings)


def stock_costs(simulation, policy):
    return sum(simulation.policies[policy].cost[3:])


@pytest.mark.parametrize("row", TRIOS, ids=lambda row: row["name"])
def test_the_known_optima(row):
    best = cirp.optimal_policy(trio(row["name"]))
    assert best.proven
    assert (best.cost, best.no_sharing) == pytest.approx((float(row["optimal"]), float(row["no_sharing"])), abs=1e-6)


def test_value_is_close_to_optimal():
    networks = [Network(trio(row["name"])) for row in TRIOS]
    gaps = [long_run_cost(network, "value", value, 0, days=1200) / network.optimum.cost - 1 for network in networks]
    assert 0 <= min(gaps) <= np.mean(gaps) < 0.03
    assert max(gaps) < 0.08


def test_the_simulator_measures_the_optimum_under_limits_and_a_week():
    plan = trio(redistribution={"van_capacity": 2, "base": "depot", "unit_km_cost": 0.01})
    week = plan.problem.replace(calendar={"week": "Mon-Thu", "demand": [1, 1, 2, 0.5]}, cycles=[4])
    plan = cirp.Plan(week, plan.routes)
    best = cirp.optimal_policy(plan)
    result = cirp.simulate(plan, policies=["none", "optimal"], days=400, runs=20, jobs=1)
    assert cirp.optimal_policy(trio()).cost < best.cost < best.no_sharing
    assert stock_costs(result, "optimal") == pytest.approx(best.cost, rel=0.06)  # 3 standard errors
    assert stock_costs(result, "none") == pytest.approx(best.no_sharing, rel=0.08)


@given(seeds)
@settings(max_examples=12)
def test_four_retailers_keep_every_limit_and_have_no_regret(seed):
    rng = np.random.default_rng(seed)
    retailers = [
        {"id": i, "x": x, "y": y, "demand": 1, "holding_cost": 0.3, "lost_sale_cost": 90, "storage": 4}
        for i, (x, y) in enumerate(rng.uniform(0, 40, (4, 2)))
    ]
    settings = {"stock": {"distribution": "poisson", "fill_rate": 0.9999}, "redistribution": random_van(rng)}
    problem = cirp.Problem(depot={"x": 0, "y": 0}, retailers=retailers, fleet={"capacity": 50}, **settings)
    network = Network(cirp.Plan(problem, [cirp.Route(["0", "1"], 2), cirp.Route(["2", "3"], 4, 1)]))
    with patch.object(actions, "_MAX_COMBINATIONS", 1_000_000):  # this saves a second for each van
        least_cost = network.optimum.cost
    for day in range(20):
        stock = rng.integers(0, 5, 4) + rng.random(4) * (day % 2)
        assert_within_limits(problem, stock.clip(0, 4), optimal(cirp.Night(network, day, stock.clip(0, 4))))
    assert long_run_cost(network, "optimal", optimal, 0, days=50) == pytest.approx(least_cost)


@pytest.mark.parametrize("seed", some(range(90)))
def test_the_actions_equal_brute_force_over_all_accepted_nights(seed):
    problem, most = tiny_problem(seed)
    count = len(problem.ids)
    found = actions.Actions(Van.of(problem), np.full(count, 2), problem.column("shares") > 0)
    bills = dict(zip(map(tuple, found.changes.tolist()), found.bills, strict=True))
    for change, bill in cheapest_bills(problem, most).items():
        if max(map(abs, change)) <= 2:
            assert bills[change] <= bill + 1e-9
    network = Network(cirp.Plan(problem, [cirp.Route(problem.ids, 2)]))
    for action, (change, bill) in enumerate(bills.items()):
        billed = apply_moves(network, np.full(count, 2.0), cirp.Moves(*found.moves(action)))
        assert (*(billed.stock - 2), billed.cost) == pytest.approx((*change, bill))


def test_a_small_van_makes_several_tours_from_one_retailer(monkeypatch):
    van = {"van_capacity": 1, "cost_per_km": 0.001, "stop_cost": 0, "tour_cost": 0}
    best, one_van = (cirp.optimal_policy(trio(redistribution=van | {"max_vans": vans})) for vans in (3, 1))
    assert best.proven
    assert one_van.proven
    assert best.cost < one_van.cost - 0.01
    monkeypatch.setattr(actions, "_MAX_COMBINATIONS", 0)
    partial = cirp.optimal_policy(trio(redistribution=van))
    assert (partial.proven, partial.cost) == (False, pytest.approx(one_van.cost))


@pytest.mark.parametrize("name", some(row["name"] for row in TRIOS))
def test_with_a_small_van_each_exact_policy_is_best_by_its_own_measure(name):
    van = {"van_capacity": 1, "whole_units": True, "cost_per_km": 0.01, "stop_cost": 0, "tour_cost": 0}
    network = Network(trio(name, redistribution=van))
    assert network.optimum.proven
    for label, policy in DEFAULT_POLICIES.items():
        assert long_run_cost(network, label, policy, 0, days=240) >= network.optimum.cost - 1e-9
    night = cirp.Night(network, 1, np.array([network.storage[0], 0, 0]))
    assert 0 < net_saving(network, night, optimal) <= solve_night_mip(night).saving + 1e-6


def test_a_van_that_holds_part_of_a_unit_is_not_called_proven():
    assert not cirp.optimal_policy(trio(redistribution={"van_capacity": 1.9})).proven
    assert cirp.optimal_policy(trio(redistribution={"van_capacity": 1.9, "whole_units": True})).proven


def test_the_same_deliveries_on_several_routes_have_the_same_optimum():
    fixed = Network(trio()).optimum
    split = Network(one_route_a_day(trio())).optimum
    assert split.proven
    assert (split.cost, split.no_sharing) == pytest.approx((fixed.cost, fixed.no_sharing), rel=1e-9)
    for day in range(8):
        assert split.moves(np.array([0.0, 9, 4]), day) == fixed.moves(np.array([0.0, 9, 4]), day)


def test_the_simulator_measures_the_optimum_of_retailers_on_several_routes():
    """The truck is too small for the orders of some days, so it matters who shares a trip on each."""
    plan = shared_trips(capacity=9, demand=1, storage=7)
    problem = plan.problem.replace(stock={"distribution": "poisson"}, redistribution={"cost_per_km": 0.05})
    network = Network(cirp.Plan(problem, plan.routes))
    optimum = network.optimum
    assert optimum.cost < 0.9 * optimum.no_sharing
    for policy, runs, expected in ((none, 200, optimum.no_sharing), (optimal, 20, optimum.cost)):
        days = run_days(network, "policy", policy, random_demand(problem, 500, 0, range(runs)), False).days
        assert days["cut_deliveries"].any()
        costs = sum(days[part] for part in ("holding", "lost_sales", "redistribution"))[:, 20:].mean(axis=1)
        assert costs.mean() == pytest.approx(expected, abs=3 * costs.std(ddof=1) / np.sqrt(runs))


def test_levels_between_whole_units_are_not_called_proven():
    plan = trio(stock={"fill_rate": 0.9})
    best = cirp.optimal_policy(plan)
    assert not best.proven
    simulated = cirp.simulate(plan, policies="none", days=2000, runs=30)
    assert stock_costs(simulated, "none") == pytest.approx(best.no_sharing, rel=0.04)


def test_compare_gives_each_policys_gap(monkeypatch):
    monkeypatch.setattr(long_run_cost, "__defaults__", (240,))
    rows = cirp.compare(trio(), iterations=100, nights=2).set_index("phase")
    policies = rows.loc[[f"policy {name}" for name in ("none", "prorata", "lp", "value")]]
    assert "move whole units" in comparison_notes(rows.reset_index())[-1]
    assert policies["exact"].tolist() == pytest.approx([12.242884] * 4)
    assert policies["gap"].iloc[0] == pytest.approx(27.579765 / 12.242884 - 1)
    assert 0 < policies["gap"].iloc[3] == policies["gap"].min()


def test_what_is_beyond_it_is_refused():
    with pytest.raises(cirp.InputError, match="at most 4 retailers, and there are 100; use 'value'"):
        cirp.simulate(load_plan("n100-s0"), policies=["value", "optimal"])
    with pytest.raises(cirp.InputError, match="distribution is 'normal'"):
        cirp.optimal_policy(trio(stock={"distribution": "normal"}))
    plan = trio()
    large = [{**dict(retailer), "demand": 8, "storage": 10**9} for retailer in plan.problem.retailers]
    routes = [cirp.Route([name], cycle) for name, cycle in zip(plan.problem.ids, (9, 10, 11), strict=True)]
    with pytest.raises(cirp.InputError, match="over a period of 990 days are too many"):
        cirp.optimal_policy(cirp.Plan(plan.problem.replace(retailers=large, cycles=[9, 10, 11]), routes))
