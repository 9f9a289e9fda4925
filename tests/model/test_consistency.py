"""Each fault that involves several keys is named with its place and a remedy."""

import pytest
from periodic_problems import WEEKDAYS, one_retailer

import cirp

WEEK = {"week": WEEKDAYS[:5]}
NORTH = {"id": "North", "x": 0, "y": 0}
SOUTH = {"id": "South", "x": 0, "y": -9}
EVERY_SEVENTH = {"cycle": 7, "offsets": [0]}


def with_depots(*depots, **changes):
    return one_retailer(**{"depot": None, "depots": depots} | changes)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (one_retailer(retailers=[]), "retailers.* is empty"),
        (one_retailer(retailers=one_retailer()["retailers"] * 2), "id.*'A' is repeated"),
        (one_retailer(routing="fixed", period=6), "period.* needs periodic routing"),
        (one_retailer(cycles=[2, 3], period=5), r"period.* is 5, which none of the cycles \[2, 3\] divides"),
        (one_retailer(cycles=[]), "cycles.* is empty"),
        (one_retailer(cycles=[2], calendar=WEEK | {"driving_days": "Mon"}), "cycles.* use multiples of 5"),
        (one_retailer({"delivery_days": "Mon"}), "delivery_days.* needs a calendar"),
        (one_retailer({"visits_per_week": 1}), "visits_per_week.* needs a calendar"),
        (one_retailer({"time_windows": {"Mon": [[6, 9]]}}), "time_windows.* needs a calendar"),
        (one_retailer({"patterns": [["Mon"]]}), "patterns.* needs a calendar"),
        (one_retailer({"patterns": [["Mon"], ["Sat"]]}, calendar=WEEK), "patterns.* has Sat, but trucks run on"),
        (one_retailer({"patterns": [["Tue"]]}, calendar=WEEK | {"driving_days": "Mon"}), "patterns.* has Tue, but"),
        (one_retailer({"patterns": [EVERY_SEVENTH]}, period=6), "patterns.* set period to a multiple of 7"),
        (one_retailer({"patterns": [{"cycle": 3, "offsets": [3]}]}), "patterns.* from 0 to 2"),
        (one_retailer({"delivery_size": 5}), "delivery_size.* give visits_per_week or patterns"),
        (
            one_retailer({"delivery_size": 5, "patterns": [["Mon"], ["Mon", "Thu"]]}, calendar=WEEK),
            "delivery_size.* needs patterns of one frequency",
        ),
        (
            one_retailer({"delivery_size": 5, "patterns": [EVERY_SEVENTH]}, objective="expected"),
            "delivery_size.* steady demand only",
        ),
        (one_retailer(depots=[NORTH]), "depots.* both are given"),
        (with_depots(NORTH, {"x": 1, "y": 1}), "depots.*id.* is missing"),
        (with_depots(NORTH, NORTH), "depots.*'North' is repeated"),
        (with_depots(NORTH | {"id": "A"}), "depots.*'A' is repeated"),
        (with_depots(NORTH, retailer={"depots": ["Nort"]}), "depots.* no depot 'Nort'.*'North'"),
        (one_retailer(vehicle_types=[{"name": "van", "depot": "North"}]), "depot.* list the depots"),
        (with_depots(NORTH, redistribution={"base": "South"}), "base.* found 'South'.*'North'"),
        (with_depots(NORTH, {"id": "South"}), "depots.* has no coordinates"),
        (with_depots(NORTH, {"id": "South", "lat": 1, "lon": 1}), "depots.* unlike the first depot"),
        (with_depots(NORTH, SOUTH, distances=[[0, 1], [1, 0]]), "distances.* must be 3 by 3: the depots"),
        (one_retailer(durations=[[0, -1], [1, 0]]), "durations.* found -1.0"),
        (one_retailer({"x": None, "y": None}), "'A' has no coordinates"),
        (one_retailer({"x": None, "y": None, "lat": 1, "lon": 1}), "'A' has lon and lat, unlike the depot"),
        (one_retailer(vehicle_types=[{"name": k} for k in range(33)]), "vehicle_types.* the limit is 32"),
        (one_retailer(vehicle_types=[{"name": "van"}] * 2), "name.*'van' is repeated"),
        (one_retailer({"vehicle_types": ["van"]}), "vehicle_types.* no vehicle type 'van'"),
        (one_retailer(stock={"distribution": "history"}), "distribution.* there is none"),
        (one_retailer(history=[[1]] * 6), "history.* whole weeks of 7 days"),
        (one_retailer({"time_windows": [[30, 25]]}), "time_windows.* ends before it starts"),
        (one_retailer({"time_windows": []}), "time_windows.* never open"),
        (one_retailer(fleet={"time_window": ["6:75", 9]}), "time_window.* is no time"),
    ],
)
def test_a_fault_is_named(values, message):
    with pytest.raises(cirp.InputError, match=message):
        cirp.Problem(**values)
