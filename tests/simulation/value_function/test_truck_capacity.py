"""The value of room on a truck, where a retailer may be on several routes."""

import numpy as np
import pytest
from several_routes import one_route_a_day, shared_trips, split_deliveries, uneven_gaps

from cirp import Plan, Problem, Route
from cirp.model.van import Van
from cirp.simulation.deliveries import Deliveries
from cirp.simulation.value_function.parameters import Sampling
from cirp.simulation.value_function.policy_iteration import ValueFunctionApproximation

WEEK = 5
MONDAY, TUESDAY, WEDNESDAY, THURSDAY, FRIDAY = range(WEEK)
A, B, C = range(3)
# With one week of sampled nights, each morning sees the same sample whatever the period of its retailer.
ONE_WEEK = Sampling(iterations=3, retailer_nights=0, min_nights=WEEK, max_nights=WEEK)
# Under mean demand, the Thursday trip of `shared_trips` carries 80, and no other trip carries more than 40.
FULL_ON_THURSDAY = 80
NEVER_FULL = 1000


def value_functions(plan):
    count = len(plan.problem.retailers)
    neighbours = np.tile(np.arange(count), (count, 1))
    return ValueFunctionApproximation(Deliveries(plan), Van.of(plan.problem), neighbours, ONE_WEEK)


def marginal_values(plan, stock, morning):
    """By [retailer, segment], on the night before a morning of the second week."""
    return value_functions(plan).tonight(np.array(stock, dtype=float), WEEK + morning - 1).slope


def without_van(capacity):
    """The plan of `shared_trips` where nobody shares, so that the capacity changes only the value of room."""
    return shared_trips(capacity, shares=False)


def fixed_routes(capacity, replenishment):
    """Two routes in an uneven week. One runs on Mondays and Thursdays, and the other every second Tuesday."""
    retailers = [
        {"id": name, "x": 10 + 3 * k, "y": 2 * k, "demand": demand, "demand_std": demand / 2}
        for k, (name, demand) in enumerate({"A": 12, "B": 20, "C": 3, "D": 6}.items())
    ]
    problem = Problem(
        depot={"x": 0, "y": 0},
        calendar={"week": "Mon-Fri", "demand": [1, 0.8, 0.7, 1.1, 1.4]},
        fleet={"capacity": capacity},
        stock={"replenishment": replenishment},
        retailers=[{**retailer, "holding_cost": 0.5, "lost_sale_cost": 40} for retailer in retailers],
    )
    return Plan(problem, [Route(["B", "A"], 5, offsets=[0, 3]), Route(["C", "D"], 10, 1)])


@pytest.mark.parametrize(
    "plan",
    [fixed_routes(90, "order-up-to"), fixed_routes(90, "fixed"), shared_trips(FULL_ON_THURSDAY)],
    ids=["order-up-to", "fixed", "shared trips"],
)
def test_the_marginal_values_depend_only_on_the_deliveries(plan):
    original = value_functions(plan)
    split = value_functions(one_route_a_day(plan))
    rng = np.random.default_rng(0)
    for day in range(4 * WEEK):
        stock = rng.uniform(0, 40, len(plan.problem.retailers))
        assert split.tonight(stock, day).edges == pytest.approx(original.tonight(stock, day).edges)
        assert split.tonight(stock, day).slope == pytest.approx(original.tonight(stock, day).slope)


@pytest.mark.parametrize(
    ("morning", "waiting_for_thursday"),
    [(MONDAY, [C]), (TUESDAY, [B, C]), (WEDNESDAY, [B, C]), (THURSDAY, [A, B, C]), (FRIDAY, [C])],
)
def test_room_has_a_value_only_before_the_full_trip(morning, waiting_for_thursday):
    days_of_demand = (THURSDAY - morning) % WEEK
    stock = [1, 10 * min(days_of_demand, 2), 10 * days_of_demand]
    tight = marginal_values(without_van(FULL_ON_THURSDAY), stock, morning)
    ample = marginal_values(without_van(NEVER_FULL), stock, morning)
    for retailer in (A, B, C):
        if retailer in waiting_for_thursday:
            assert (tight[retailer] - ample[retailer]).max() > 0.1
        else:
            assert tight[retailer] == pytest.approx(ample[retailer], abs=1e-9)


def test_with_a_van_room_has_no_value_before_a_lone_trip():
    """On the night before a delivery, no later van can change the value of stock."""
    tight, ample = shared_trips(FULL_ON_THURSDAY), shared_trips(NEVER_FULL)
    stock = [1, 1, 1]
    for morning in (TUESDAY, WEDNESDAY, FRIDAY):
        assert marginal_values(tight, stock, morning)[A] == pytest.approx(marginal_values(ample, stock, morning)[A])
    assert marginal_values(tight, stock, THURSDAY)[A, 0] > marginal_values(ample, stock, THURSDAY)[A, 0] + 0.1


def test_retailers_compete_only_if_their_next_delivery_is_the_same_trip():
    plan = without_van(FULL_ON_THURSDAY)

    def value_at_c(stock, morning):
        return marginal_values(plan, stock, morning)[C].sum()

    assert value_at_c([0, 10, 15], WEDNESDAY) == value_at_c([10, 10, 15], WEDNESDAY)
    assert value_at_c([0, 10, 15], WEDNESDAY) > value_at_c([0, 20, 15], WEDNESDAY)
    assert value_at_c([0, 0, 5], THURSDAY) > value_at_c([10, 0, 5], THURSDAY)


def test_the_value_of_room_follows_the_period_of_the_other_retailers_on_the_trip():
    """A and B are served every Monday. In every second week B also has a Friday, so its Monday's order is smaller."""
    problem = without_van(FULL_ON_THURSDAY).problem
    plan = Plan(problem, [Route(["A", "B"], 5, MONDAY), Route(["B", "C"], 10, FRIDAY)])
    values = value_functions(plan)
    stock = np.array([15.0, 15.0, 50.0])

    # On Thursday night, A's row and stock are the same in both weeks. Only the coming trip differs.
    def value_at_a(day):
        return values.tonight(stock, day).slope[A].sum()

    assert value_at_a(THURSDAY) > value_at_a(WEEK + THURSDAY)
    assert value_at_a(2 * WEEK + THURSDAY) == value_at_a(THURSDAY)


def test_two_halves_on_full_trucks_are_like_the_whole_on_a_truck_twice_as_large():
    problem = split_deliveries().problem
    problem = problem.replace(retailers=problem.retailers[:1], fleet={"capacity": 80})
    halves = Plan(problem, 2 * [Route(["BIG"], 2, fractions={"BIG": 0.5})])
    whole = Plan(problem.replace(fleet={"capacity": 160}), [Route(["BIG"], 2)])
    ample = Plan(problem.replace(fleet={"capacity": NEVER_FULL}), whole.routes)
    for morning in (MONDAY, TUESDAY):
        values = marginal_values(halves, [40], morning)
        assert values == pytest.approx(marginal_values(whole, [40], morning))
        assert (values - marginal_values(ample, [40], morning)).max() > 0.1


def test_a_part_that_is_empty_changes_no_value():
    plan = split_deliveries()
    with_empty_part = Plan(plan.problem, [Route(["BIG"], 2, fractions={"BIG": 0}), *plan.routes])
    assert marginal_values(with_empty_part, [40, 10], MONDAY) == pytest.approx(marginal_values(plan, [40, 10], MONDAY))


def test_a_standing_order_takes_room_but_does_not_compete_for_it():
    def value_at_b(capacity, stock_at_a):
        plan = uneven_gaps(capacity=capacity, delivery_size=50)
        retailers = [{**dict(retailer), "shares": False} for retailer in plan.problem.retailers]
        plan = Plan(plan.problem.replace(retailers=retailers), plan.routes)
        return value_functions(plan).tonight(np.array([stock_at_a, 5.0]), day=8).slope[B].sum()

    assert value_at_b(100, stock_at_a=0) == value_at_b(100, stock_at_a=30)
    assert value_at_b(100, stock_at_a=0) > value_at_b(NEVER_FULL, stock_at_a=0) + 0.1
