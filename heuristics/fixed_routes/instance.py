"""A problem as arrays that the kernels can read.

Sites are numbered from 0, which is the depot. A `pattern_index` is a position in `problem.patterns`, which are sorted
by their largest delivery. A `type_index` is a position in `problem.trucks`.

The "drive" of a leg is its duration if the problem gives durations, and else its length (see `heuristics/travel.py`).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cirp.heuristics.fixed_routes.parameters import OVERTIME
from cirp.heuristics.travel import Travel, pace
from cirp.model.problem import Problem
from cirp.model.rules.screening import access
from cirp.model.stock.cost_table import CostTable
from cirp.model.stock.truck_shortfall import ShortfallCosts
from cirp.model.tolerances import LIMIT_FACTOR

# The longest period, in days, over which the joint search tabulates one vehicle's hours.
LONGEST_PERIOD = 840

SITE = np.dtype(
    [
        ("demand", "f8"),
        ("stop_cost", "f8"),
        ("stop_hours", "f8"),
        ("allowed_types", "i8"),  # bit k is set if vehicle type k may serve the site
        ("single_route_cost", "f8"),  # a lower bound on the daily cost of a route to this site alone
    ]
)

PATTERN = np.dtype(
    [
        ("rate", "f8"),  # trips a day
        ("largest", "f8"),  # the largest delivery, in days of mean demand
        ("cycle", "i8"),
        ("stride", "i8"),  # the pattern can be delayed by multiples of this many days
        ("visits", "i8"),  # deliveries in a cycle
        ("half_size_index", "i8"),  # the pattern whose largest delivery is about half as large
        ("double_size_index", "i8"),  # the pattern whose largest delivery is about twice as large
    ],
    align=True,
)

TRUCK = np.dtype(
    [
        ("capacity", "f8"),
        ("shift", "f8"),
        ("cost_per_day", "f8"),
        ("cost_per_km", "f8"),
        ("dispatch_cost", "f8"),
        ("loading_hours", "f8"),
        ("pace", "f8"),  # driving hours per unit of drive
        ("hour_weight", "f8"),  # an hour of this type costs this fraction of the price of a route hour
    ]
)


class Instance(NamedTuple):
    """All that a search needs to know of a problem and its stock costs."""

    km: np.ndarray  # [from site, to site]
    km_into: np.ndarray  # [to site, from site], so that all distances to one site lie side by side in memory
    drive: np.ndarray  # [from site, to site]
    drive_into: np.ndarray  # [to site, from site]
    neighbours: np.ndarray  # [site, k]: the nearest retailers, beginning with the site itself
    site: np.ndarray  # of SITE. The depot's record adds nothing to a route, and allows all types.
    stock_cost: np.ndarray  # [site, pattern]: the daily cost of stock; inf if the site does not accept the pattern
    # The shortfall costs by site, or None under steady demand. The kernels are compiled separately for None, and then
    # run a tenth faster.
    shortfall: ShortfallCosts | None
    pattern: np.ndarray  # of PATTERN
    offsets: np.ndarray  # [pattern, visit]: the delivery days of the pattern without delay
    gcd: np.ndarray  # [pattern, period]: the greatest common divisor of the pattern's cycle and the period
    truck: np.ndarray  # of TRUCK, by vehicle type
    week: int  # the days in a week; 1 without a calendar
    has_durations: bool  # whether the problem gives driving times of its own
    max_route_demand: float  # no pattern and vehicle type can carry a larger daily demand
    longest_shift: float  # among the shifts that are limited, or 1 if none is; it sets the scale of hours
    hour_cost: float  # the highest cost per day of a vehicle type, divided by its shift
    big_m: float  # a daily cost that no feasible route comes near


def build_instance(table: CostTable, travel: Travel | None = None) -> Instance:
    """The arrays for the problem of a cost table. Pass any existing `travel` matrices, to avoid a second copy."""
    problem = table.problem
    travel = travel or Travel.of(problem)
    km = travel.km
    site = _site_records(problem)
    truck = _truck_records(problem)
    pattern = pattern_records(problem)
    stock_cost = np.vstack([np.zeros(len(pattern)), table.stock])
    site["single_route_cost"] = _single_route_costs(km, site, truck, pattern, stock_cost)
    limited_shifts = truck["shift"][truck["shift"] < np.inf]
    return Instance(
        **travel._asdict(),
        site=site,
        stock_cost=stock_cost,
        shortfall=with_zero_shortfall_costs(table.shortfall, index=0, axis=0),
        pattern=pattern,
        offsets=offset_rows(problem),
        gcd=np.gcd.outer(pattern["cycle"], np.arange(LONGEST_PERIOD + 1)).astype(np.int32),
        truck=truck,
        week=len(problem.factors),
        has_durations=problem.durations is not None,
        max_route_demand=float(truck["capacity"].max() / pattern["largest"][0]),
        longest_shift=float(max(limited_shifts, default=1.0)),
        hour_cost=float((truck["cost_per_day"] / truck["shift"]).max()),
        big_m=_big_m(km, site, truck, stock_cost, table.shortfall),
    )


def with_patterns(instance: Instance, kept: np.ndarray) -> Instance:
    """The instance with only the patterns for which the mask `kept` is true.

    It stays unchanged if a retailer would lose its pattern of smallest deliveries, which may be the only one that fits.
    """
    smallest_accepted = (instance.stock_cost < np.inf).argmax(axis=1)
    if not kept[smallest_accepted].all():
        return instance
    return instance._replace(stock_cost=np.where(kept, instance.stock_cost, np.inf))


def with_types(instance: Instance, kept: Sequence[int]) -> Instance:
    """The instance with only the vehicle types whose entries in `kept` are not 0."""
    site = instance.site.copy()
    site["allowed_types"] &= sum(1 << type_index for type_index, count in enumerate(kept) if count)
    return instance._replace(site=site)


def with_hour_weights(instance: Instance, factors: np.ndarray) -> Instance:
    """The instance with the price of each vehicle type's hours multiplied by a factor."""
    truck = instance.truck.copy()
    truck["hour_weight"] *= factors
    return instance._replace(truck=truck)


def with_zero_shortfall_costs(costs: ShortfallCosts | None, index: int, axis: int) -> ShortfallCosts | None:
    """The shortfall costs with zeros inserted for one more site (axis 0) or pattern (axis 1)."""
    if costs is None:
        return None
    return costs._replace(load=np.insert(costs.load, index, 0, axis), extra=np.insert(costs.extra, index, 0, axis))


def pattern_records(problem: Problem) -> np.ndarray:
    """A PATTERN record for each of the problem's delivery patterns."""
    patterns = problem.patterns
    largest = np.array([pattern.largest for pattern in patterns])
    last_up_to_half = np.searchsorted(largest, largest * 0.5, side="right") - 1
    last_up_to_double = np.searchsorted(largest, largest * 2, side="right") - 1
    next_larger = np.arange(len(patterns)) + 1

    records = np.zeros(len(patterns), dtype=PATTERN)
    records["rate"] = [1 / pattern.interval for pattern in patterns]
    records["largest"] = largest
    records["cycle"] = [pattern.cycle for pattern in patterns]
    records["stride"] = [pattern.stride for pattern in patterns]
    records["visits"] = [len(pattern.offsets) for pattern in patterns]
    records["half_size_index"] = np.maximum(last_up_to_half, 0)
    records["double_size_index"] = np.minimum(np.maximum(last_up_to_double, next_larger), len(patterns) - 1)
    return records


def offset_rows(problem: Problem) -> np.ndarray:
    """The offsets of each pattern as a row, padded with zeros to the length of the week."""
    week = len(problem.factors)
    padding = (0,) * week
    return np.array([(pattern.offsets + padding)[:week] for pattern in problem.patterns], dtype=np.int32)


def _site_records(problem: Problem) -> np.ndarray:
    site = np.zeros(len(problem.retailers) + 1, dtype=SITE)
    for field in ("demand", "stop_cost", "stop_hours"):
        site[field][1:] = problem.column(field)
    type_bits = 1 << np.arange(len(problem.trucks))
    site["allowed_types"][0] = -1  # all bits
    site["allowed_types"][1:] = access(problem) @ type_bits
    return site


def _truck_records(problem: Problem) -> np.ndarray:
    truck = np.zeros(len(problem.trucks), dtype=TRUCK)
    for field in ("capacity", "shift", "cost_per_day", "cost_per_km", "dispatch_cost", "loading_hours"):
        truck[field] = [getattr(vehicle_type, field) for vehicle_type in problem.trucks]
    truck["capacity"] *= LIMIT_FACTOR
    truck["shift"] *= LIMIT_FACTOR
    truck["pace"] = [pace(problem, vehicle_type) for vehicle_type in problem.trucks]
    hour_cost = truck["cost_per_day"] / truck["shift"]
    weight = np.maximum(hour_cost / hour_cost.max(), OVERTIME.min_hour_weight) if hour_cost.any() else 1.0
    truck["hour_weight"] = np.where(truck["shift"] < np.inf, weight, 0.0)
    return truck


def _single_route_costs(
    km: np.ndarray, site: np.ndarray, truck: np.ndarray, pattern: np.ndarray, stock_cost: np.ndarray
) -> np.ndarray:
    """For each site, the daily cost of a route to it alone, on a truck that has the best figures of all types."""
    round_trip_km = km[0] + km[:, 0]
    trip_cost = truck["dispatch_cost"].min() + site["stop_cost"] + truck["cost_per_km"].min() * round_trip_km
    fits = np.outer(site["demand"], pattern["largest"]) <= truck["capacity"].max()
    daily_cost = np.outer(trip_cost, pattern["rate"]) + stock_cost
    return np.where(fits, daily_cost, np.inf).min(axis=1)


def _big_m(
    km: np.ndarray, site: np.ndarray, truck: np.ndarray, stock_cost: np.ndarray, shortfall: ShortfallCosts | None
) -> float:
    """A hundred times the daily cost of the dearest stop, leg and vehicle together, or 1 if all are free."""
    dearest_stop = truck["dispatch_cost"].max() + site["stop_cost"].max() + stock_cost[stock_cost < np.inf].max()
    if shortfall is not None:
        dearest_stop += shortfall.extra.max()
    dearest = dearest_stop + truck["cost_per_km"].max() * km.max() + truck["cost_per_day"].max()
    return 100 * float(dearest) or 1.0
