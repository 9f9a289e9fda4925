"""`cirp.generate`: random problems.

A seed must always give the same problem, so the order of the random draws is fixed: demands, storage, places, towns,
delivery days, and vehicle types.
"""

import math
from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np

from cirp.model.calendar import Calendar
from cirp.model.patterns import weekdays
from cirp.model.problem import MAX_RETAILERS, Problem
from cirp.model.vehicle_classes import smallest_deliveries
from cirp.runtime.errors import InputError
from cirp.runtime.validation import require_whole, suggest

_LAYOUTS = ("uniform", "clustered")
_DEFAULT_CYCLES = (1, 2, 3, 4, 6, 12)
_TRUCK_CAPACITY = 100
_PEAK_DAYS = ("Fri", "Sat")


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
    """Make a random problem.

    The retailers R1, R2, ... lie in a disc around the depot. Each sells 1 to 10 units a day, and a truck holds 100.

    Parameters
    ----------
    retailers
        The number of retailers, up to 10,000.
    seed
        The seed of the random numbers. The same arguments always give the same problem.
    layout
        ``"uniform"`` spreads the retailers over the disc, and ``"clustered"`` gathers them in towns.
    radius
        The radius of the disc, in km.
    vehicle_cost
        The cost of a truck a day.
    holding_cost
        The cost of holding a unit for a day.
    lost_sale_cost
        The cost of a unit of demand that is not met.
    variability
        The standard deviation of a retailer's daily demand, as a fraction of its mean.
    storage
        Whether storage is limited. If so, each retailer can hold 3 to 10 days of its demand.
    shift_hours
        The most hours that a truck works on one day.
    cycles
        The cycles that routes may have, in days. The default is 1, 2, 3, 4, 6 and 12 or, with a `week`, the default
        delivery patterns of a calendar.
    week
        The days on which retailers sell, such as ``"Mon-Sat"``. It gives the problem a calendar.
    driving_days
        The days of the `week` on which trucks run. The default is all of them.
    weekend_peak
        The demand on Friday and Saturday, as a multiple of that on other days. It needs a `week`.
    restricted_share
        The fraction of the retailers that accept deliveries on only half of the driving days, rounded up. It needs a
        `week`.
    small_truck
        The capacity, below 100, of a second and cheaper type of vehicle. The types are named "large" and "small".
    small_only_share
        The fraction of the retailers that admit only the `small_truck`.

    Returns
    -------
    Problem
        The problem, named after its layout, size and seed.

    Raises
    ------
    InputError
        If an argument is out of range, or needs another that is not given.

    Examples
    --------
    >>> import cirp
    >>> problem = cirp.generate(3, seed=1)
    >>> problem.name, list(problem.ids)
    ('uniform-3-1', ['R1', 'R2', 'R3'])
    >>> cirp.generate(3, week="Mon-Sat", weekend_peak=2).calendar.demand
    (1.0, 1.0, 1.0, 1.0, 2.0, 2.0)
    """
    require_whole("retailers", retailers, most=MAX_RETAILERS)
    require_whole("seed", seed, least=0)
    if layout not in _LAYOUTS:
        raise InputError(f"there is no layout {layout!r}; {suggest(str(layout), _LAYOUTS)}")
    _require_amounts(
        radius=radius,
        holding_cost=holding_cost,
        lost_sale_cost=lost_sale_cost,
        variability=variability,
        weekend_peak=weekend_peak,
    )
    _require_fractions(restricted_share=restricted_share, small_only_share=small_only_share)
    if week is None and (driving_days is not None or weekend_peak != 1 or restricted_share):
        raise InputError("driving_days, weekend_peak and restricted_share need a week; give one, such as Mon-Sat")
    if small_truck is None and small_only_share:
        raise InputError("small_only_share needs a small truck; give its capacity as small_truck")
    if small_truck is not None and not 0 < small_truck < _TRUCK_CAPACITY:
        raise InputError(f"small_truck is {small_truck!r}; it must be a capacity above 0 and below {_TRUCK_CAPACITY}")

    rng = np.random.default_rng(seed)
    demands = rng.uniform(1, 10, retailers).round(1).tolist()
    storage_days = rng.uniform(3, 10, retailers).tolist()
    points = _retailer_points(rng, retailers, layout).tolist()
    records = [
        {
            "id": f"R{number}",
            "x": round(radius * x, 1),
            "y": round(radius * y, 1),
            "demand": demand,
            "demand_std": round(variability * demand, 6),
            "holding_cost": holding_cost,
            "storage": round(days * demand) if storage else None,
            "stop_cost": 10,
            "stop_hours": 0.25,
            "lost_sale_cost": lost_sale_cost,
        }
        for number, ((x, y), demand, days) in enumerate(zip(points, demands, storage_days, strict=True), 1)
    ]
    if cycles is None and week is None:
        cycles = _DEFAULT_CYCLES
    cycles_if_any = {} if cycles is None else {"cycles": cycles}
    problem = Problem(
        name=f"{layout}-{retailers}-{seed}",
        depot={"x": 0, "y": 0},
        retailers=records,
        calendar=None if week is None else {"week": week, "driving_days": driving_days},
        **cycles_if_any,
        fleet={
            "capacity": _TRUCK_CAPACITY,
            "cost_per_day": vehicle_cost,
            "cost_per_km": 1.2,
            "shift_hours": shift_hours,
            "loading_hours": 0.5,
            "dispatch_cost": 20,
        },
        redistribution={"cost_per_km": 0.6, "stop_cost": 5, "unit_km_cost": 0.01},
    )
    if problem.calendar is not None:
        problem = _with_weekday_rules(problem, problem.calendar, weekend_peak, restricted_share, rng)
    if small_truck is not None:
        problem = _with_small_truck(problem, small_truck, small_only_share, rng)
    return problem


def _require_amounts(**amounts: float) -> None:
    faults = [
        f"{name} is {value!r}; it must be a number from 0 to 1e9"
        for name, value in amounts.items()
        if not 0 <= value <= 1e9
    ]
    if faults:
        raise InputError(*faults)


def _require_fractions(**fractions: float) -> None:
    for name, value in fractions.items():
        if not 0 <= value <= 1:
            raise InputError(f"{name} is {value!r}; it must be a fraction from 0 to 1")


def _retailer_points(rng: np.random.Generator, count: int, layout: str) -> np.ndarray:
    """The places of the retailers, as [retailer, x or y], within a disc of radius 1."""
    points = _points_in_disc(rng, count)
    if layout == "uniform":
        return points
    towns = _points_in_disc(rng, max(2, round(count**0.5 / 2)))
    town_of_retailer = rng.integers(len(towns), size=count)
    return 0.85 * towns[town_of_retailer] + 0.15 * points


def _points_in_disc(rng: np.random.Generator, count: int) -> np.ndarray:
    """Points that are uniformly distributed over a disc of radius 1."""
    angle = rng.uniform(0, 2 * np.pi, count)
    distance = np.sqrt(rng.uniform(size=count))
    return np.column_stack([distance * np.cos(angle), distance * np.sin(angle)])


def _with_weekday_rules(
    problem: Problem, calendar: Calendar, weekend_peak: float, restricted_fraction: float, rng: np.random.Generator
) -> Problem:
    """The problem with a weekend peak, and with some retailers that accept deliveries on certain days only.

    No retailer gets days that leave it without a delivery pattern. Storage grows to hold the smallest delivery.
    """
    if weekend_peak != 1:
        factors = [weekend_peak if day in _PEAK_DAYS else 1 for day in calendar.week]
        problem = problem.replace(calendar={"demand": factors})

    records = [dict(retailer) for retailer in problem.retailers]
    half_of_the_days = math.ceil(len(calendar.driving) / 2)
    for record in _sample(records, restricted_fraction, rng):
        accepted = set(rng.choice(calendar.driving, half_of_the_days, replace=False).tolist())
        if any(accepted.issuperset(weekdays(pattern, calendar)) for pattern in problem.patterns):
            record["delivery_days"] = [day for day in calendar.driving if day in accepted]

    with_unlimited_storage = problem.replace(retailers=[{**record, "storage": None} for record in records])
    for record, smallest_delivery in zip(records, smallest_deliveries(with_unlimited_storage), strict=True):
        if record["storage"]:
            record["storage"] = max(record["storage"], math.ceil(smallest_delivery))
    return problem.replace(retailers=records)


def _with_small_truck(
    problem: Problem, capacity: float, small_only_fraction: float, rng: np.random.Generator
) -> Problem:
    """The problem with a second, smaller type of vehicle, and with some retailers that admit no other.

    Half of a truck's costs are proportional to its capacity. A retailer is limited to the small type only if its
    smallest delivery fits that.
    """
    fleet = problem.fleet
    cost_ratio = (1 + capacity / fleet.capacity) / 2
    small_type = {
        "name": "small",
        "capacity": capacity,
        "cost_per_day": round(fleet.cost_per_day * cost_ratio, 6),
        "cost_per_km": round(fleet.cost_per_km * cost_ratio, 6),
    }
    records = [dict(retailer) for retailer in problem.retailers]
    eligible = list(compress(records, smallest_deliveries(problem) <= capacity))
    fraction_of_eligible = min(1, small_only_fraction * len(records) / max(len(eligible), 1))
    for record in _sample(eligible, fraction_of_eligible, rng):
        record["vehicle_types"] = ["small"]
    return problem.replace(retailers=records, vehicle_types=[{"name": "large"}, small_type])


def _sample(records: list[dict[str, Any]], fraction: float, rng: np.random.Generator) -> list[dict[str, Any]]:
    """A random fraction of the records."""
    count = round(fraction * len(records))
    return [records[k] for k in rng.permutation(len(records))[:count]]
