"""A periodic problem is refused before any search only if it has no plan, and the refusal says why."""

import math

import pytest
from periodic_brute_force import optimum
from periodic_problems import FAMILIES, WEEKDAYS, one_retailer, tiny_problem
from support import THOROUGH

import cirp
from cirp.model.rules.screening import require_possible

WEEK = {"week": WEEKDAYS[:5]}
TYPES = [{"name": "van", "depot": "North", "capacity": 5}, {"name": "rigid", "depot": "South"}]
DEPOTS = {"depot": None, "depots": [{"id": "North", "x": 0, "y": 0}, {"id": "South", "x": 30, "y": -60}]}
MORNING = {"time_windows": [[5, 6.5]]}


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        (one_retailer(MORNING, {"time_window": [6, 20]}), "arrives at 7:00 .*time_window start earlier"),
        (one_retailer({"time_windows": [[0, 0.5]]}), "'A' takes deliveries .*1:00 .*widen its time_windows$"),
        (one_retailer({"time_windows": {"Tue": [[0, 0.5]]}}, calendar=WEEK), "on Tue, but a truck arrives at 1:00"),
        (one_retailer(MORNING, {"time_window": [0, 5.5]}), "waits until 5:00 and is back at 6:00.*end later"),
        (one_retailer(fleet={"time_window": [6, 7.5]}), "is back at 8:00, but must be back by 7:30"),
        (one_retailer(fleet={"shift_hours": 1.9}), "round trip of 2 h.*raise shift_hours"),
        (
            one_retailer({"depots": ["South"]}, {"shift_hours": 3}, **DEPOTS),
            "4 h, but .* from 'South' is 3 h",
        ),
        (
            one_retailer({"depots": ["North"], "vehicle_types": ["rigid"]}, vehicle_types=TYPES, **DEPOTS),
            "vehicle_types = 'rigid' and depots = 'North', but no vehicle",
        ),
        (one_retailer(depot={"x": 0, "y": 0, "max_vehicles": 0}), "no type can be based at any depot"),
        (
            one_retailer(fleet={"shift_hours": 3}, vehicle_types=TYPES, **DEPOTS),
            "needs 10 at once, but a truck of type 'van' holds 5; raise capacity",
        ),
        (one_retailer({"storage": 9}), "needs 10 a day, but its storage holds 9"),
        (one_retailer({"delivery_size": 30, "visits_per_week": 1, "storage": 9}, calendar=WEEK), "delivery_size of 30"),
        (one_retailer({"patterns": [["Mon"]], "max_gap": 4}, calendar=WEEK), "none of its own patterns keeps"),
        (
            one_retailer({"time_windows": {"Mon": [[6, 9]]}, "visits_per_week": 2}, calendar=WEEK),
            "visits_per_week = 2, which no pattern on offer keeps together with time_windows on Mon only",
        ),
        (one_retailer({"visits_per_week": 0.5}, calendar=WEEK), "only cycles that divide the period of 5 days"),
    ],
)
def test_a_refusal_says_why(values, reason):
    values = values | {"period": 5}
    with pytest.raises(cirp.InfeasibleError, match=reason):
        require_possible(cirp.Problem(**values))
    assert optimum(values).cost == math.inf


def test_a_delivery_is_split_in_at_most_50_parts_and_only_under_periodic_routing():
    require_possible(cirp.Problem(**one_retailer({"demand": 5000}, routing="periodic")))
    with pytest.raises(cirp.InfeasibleError, match=r"the most is 50 trips a day.*same unit"):
        require_possible(cirp.Problem(**one_retailer({"demand": 5001}, routing="periodic")))
    with pytest.raises(cirp.InfeasibleError, match='set routing = "periodic" to split'):
        require_possible(cirp.Problem(**one_retailer({"demand": 101})))


def test_a_retailer_that_only_a_detour_reaches_in_time_is_not_refused():
    retailers = [{"id": "A", "demand": 1, "time_windows": [[0, 1]]}, {"id": "B", "demand": 1}]
    values = one_retailer(retailers=retailers, distances=[[0, 99, 10], [10, 0, 10], [10, 10, 0]], period=1)
    require_possible(cirp.Problem(**values))
    assert optimum(values).cost == 30


@pytest.mark.parametrize("family", FAMILIES)
def test_no_problem_that_has_a_plan_is_refused(family):
    refused = 0
    for seed in range(2000 if THOROUGH else 100):
        values = tiny_problem(seed, family)
        try:
            require_possible(cirp.Problem(**values))
        except cirp.InfeasibleError:
            refused += 1
            assert optimum(values).cost == math.inf, seed
    assert refused > 0
