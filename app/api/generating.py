"""`cirp.generate`."""

import math
from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np

from cirp.model.calendar import Calendar
from cirp.model.patterns import weekdays
from cirp.model.problem import MAX_RETAILERS, Problem
from cirp.model.rules.screening import smallest_deliveries
from cirp.runtime.errors import InputError
from cirp.runtime.validation import require_whole, suggest

LAYOUTS = ("uniform", "clustered")
_CYCLES = (1, 2, 3, 4, 6, 12)


def generate(
    retailers: int = 40,
    *,
    seed: int = 0,
    layout: str = "uniform",
    radius: float = 100.0,
    vehicle_cost: float = 100.0,
    holding_cost: float = 0.08,
    lost_sale_cost: float = 100.0,
    variability: float = 0.3,
    storage: bool = False,
    shift_hours: float = 8.0,
    cycles: Sequence[int] | None = None,
    week: str | Sequence[str] | None = None,
    driving_days: str | Sequence[str] | None = None,
    weekend_peak: float = 1.0,
    restricted_share: float = 0.0,
    small_truck: float | None = None,
    small_only_share: float = 0.0,
) -> Problem:
    """A random problem: retailers within `radius` km of the depot, each selling 1 to 10 of a 100-unit truck.

    `variability` is demand_std / demand. With `storage`, a retailer can hold 3 to 10 days of its demand.
    `cycles` are 1, 2, 3, 4, 6 and 12, unless there is a `week`. In that, Friday and Saturday sell `weekend_peak` times
    as much as other days, and a `restricted_share` of retailers accept about half of the driving days. `small_truck`
    is the capacity of a second, cheaper type, and a `small_only_share` of retailers admit no other.
    """
    require_whole("retailers", retailers, most=MAX_RETAILERS)
    require_whole("seed", seed, least=0)
    if layout not in LAYOUTS:
        raise InputError(f"there is no layout {layout!r}; {suggest(str(layout), LAYOUTS)}")
    levels = {
        "radius": radius,
        "holding_cost": holding_cost,
        "lost_sale_cost": lost_sale_cost,
        "variability": variability,
        "weekend_peak": weekend_peak,
    }
    if faults := [
        f"{name} is {value!r}; it must be a number from 0 to 1e9"
        for name, value in levels.items()
        if not 0 <= value <= 1e9
    ]:
        raise InputError(*faults)
    for name, share in (("restricted_share", restricted_share), ("small_only_share", small_only_share)):
        if not 0 <= share <= 1:
            raise InputError(f"{name} is {share!r}; it must be a share from 0 to 1")
    if week is None and (driving_days is not None or weekend_peak != 1 or restricted_share):
        raise InputError("driving_days, weekend_peak and restricted_share need a week; give one, such as Mon-Sat")
    if small_truck is None and small_only_share:
        raise InputError("small_only_share needs a small truck; give its capacity as small_truck")
    if small_truck is not None and not 0 < small_truck < 100:
        raise InputError(f"small_truck is {small_truck!r}; it must be a capacity above 0 and below 100")
    rng = np.random.default_rng(seed)
    demand, days = rng.uniform(1, 10, retailers).round(1), rng.uniform(3, 10, retailers)
    points = _in_disc(rng, retailers)
    if layout == "clustered":
        towns = _in_disc(rng, max(2, round(retailers**0.5 / 2)))
        points = 0.85 * towns[rng.integers(len(towns), size=retailers)] + 0.15 * points
    records = [
        {
            "id": f"R{number}",
            "x": round(radius * x, 1),
            "y": round(radius * y, 1),
            "demand": rate,
            "demand_std": round(variability * rate, 6),
            "holding_cost": holding_cost,
            "storage": round(cover * rate) if storage else None,
            "stop_cost": 10,
            "stop_hours": 0.25,
            "lost_sale_cost": lost_sale_cost,
        }
        for number, (x, y, rate, cover) in enumerate(np.column_stack([points, demand, days]).tolist(), 1)
    ]
    problem = Problem(
        name=f"{layout}-{retailers}-{seed}",
        depot={"x": 0, "y": 0},
        retailers=records,
        calendar=None if week is None else {"week": week, "driving_days": driving_days},
        **({"cycles": _CYCLES if cycles is None else cycles} if week is None or cycles is not None else {}),
        fleet={
            "capacity": 100,
            "cost_per_day": vehicle_cost,
            "cost_per_km": 1.2,
            "shift_hours": shift_hours,
            "loading_hours": 0.5,
            "dispatch_cost": 20,
        },
        redistribution={"cost_per_km": 0.6, "stop_cost": 5, "unit_km_cost": 0.01},
    )
    if problem.calendar is not None:
        problem = _with_weekdays(problem, problem.calendar, weekend_peak, restricted_share, rng)
    return problem if small_truck is None else _with_small_truck(problem, small_truck, small_only_share, rng)


def _with_weekdays(
    problem: Problem, calendar: Calendar, peak: float, share: float, rng: np.random.Generator
) -> Problem:
    """No retailer gets a rule that leaves it without a pattern, and storage grows to hold the smallest delivery."""
    if peak != 1:
        problem = problem.replace(calendar={"demand": [peak if day in ("Fri", "Sat") else 1 for day in calendar.week]})
    records, driving = [dict(retailer) for retailer in problem.retailers], calendar.driving
    for record in _some(records, share, rng):
        days = {*rng.choice(driving, -(-len(driving) // 2), replace=False).tolist()}
        if any(days.issuperset(weekdays(pattern, calendar)) for pattern in problem.patterns):
            record["delivery_days"] = [day for day in driving if day in days]
    unlimited = problem.replace(retailers=[{**record, "storage": None} for record in records])
    for record, least in zip(records, smallest_deliveries(unlimited), strict=True):
        record["storage"] = record["storage"] and max(record["storage"], math.ceil(least))
    return problem.replace(retailers=records)


def _with_small_truck(problem: Problem, capacity: float, share: float, rng: np.random.Generator) -> Problem:
    """Half of a truck's costs go with its size. Only retailers whose deliveries fit are limited to it."""
    fleet, records = problem.fleet, [dict(retailer) for retailer in problem.retailers]
    scale = (1 + capacity / fleet.capacity) / 2
    costs = {key: round(getattr(fleet, key) * scale, 6) for key in ("cost_per_day", "cost_per_km")}
    fitting = list(compress(records, smallest_deliveries(problem) <= capacity))
    for record in _some(fitting, min(1, share * len(records) / (len(fitting) or 1)), rng):
        record["vehicle_types"] = ["small"]
    types = [{"name": "large"}, {"name": "small", "capacity": capacity, **costs}]
    return problem.replace(retailers=records, vehicle_types=types)


def _some(records: list[dict[str, Any]], share: float, rng: np.random.Generator) -> list[dict[str, Any]]:
    return [records[k] for k in rng.permutation(len(records))[: round(share * len(records))]]


def _in_disc(rng: np.random.Generator, count: int) -> np.ndarray:
    angle, distance = rng.uniform(0, 2 * np.pi, count), np.sqrt(rng.uniform(size=count))
    return np.column_stack([distance * np.cos(angle), distance * np.sin(angle)])
