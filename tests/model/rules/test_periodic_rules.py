"""The checker and the cost of periodic plans, against a validator that shares no code with them."""

import copy
import math
import random
from collections import Counter

import pytest
from periodic_brute_force import judge
from periodic_problems import FAMILIES, WEEKDAYS, one_retailer, solved_problems
from support import THOROUGH, load_plan

import cirp
from cirp.model.rules.checker import violations

# The validator's names for what the checker finds. A closed day is a fault of the pattern there.
RULES_OF_KIND = {
    "missing": {"missing"},
    "capacity": {"capacity"},
    "access": {"access"},
    "shift": {"shift"},
    "max_trips": {"max_trips"},
    "overlap": {"overlap"},
    "time_window": {"vehicle's window"},
    "time_windows": {"retailer's window", "pattern"},
    "repeated": {"split", "form"},
    "fractions": {"split", "form"},
    "fleet": {"fleet"},
    "depot": {"fleet", "form"},
    "vehicle_type": {"fleet", "form"},
    **{kind: {"pattern"} for kind in ("pattern", "storage", "max_gap", "visits_per_week", "delivery_days")},
    **{kind: {"form"} for kind in ("cycle", "offset", "vehicle", "empty", "unknown", "start")},
}
# After these the validator does not look at all other rules.
FINAL_RULES = {"form", "missing", "fleet", "retailer's window"}


def agreed_kinds(values, routes, problem=None):
    """The kinds of the checker's violations, once it is asserted that the validator sees the same."""
    plan = cirp.Plan(problem or cirp.Problem(**values), [cirp.Route(**route) for route in routes])
    kinds = {violation.kind for violation in violations(plan)}
    faults, cost = judge(values, routes)
    context = values, routes, kinds, faults
    assert faults <= set().union(*(RULES_OF_KIND[kind] for kind in kinds)), context
    if not faults & FINAL_RULES:
        assert all(RULES_OF_KIND[kind] & faults for kind in kinds), context
    if not faults:
        assert plan.cost.total == pytest.approx(cost, rel=1e-9, abs=0), context
    return kinds


def mutated(rng, values, routes):
    routes = copy.deepcopy(routes)
    route, other = rng.choice(routes), rng.choice(routes)
    stop = rng.choice(values["retailers"])["id"]
    types = [vehicle_type["name"] for vehicle_type in values.get("vehicle_types", [])]
    changes = [
        {"offset": rng.randint(0, route["cycle"])},
        {"cycle": rng.randint(1, 6), "offset": 0},
        {"vehicle": rng.randint(-1, 3)},
        {"stops": route["stops"][::-1]},
        {"stops": route["stops"][1:]},
        {"stops": [*route["stops"], rng.choice([stop, stop, stop, "nobody"])]},
        {"start": max(route.get("start", 0) + rng.choice([-2, -0.01, 0.01, 0.5, 3, 12]), 0)},
        {"fractions": {rng.choice(route["stops"]): rng.choice([0, 0.5, 1, 1.5])}},
        {key: other[key] for key in ("vehicle", "vehicle_type", "depot") if key in other},
    ]
    match rng.randrange(12):
        case 0:
            routes.remove(route)
        case 1:
            routes.append(route | {"vehicle": 9})
        case 2 if route is not other:
            route["stops"] += other["stops"]
            routes.remove(other)
        case 3 | 4:
            change = rng.choice([{"vehicle_type": rng.choice(types or ["ship"])}, {"depot": "North"}])
            routes = [each | change if each["vehicle"] == route["vehicle"] else each for each in routes]
        case _:
            route.update(rng.choice(changes))
    return routes


def test_the_checker_agrees_with_the_validator_on_optimal_plans_and_their_mutations():
    seen = Counter()
    rng = random.Random(0)
    for family in FAMILIES:
        for values, best in solved_problems(family, 400 if THOROUGH else 30):
            if best.cost == math.inf:
                continue
            problem = cirp.Problem(**values)
            assert agreed_kinds(values, best.routes, problem) == set()
            assert judge(values, best.routes).cost == pytest.approx(best.cost, rel=1e-9, abs=0)
            for _ in range(30):
                seen.update(agreed_kinds(values, mutated(rng, values, best.routes), problem) or ["valid"])
    assert seen.keys() >= {"valid", *RULES_OF_KIND} - {"delivery_days", "storage", "max_gap"}


def daily(**changes):
    return {"stops": ["A"], "cycle": 1, "offset": 0, "vehicle": 0} | changes


WEEK = {"week": WEEKDAYS[:5]}
TWO_WINDOWS = {"time_windows": [[6, 8], [14, 15]]}
THIRDS = [daily(fractions={"A": part}) for part in (0.333333, 0.333333, 0.333334)]


@pytest.mark.parametrize(
    ("values", "routes", "kinds"),
    [
        (one_retailer({"storage": 20}), [daily(cycle=2)], set()),
        (one_retailer({"storage": 19.9}), [daily(cycle=2)], {"storage"}),
        (one_retailer({"max_gap": 1}), [daily(cycle=2)], {"max_gap"}),
        (one_retailer({"delivery_days": ["Tue"]}, calendar=WEEK), [daily(cycle=5)], {"delivery_days"}),
        (one_retailer(), [daily(cycle=10), daily(cycle=10, offset=5)], set()),
        (one_retailer(), [daily(cycle=10), daily(cycle=10, offset=4)], {"pattern"}),
        (one_retailer(TWO_WINDOWS), [daily(start=7)], set()),
        (one_retailer(TWO_WINDOWS, {"shift_hours": 7.9, "cost_per_hour": 3}), [daily(start=7.1)], set()),
        (one_retailer(TWO_WINDOWS, {"shift_hours": 7.8}), [daily(start=7.1)], {"shift"}),
        (one_retailer(TWO_WINDOWS), [daily(start=14.01)], {"time_windows"}),
        (one_retailer(TWO_WINDOWS), [daily()], {"start"}),
        (one_retailer({"demand": 250}), THIRDS, set()),
        (one_retailer({"demand": 250}), THIRDS[1:], {"fractions"}),
        (one_retailer({"demand": 100}), THIRDS, {"repeated"}),
        (one_retailer({"demand": 250}), [daily(fractions={"A": 0.02})] * 50, set()),
        (one_retailer({"demand": 250}), [daily(fractions={"A": 1 / 51})] * 51, {"fractions"}),
    ],
)
def test_rules_at_their_limits(values, routes, kinds):
    assert agreed_kinds(values | {"period": 10}, routes) == kinds


def test_a_period_that_is_no_whole_number_of_weeks_is_checked_on_every_weekday():
    calendar = WEEK | {"demand": [1, 1, 1, 1, 6]}  # The first Friday with a delivery is day 4, and Thursday is day 8.
    windows = {day: [[6, 7] if day == "Thu" else [6, 12]] for day in WEEK["week"]}
    values = one_retailer({"time_windows": windows}, {"capacity": 35}, calendar=calendar, cycles=[2], period=2)
    assert agreed_kinds(values, [daily(cycle=2, start=6)]) == set()
    assert agreed_kinds(values, [daily(cycle=2, start=7)]) == {"time_windows"}
    assert agreed_kinds(values | {"fleet": {"capacity": 34}}, [daily(cycle=2, start=6)]) == {"capacity"}


def test_a_fixed_plan_costs_the_same_as_a_periodic_plan():
    fixed = load_plan("n100-s0")
    routes = [route for route in fixed.routes if 24 % route.cycle == 0]
    retailers = [fixed.problem.retailer(stop) for route in routes for stop in route.stops]
    assert len({route.cycle for route in routes}) > 1
    problem = fixed.problem.replace(retailers=retailers)
    periodic = problem.replace(routing="periodic", period=24)
    assert agreed_kinds(periodic.to_dict(), [route.to_dict() for route in routes]) == set()
    assert cirp.Plan(periodic, routes).cost == pytest.approx(cirp.Plan(problem, routes).cost, rel=1e-12)
