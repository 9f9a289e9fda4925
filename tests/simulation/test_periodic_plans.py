"""Simulations of periodic plans, with split deliveries, standing orders, several depots and paid hours."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from several_routes import one_route_a_day, shared_trips, split_deliveries, two_depots, uneven_gaps

import cirp
from cirp.simulation.daily import run_days
from cirp.simulation.deliveries import Deliveries
from cirp.simulation.demand import random_demand
from cirp.simulation.forecast import forecast
from cirp.simulation.network import Network
from cirp.simulation.nights.policies import BUILT_IN_POLICIES
from cirp.simulation.quick_forecast import quick_forecast

PLANS = {
    "shared trips": lambda variation: shared_trips(capacity=80, demand_std=10 * variation),
    "split deliveries": split_deliveries,
    "split fixed deliveries": lambda variation: split_deliveries(variation, stock={"replenishment": "fixed"}),
    "uneven gaps": uneven_gaps,
    "two depots": two_depots,
    "two depots, one route a day": lambda variation: one_route_a_day(two_depots(variation)),
}


def standing_order(variation=0.0, **keys):
    """A gets 50 on days 0 and 4 of every 10, and sells 10 a day."""
    return uneven_gaps(variation, delivery_size=50, **keys)


def morning(plan, stock, day=0):
    """The quantities by retailer, and the number of trips that were cut."""
    deliveries = Deliveries(plan)
    loads = deliveries.deliver(np.array([stock], dtype=float), deliveries.due(day))
    (delivered,), (cut_trips,) = loads.delivered, loads.cut_trips
    return delivered.tolist(), cut_trips


@pytest.mark.parametrize("name", PLANS)
def test_steady_demand_costs_what_the_plan_says(name):
    plan = PLANS[name](0)
    result = cirp.simulate(plan, policies=["none", "prorata", "lp"], days=2 * plan.problem.period, runs=1)
    for policy in result.policies.values():
        assert policy.cost[:4] == pytest.approx(tuple(plan.cost), rel=1e-9)
        assert (policy.fill_rate, policy.deliveries_cut) == (pytest.approx(1, abs=1e-12), 0)
    assert result.against_tuned.cost == pytest.approx(plan.cost.total, rel=1e-4)
    assert forecast(plan, retailer_days=1000).total == pytest.approx(plan.cost.total, rel=1e-9)


@pytest.mark.parametrize("name", [*PLANS, "standing order"])
def test_stock_is_conserved_under_every_policy(name):
    plan = (PLANS | {"standing order": standing_order})[name](0.6)
    plan = replace(plan, problem=plan.problem.replace(redistribution={"cost_per_km": 0.1, "unit_km_cost": 0}))
    result = cirp.simulate(plan, policies=["none", "prorata", "lp", "value"], days=200, runs=1, trace=True)
    for policy, rows in result.stock().groupby("policy"):
        table = rows.pivot(index="day", columns="retailer")
        after_night = (table["evening"] + table["received"]).to_numpy()
        assert table["morning"].to_numpy()[1:] == pytest.approx(after_night[:-1] + table["delivered"].to_numpy()[1:])
        sold = table["demand"] - table["lost"]
        assert table["evening"].to_numpy() == pytest.approx((table["morning"] - sold).to_numpy())
        assert table["received"].sum(axis=1).to_numpy() == pytest.approx(0, abs=1e-9)
        assert after_night.min() >= 0
        assert table["received"].to_numpy().any() == (policy != "none")
    assert result.policies["value"].cost.total < result.policies["none"].cost.total


def test_each_day_pays_for_its_own_working_time():
    daily = cirp.simulate(two_depots(), policies="none", days=7, runs=1).daily()
    # Vehicle 0 works from 7:00 until it is back from its second trip, which starts at 11:00 and drives 104 km.
    west = 100 + 104 + 20 * (4 + 104 / 50 + 0.5)
    # Vehicle 1 starts at 6:00, and has 75 km and one stop left when C opens.
    monday, thursday = (west + 100 + 30 * (opening - 6 + 75 / 50 + 0.5) for opening in (7, 9))
    tuesday = 50 + 20 * 1
    assert daily["trips"].tolist() == pytest.approx([monday, tuesday, 0, thursday, 0, monday, tuesday])
    assert daily["deliveries"].tolist() == [3, 1, 0, 3, 0, 3, 1]


@pytest.mark.parametrize(
    ("stock", "delivered", "cut_trips"),
    [
        ([100, 60], [100, 40], 0),  # the trips carry 60 and 40 + 40
        ([20, 100], [100 + 72, 0], 1),  # the first is asked for 108, and the second does not make up for it
        ([50, 10], [90 + 40, 60], 1),  # the second is asked for 60 + 90
        ([0, 55], [100 + 64, 36], 2),  # they are asked for 120 and 80 + 45
    ],
)
def test_each_part_of_an_order_is_cut_by_its_own_truck(stock, delivered, cut_trips):
    plan = replace(split_deliveries(), levels={"BIG": 200, "A": 100})
    assert morning(plan, stock) == (pytest.approx(delivered), cut_trips)


def test_a_list_of_levels_repeats_with_its_own_length():
    problem = shared_trips().problem
    levels = {"A": (11, 12), "B": (31, 0, 0, 21, 0, 32, 0, 0, 22, 0), "C": 60}
    plan = cirp.Plan(problem, shared_trips().routes, levels=levels)
    assert cirp.check(plan) == []
    delivered = [morning(plan, [0, 0, 0], day)[0] for day in (0, 3, 5, 8, 10)]
    assert delivered == [[11, 31, 0], [12, 21, 60], [12, 32, 0], [11, 22, 60], [11, 31, 0]]
    assert Deliveries(plan).plan_levels == {"A": (11, 12) * 5, "B": levels["B"], "C": (0, 0, 0, 60, 0)}


@pytest.mark.parametrize(("levels_of_a", "weeks_differ"), [((11, 12), True), (11, False)])
def test_a_weekday_is_ambiguous_if_the_levels_differ_between_weeks(levels_of_a, weeks_differ, caplog):
    plan = replace(shared_trips(), levels={"A": levels_of_a, "B": 35, "C": 60})
    cirp.redistribute(plan, {"A": 5, "B": 20, "C": 20}, day="Tue", policy="none")
    assert ("The plan's weeks differ" in caplog.text) == weeks_differ


@pytest.mark.parametrize(("offsets", "mornings"), [([0, 4], [50, 60]), ([0, 6], [60, 50]), ([2, 3], [50, 90])])
def test_a_standing_order_starts_with_the_least_stock_that_loses_no_sale(offsets, mornings):
    problem = standing_order().problem
    a = {**dict(problem.retailer("A")), "patterns": [{"cycle": 10, "offsets": offsets}]}
    plan = cirp.Plan(problem.replace(retailers=[a]), [cirp.Route(["A"], 10, offsets=offsets)])
    stock = cirp.simulate(plan, policies="none", days=30, runs=1, trace=True).stock()
    served = stock[stock["delivered"] > 0]
    assert served["delivered"].tolist() == [50] * 6
    assert served["morning"].tolist() == pytest.approx(mornings * 3)
    assert (stock["lost"].sum(), stock["evening"].min()) == pytest.approx((0, 0))


def test_a_standing_order_ignores_levels_and_is_cut_only_by_its_storage():
    plan = replace(standing_order(capacity=100, storage=70), levels={"A": 0, "B": 80})
    assert morning(plan, [0, 0]) == ([50, 50], 1)
    assert morning(plan, [45, 40]) == ([25, 40], 0)
    assert morning(plan, [10, 0], day=4) == ([50, 0], 0)


def test_standing_orders_need_no_cost_of_a_lost_sale():
    plan = standing_order(0.3, lost_sale_cost=None)
    expected = quick_forecast(plan)
    assert expected.lost_sales == 0
    assert 0.9 < expected.fill_rate < 1
    assert len(cirp.redistribute(plan, {"A": 0, "B": 60}, day=1, policy="prorata").transfers) == 1


@pytest.mark.parametrize(("base", "km"), [("depot", 2 * 52), ("west", 2 * 52), ("east", 2 * 50), ("none", 2 * 2)])
@pytest.mark.parametrize("policy", ["lp", "value", "value-exact"])
def test_the_van_drives_from_its_own_depot(base, km, policy):
    plan = two_depots(redistribution={"base": base, "cost_per_km": 0.1})
    retailers = [{**dict(retailer), "shares": retailer.id in ("BIG", "B")} for retailer in plan.problem.retailers]
    plan = replace(plan, problem=plan.problem.replace(retailers=retailers))
    tonight = cirp.redistribute(plan, {"BIG": 200, "A": 14, "B": 0, "C": 11}, day=0, policy=policy)
    assert tonight.transfers[["from", "to"]].to_numpy().tolist() == [["BIG", "B"]]
    assert tonight.vans["km"].tolist() == [km]


def test_a_replay_of_mean_demand_costs_what_the_plan_says():
    plan = two_depots(variation=0)
    dates = pd.bdate_range("2027-01-04", periods=20)
    sales = pd.DataFrame(np.outer(plan.problem.factors * 4, plan.problem.column("demand")), columns=plan.problem.ids)
    result = cirp.simulate(plan, policies="none", replay=sales.assign(date=dates))
    assert result.policies["none"].cost.total == pytest.approx(plan.cost.total)


def test_the_simulator_measures_the_optimum_with_a_split_delivery_and_a_standing_order():
    common = {"y": 0, "holding_cost": 0.5, "lost_sale_cost": 40}
    every_second_day = [{"cycle": 2, "offsets": [0]}]
    problem = cirp.Problem(
        depot={"x": 0, "y": 0},
        cycles=[2],
        fleet={"capacity": 4},
        stock={"distribution": "poisson"},
        retailers=[
            {"id": "BIG", "x": 20, "demand": 2.5, "storage": 10, **common},
            {"id": "A", "x": 21, "delivery_size": 2, "patterns": every_second_day, "storage": 5, **common},
        ],
    )
    routes = [cirp.Route(["BIG"], 2, fractions={"BIG": 0.75}), cirp.Route(["A", "BIG"], 2, fractions={"BIG": 0.25})]
    plan = cirp.Plan(problem, routes)
    optimum = cirp.optimal_policy(plan)
    assert not optimum.proven  # a cut order is no whole number of units
    network = Network(plan)
    for name, runs, expected in (("none", 100, optimum.no_sharing), ("optimal", 10, optimum.cost)):
        days = run_days(network, name, BUILT_IN_POLICIES[name], random_demand(problem, 500, 0, range(runs)), False).days
        costs = sum(days[part] for part in ("holding", "lost_sales", "redistribution"))[:, 20:].mean(axis=1)
        assert costs.mean() == pytest.approx(expected, abs=3 * costs.std(ddof=1) / np.sqrt(runs) + 0.02 * expected)
    assert optimum.cost < 0.9 * optimum.no_sharing
