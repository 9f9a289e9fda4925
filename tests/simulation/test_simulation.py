import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from scipy import stats
from several_routes import one_route_a_day
from support import load_plan, load_problem, seeds

import cirp
from cirp.simulation.experiment import run_policies
from cirp.simulation.network import Network
from cirp.simulation.nights.policies import BUILT_IN_POLICIES
from cirp.simulation.runs import DemandScenarios, longest_cycle


def changed(plan, each=None, **keys):
    """The same routes, with the fields `each` changed at every retailer, and with other problem keys."""
    retailers = [{**dict(retailer), **(each or {})} for retailer in plan.problem.retailers]
    return cirp.Plan(plan.problem.replace(retailers=retailers, **keys), plan.routes)


@pytest.fixture(scope="module")
def small():
    return cirp.plan(cirp.generate(12, seed=1, radius=40), iterations=2000)


@pytest.mark.parametrize("name", ["n100-s0", "n100-s5"])
@pytest.mark.parametrize("stock", [{}, {"replenishment": "fixed"}, {"distribution": "gamma"}])
def test_without_deviation_the_simulation_costs_what_the_plan_does(name, stock):
    plan = changed(load_plan(name), {"demand_std": 0}, stock=stock)
    for result in cirp.simulate(plan, policies=["none", "prorata", "lp"], days=24, runs=2).policies.values():
        assert result.cost[:4] == pytest.approx(plan.cost)
        assert result.fill_rate == pytest.approx(1)


@pytest.mark.parametrize("distribution", ["normal", "gamma", "poisson"])
def test_the_fill_rate_meets_its_target(distribution):
    plan = changed(
        load_plan("n100-s1"), {"storage": None}, fleet={"capacity": 1e6}, stock={"distribution": distribution}
    )
    network = Network(plan)
    assert (network.order_up_to > network.planned).all()
    assert cirp.simulate(plan, policies="none").policies["none"].fill_rate == pytest.approx(0.98, abs=0.002)


def test_a_replay_worked_by_hand():
    retailers = [
        {
            "id": name,
            "x": 5,
            "y": 0,
            "demand": 5,
            "demand_std": 3,
            "storage": 12,
            "holding_cost": 1,
            "lost_sale_cost": 10,
        }
        for name in "AB"
    ]
    plan = cirp.Plan(
        cirp.Problem(depot={"x": 0, "y": 0}, retailers=retailers, fleet={"capacity": 20}), [cirp.Route(["A", "B"], 2)]
    )
    history = pd.DataFrame({"date": pd.date_range("2026-01-01", periods=3), "A": [9, 6, 1], "B": [5, 7, 1]})
    result = cirp.simulate(plan, policies="none", replay=history, trace=True)
    # S is the storage, 12. Both start at 2 and get 10. On day 2 both are empty, and 24 is cut to the truck's 20.
    assert result.stock()["morning"].tolist() == [12, 12, 3, 7, 10, 10]
    none = result.policies["none"]
    assert none.cost[1:] == pytest.approx((0, 20 / 3, (17 + 5 + 19) / 3, 30 / 3, 0))
    assert (none.fill_rate, none.deliveries_cut) == pytest.approx((26 / 29, 0.5))


@given(seeds)
@settings(max_examples=25)
def test_what_no_policy_may_do(seed):
    rng = np.random.default_rng(seed)
    problem = cirp.generate(
        int(rng.integers(1, 14)), seed=seed, radius=30, storage=rng.random() < 0.5, variability=rng.uniform(0, 1)
    )
    problem = problem.replace(
        retailers=[
            {**dict(r), "shares": rng.random() < 0.8, "demand": r.demand * (rng.random() < 0.9)}
            for r in problem.retailers
        ],
        stock={
            "distribution": str(rng.choice(["normal", "gamma", "poisson"])),
            "replenishment": str(rng.choice(["fixed", "order-up-to"])),
        },
    )
    trace = cirp.simulate(cirp.plan(problem, iterations=100), days=30, runs=1, seed=seed, trace=True).stock()
    for policy, rows in trace.groupby("policy"):
        day = {name: rows[name].to_numpy().reshape(30, -1) for name in rows.columns[3:]}
        after = day["evening"] + day["received"]
        assert day["received"].sum(axis=1) == pytest.approx(0, abs=1e-9)
        assert day["morning"][1:] == pytest.approx(after[:-1] + day["delivered"][1:])
        assert day["evening"] == pytest.approx(day["morning"] - day["demand"] + day["lost"])
        for stock in (after, day["morning"], day["delivered"]):
            assert ((stock >= 0) & (stock <= problem.column("storage") + 1e-9)).all()
        assert not day["received"][:, problem.column("shares") == 0].any()
        if policy in ("prorata", "lp"):
            assert (after >= day["optimal"] - 1e-9)[day["received"] < 0].all()
    assert (trace.groupby(["day", "retailer"])["demand"].nunique() == 1).all()  # common random numbers


def test_the_result_does_not_depend_on_jobs(small):
    one, two = (cirp.simulate(small, days=20, runs=7, jobs=jobs) for jobs in (1, 2))
    assert one.to_dict() == two.to_dict() != cirp.simulate(small, days=20, runs=7, seed=1).to_dict()


@pytest.mark.parametrize("objective", ["steady", "expected"])
@pytest.mark.parametrize("name", ["small/n15-s3", "weeks/week-n8-s3"])
def test_the_same_deliveries_on_more_routes_give_exactly_the_same_simulation(name, objective):
    plan = cirp.plan(load_problem(name), objective=objective, iterations=500)
    policies = {policy: BUILT_IN_POLICIES[policy] for policy in ("none", "lp")}
    draws = DemandScenarios(days=60, runs=2, seed=0)
    split_plan = replace(one_route_a_day(plan), expected=plan.expected)  # the target fill rate is read from `expected`
    fixed, split = (
        run_policies(version, policies, draws, fill_rate=None, trace=True, jobs=1, progress=None)
        for version in (plan, split_plan)
    )
    assert len(fixed.transfers()) > 0
    assert split.policies == fixed.policies
    pd.testing.assert_frame_equal(split.daily(), fixed.daily(), check_exact=True)
    pd.testing.assert_frame_equal(split.stock(), fixed.stock(), check_exact=True)
    pd.testing.assert_frame_equal(split.transfers(), fixed.transfers(), check_exact=True)


def test_runs_are_sized_by_the_cycles_of_retailers_and_not_of_routes(small):
    first, *others = small.problem.ids
    routes = [cirp.Route([first, *others], cycle=4, offset=0), cirp.Route([first], cycle=6, offset=1)]
    assert longest_cycle(cirp.Plan(small.problem, routes)) == 12


def test_the_interval_is_the_paired_t_interval(small):
    result = cirp.simulate(small, policies=["none", "lp"], days=40, runs=6)
    parts = ["fleet", "trips", "holding", "lost_sales", "redistribution"]
    totals = result.daily().groupby(["policy", "run"])[parts].mean().sum(axis=1)
    assert result.policies["lp"].saving[1:] == pytest.approx(
        stats.ttest_rel(totals["none"], totals["lp"]).confidence_interval()
    )


def test_verdicts(small):
    assert "The cheapest policy is value" in cirp.simulate(small, days=90, runs=8).verdict
    assert "they cost the same" in cirp.simulate(small, policies={"a": "lp", "b": "lp"}, days=9, runs=2).verdict
    assert "cannot tell" in cirp.simulate(small, days=9, runs=1).verdict


def test_the_best_fill_rate_follows_the_cost_of_a_lost_sale(small):
    def best_fill_rate(cost):
        plan = changed(small, {"lost_sale_cost": cost}, fleet={"capacity": 1e4})
        return (
            cirp.simulate(plan, policies="none", days=120, runs=2, fill_rate="best").policies["none"].target_fill_rate
        )

    assert best_fill_rate(0.01) == 0.5
    assert best_fill_rate(1000) >= 0.999


def test_a_policy_of_ones_own_is_billed(small):
    def shuttle(night):
        return cirp.Moves([(0, 1, min(1.0, night.stock[0]))], [[1, 0]])

    result = cirp.simulate(small, policies=[shuttle], days=12, runs=1).policies["shuttle"]
    km = float(small.problem.km(1, 2))
    assert result.cost.redistribution == pytest.approx(0.6 * 2 * km + 2 * 5 + 0.01 * km * result.units_moved)


@pytest.mark.parametrize(
    ("moves", "message"),
    [
        (None, "it returned None"),
        (([("R1", "R2", 1)], [[0, 1]]), "as positions"),
        (([(0, 99, 1)], [[0, 99]]), "no retailer 99"),
        (([(0, -1, 1)], [[0, -1]]), "no retailer -1"),
        (([(0, 1, -1)], [[0, 1]]), "non-negative"),
        (([(0, 1, math.nan)], [[0, 1]]), "finite"),
        (([(0, 1, 1e6)], [[0, 1]]), "would hold"),
        (([(0, 1, 0.1)], [[0, 2], [1, 3]]), "no tour visits both"),
        (([(0, 1, 0.1)], [[0, 1, 0]]), "twice"),
    ],
)
def test_a_policy_cannot_cheat(small, moves, message):
    def cheat(night):
        night.stock[:] = 1e9
        return moves

    with pytest.raises(cirp.InputError, match=f"policy 'cheat', night after day 0: .*{message}"):
        cirp.simulate(small, policies=[cheat], days=1, runs=1)


@pytest.mark.parametrize(("fill_rate", "margin"), [(0.98, 0.25), (0.999, 0.5)])
def test_value_beats_the_other_policies(fill_rate, margin):
    relative_savings = []
    for number in range(8):
        table = cirp.simulate(load_plan(f"n100-s{number}"), days=120, runs=2, fill_rate=fill_rate).table()
        cost = table.set_index("policy")[["holding", "lost_sales", "redistribution"]].sum(axis=1)
        assert cost.idxmin() == "value"
        relative_savings.append(1 - cost["value"] / cost["prorata"])
    assert np.mean(relative_savings) >= margin
