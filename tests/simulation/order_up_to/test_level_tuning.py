from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import optimize, stats
from several_routes import one_route_a_day, shared_trips, split_deliveries, two_depots, uneven_gaps
from support import load_problem, seeds

import cirp
from cirp.model.stock.newsvendor import Newsvendor
from cirp.simulation.demand import Purpose, draw_demand
from cirp.simulation.forecast import forecast, simulate_replications
from cirp.simulation.order_up_to.cost_curves import CurveCache
from cirp.simulation.order_up_to.level_tuning import LevelTuner
from cirp.simulation.order_up_to.optimisation import newsvendor_levels, path_of_group
from cirp.simulation.order_up_to.sample_path import (
    CURVE_POINT,
    MORNING,
    PART,
    TRIP,
    VISIT,
    Schedule,
    evaluate,
    sample_path,
)
from cirp.simulation.order_up_to.trip_sequence import trip_sequence

HOLDING = 1.0
LOST = 30.0


def one_retailer(capacity=1000, distribution="normal", lost_sale_cost=LOST, keys=None, **retailer):
    """One retailer at the depot's door, served daily, so that only its stock costs anything."""
    store = {"id": "A", "x": 0, "y": 0, "demand": 10, "demand_std": 2, "holding_cost": HOLDING, **retailer}
    return cirp.Problem(
        depot={"x": 0, "y": 0},
        retailers=[{**store, "lost_sale_cost": lost_sale_cost}],
        fleet={"capacity": capacity},
        stock={"distribution": distribution},
        objective="expected",
        **(keys or {"cycles": [1]}),
    )


# A unit more is held half a day for sure, and another half unless it is sold: so P(sold) = h / (p + h / 2).
STOCK_OUT_PROBABILITY = HOLDING / (LOST + HOLDING / 2)


@pytest.mark.parametrize(
    ("distribution", "std", "demand"),
    [
        ("normal", 2, stats.norm(10, 2)),
        ("normal", 9, stats.norm(10, 9)),
        ("gamma", 5, stats.gamma(4, scale=2.5)),
        ("poisson", 0, stats.poisson(10)),
    ],
)
def test_the_level_is_the_newsvendors(distribution, std, demand):
    plan = cirp.plan(one_retailer(distribution=distribution, demand_std=std), iterations=0)
    level = demand.isf(STOCK_OUT_PROBABILITY)
    assert plan.levels["A"] == pytest.approx(level, rel=1e-3)
    cost = demand.expect(
        lambda x: HOLDING * (level + np.clip(level - x, 0, level)) / 2 + LOST * np.maximum(x - level, 0)
    )
    assert plan.estimate.total == pytest.approx(cost, rel=0.015)
    assert abs(plan.expected.total - cost) < 2 * (plan.expected.high - plan.expected.total)


def test_each_weekday_has_its_own_level_and_a_closed_day_none():
    calendar = {"week": "Mon-Wed", "demand": [0.5, 2.5, 0], "patterns": ["Mon Tue"]}
    monday, tuesday, wednesday = cirp.plan(one_retailer(keys={"calendar": calendar}), iterations=0).levels["A"]
    assert monday == pytest.approx(stats.norm(5, 1).isf(STOCK_OUT_PROBABILITY), rel=1e-3)
    # What is left on Tuesday is held through Wednesday too, and some of it is then above Monday's level.
    assert (
        stats.norm(25, 5).isf(2 * STOCK_OUT_PROBABILITY) * 0.98
        < tuesday
        < stats.norm(25, 5).isf(2 * HOLDING / (LOST + 1.5))
    )
    assert wednesday == 0


def test_storage_caps_the_level():
    assert cirp.plan(one_retailer(storage=11), iterations=0).levels == {"A": 11}


def markov_cost(level, capacity, mean):
    """The long-run cost of a whole level under Poisson demand, from the chain of the morning's stock."""
    demands = np.arange(80)
    probability = stats.poisson.pmf(demands, mean)
    morning = np.arange(level + 1)
    evening = np.maximum(morning[:, None] - demands, 0)
    lost = np.maximum(demands - morning[:, None], 0)
    next_morning = np.minimum(evening + capacity, level)
    transitions = np.array([np.bincount(row, probability, level + 1) for row in next_morning])
    stationary = np.linalg.matrix_power(transitions, 4096)[0]
    return stationary @ (HOLDING * (morning + evening @ probability) / 2 + LOST * lost @ probability)


@pytest.mark.parametrize(("mean", "capacity"), [(4.5, 5), (9.7, 10), (9, 11)])
def test_a_truck_that_is_often_full_against_its_markov_chain(mean, capacity):
    plan = cirp.plan(one_retailer(capacity, "poisson", demand=mean), iterations=0)
    costs = {level: markov_cost(level, capacity, mean) for level in range(capacity, 45)}
    assert min(costs, key=costs.get) > stats.poisson(mean).isf(
        STOCK_OUT_PROBABILITY
    )  # more than the newsvendor would hold
    assert costs[plan.levels["A"]] == pytest.approx(min(costs.values()), rel=0.005)
    assert abs(plan.expected.total - costs[plan.levels["A"]]) < 2 * (plan.expected.high - plan.expected.total)
    assert plan.estimate.total == pytest.approx(min(costs.values()), rel=0.1)


def test_without_a_lost_sale_cost_the_level_just_reaches_the_fill_rate():
    plan = cirp.plan(one_retailer(lost_sale_cost=None), iterations=0)
    needed = optimize.brentq(lambda level: stats.norm(10, 2).expect(lambda x: x - level, lb=level) - 0.2, 10, 20)
    assert needed <= plan.levels["A"] <= needed * 1.01
    assert (plan.expected.lost_sales, plan.expected.fill_rate) == (0, pytest.approx(0.981, abs=0.001))


def test_a_fill_rate_out_of_reach_is_said(caplog):
    assert cirp.plan(one_retailer(lost_sale_cost=None, storage=10), iterations=0).levels == {"A": 10}
    assert "No plan was found that reaches the fill rate of 98.00%" in caplog.text


def assert_gradient_matches_central_differences(path, levels):
    _, gradient = evaluate(path, levels)
    step = 1e-6
    for direction, derivative in zip(np.eye(len(levels)), gradient, strict=True):
        above, _ = evaluate(path, levels + step * direction)
        below, _ = evaluate(path, levels - step * direction)
        assert derivative == pytest.approx((above.cost - below.cost) / (2 * step), abs=1e-3)


@given(seeds)
@settings(max_examples=20)
def test_the_gradient_on_one_route(seed):
    """The route has three stops and two trips a period, and its truck is full about half the time."""
    rng = np.random.default_rng(seed)
    grid = np.linspace(0, 40, 30)
    curves = np.zeros((6, len(grid)), dtype=CURVE_POINT)
    curves["stock"] = grid
    curves["cost"] = (grid - 15) ** 2
    curves["slope"] = 2 * (grid - 15)
    schedule = Schedule(
        mornings=np.array([(0, 3, 0, 1), (3, 6, 1, 2)], dtype=MORNING),
        visits=np.array([(visit % 3, visit, visit) for visit in range(6)], dtype=VISIT),
        trips=np.array([(0, 3, 25.0), (3, 6, 25.0)], dtype=TRIP),
        parts=np.array([(visit, 1.0) for visit in range(6)], dtype=PART),
    )
    path = sample_path(schedule, curves, demand=rng.uniform(0, 16, (1000, 6)), warm_up_periods=50)
    assert_gradient_matches_central_differences(path, levels=rng.uniform(8, 25, 6))


# Retailers on several routes

TIGHT_CAPACITY = 76  # under mean demand, Thursday's trip of `shared_trips` carries 80


def two_sizes_of_truck():
    """The routes of `shared_trips`, with a small truck for Monday's trip and a large one for the others."""
    plan = shared_trips()
    vehicle_types = [{"name": "large", "capacity": 75}, {"name": "small", "capacity": 38}]
    problem = cirp.Problem(**{**plan.problem.to_dict(), "vehicle_types": vehicle_types})
    to_a, monday, thursday = (replace(route, vehicle_type="large") for route in plan.routes)
    return cirp.Plan(problem, [to_a, replace(monday, vehicle=1, vehicle_type="small"), thursday])


LINKED_PLANS = {
    "ample trucks": shared_trips,
    "full trucks": lambda: shared_trips(TIGHT_CAPACITY),
    "overloaded trucks": lambda: shared_trips(capacity=60),
    "two gaps on one weekday": lambda: uneven_gaps(capacity=75),
    "two sizes of truck": two_sizes_of_truck,
    "split deliveries": lambda: split_deliveries(capacity=96),
    "two depots": two_depots,
}


def tuned(plan):
    return LevelTuner(plan.problem, seed=0).tune(plan, plan.problem.column("lost_sale_cost"))


@pytest.mark.parametrize(
    "name", ["overloaded trucks", "two gaps on one weekday", "two sizes of truck", "split deliveries", "two depots"]
)
@pytest.mark.parametrize("seed", range(3))
def test_the_gradient_on_linked_routes(name, seed):
    plan = LINKED_PLANS[name]()
    rng = np.random.default_rng(seed)
    (routes,) = plan.visits.linked_routes
    sequence = trip_sequence(plan.visits, routes, longest_period=100)
    newsvendor = Newsvendor(plan.problem)
    cache = CurveCache(newsvendor)
    cache.add(sequence.curve_keys)
    curves = cache.cost_curves(sequence.curve_keys, plan.problem.column("lost_sale_cost"))
    cumulative_demand = draw_demand(newsvendor.demand_moments, rng, days=2000).cumsum(axis=0)
    path = path_of_group(sequence, curves, cumulative_demand)

    levels = newsvendor_levels(sequence, curves) * rng.uniform(0.8, 1.3, len(sequence.level_retailer))
    assert_gradient_matches_central_differences(path, levels)
    full_trips = (path.ordered_load > path.schedule.trips["capacity"]).mean()
    assert 0.05 < full_trips < 0.95


@pytest.mark.parametrize("name", LINKED_PLANS)
def test_the_tuners_cost_of_linked_routes_is_the_simulators(name):
    result = tuned(LINKED_PLANS[name]())
    simulated = forecast(result.plan)
    stock_cost = result.total - simulated.fleet - simulated.trips
    assert stock_cost == pytest.approx(simulated.holding + simulated.lost_sales, rel=0.03)


@pytest.mark.parametrize(
    "name", ["ample trucks", "full trucks", "two gaps on one weekday", "two sizes of truck", "split deliveries"]
)
def test_no_perturbed_level_of_linked_routes_is_clearly_better(name):
    plan = tuned(LINKED_PLANS[name]()).plan
    perturbed = []
    for retailer, levels in plan.levels.items():
        for weekday in np.flatnonzero(levels):
            for factor in (0.85, 1.15):
                changed = np.array(levels, ndmin=1)
                changed[weekday] *= factor
                perturbed.append(replace(plan, levels={**plan.levels, retailer: changed}))
    alternatives = [(version, "none") for version in (plan, *perturbed)]
    results = simulate_replications(alternatives, days=16_000, seed=1, purpose=Purpose.REPORTING)
    cost, *perturbed_costs = (result.expected.holding + result.expected.lost_sales for result in results)
    assert min(perturbed_costs) > 0.997 * cost
    assert np.mean(perturbed_costs) > 1.005 * cost


def test_a_retailer_on_several_routes_has_a_level_for_each_weekday_of_delivery():
    levels = tuned(shared_trips()).plan.levels
    weekdays = {retailer: np.flatnonzero(by_weekday).tolist() for retailer, by_weekday in levels.items()}
    assert weekdays == {"A": [0, 1, 2, 3, 4], "B": [0, 3], "C": [3]}


def test_each_delivery_of_an_uneven_pattern_has_the_level_of_its_own_gap():
    plan = tuned(uneven_gaps()).plan
    assert cirp.check(plan) == []
    assert np.flatnonzero(plan.levels["A"]).tolist() == [0, 4]
    for day, gap in ((0, 4), (4, 6)):
        # One more unit is held for about the whole gap, and saves a lost sale if the retailer would have sold out.
        newsvendor = stats.norm(10 * gap, 3 * gap**0.5).isf(0.5 * gap / 40)
        assert plan.levels["A"][day] == pytest.approx(newsvendor, rel=0.01)
    assert isinstance(plan.levels["B"], float)


def test_a_standing_order_only_takes_room_on_its_truck():
    plan = uneven_gaps(capacity=100, delivery_size=50)
    only_b = plan.problem.replace(retailers=plan.problem.retailers[1:], fleet={"capacity": 50})
    levels = tuned(plan).plan.levels
    assert levels["B"] == pytest.approx(tuned(cirp.Plan(only_b, [cirp.Route(["B"], 10)])).plan.levels["B"], rel=0.02)
    assert levels["B"] > 1.03 * tuned(uneven_gaps(delivery_size=50)).plan.levels["B"]


@pytest.mark.parametrize("name", ["small/n15-s3", "weeks/week-n8-s3"])
def test_the_same_deliveries_on_more_routes_get_the_same_levels(name):
    plan = cirp.plan(load_problem(name), iterations=500)
    fixed = tuned(plan)
    split = tuned(one_route_a_day(plan))
    assert split.total == pytest.approx(fixed.total, rel=1e-3)
    for retailer, levels in fixed.plan.levels.items():
        assert split.plan.levels[retailer] == pytest.approx(levels, rel=0.02)
