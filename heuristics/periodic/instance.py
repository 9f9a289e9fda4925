"""A problem as arrays that the kernels can read, for one search period.

All costs are for the whole period. Retailers are sites 1 to n. Each has one *slot* for each trip that may serve it on
a day: one, unless its deliveries may be split. A visit is numbered by its day and slot, from 1.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cirp.heuristics.periodic.parameters import STEPS, VIOLATIONS, Steps
from cirp.heuristics.periodic.pattern_arrays import (
    RANGE,
    Days,
    PatternArrays,
    common_windows,
    open_patterns,
    pattern_arrays,
)
from cirp.heuristics.travel import Travel, pace
from cirp.model.problem import Problem
from cirp.model.stock.cost_table import CostTable
from cirp.model.stock.delivery_loads import SLACKS
from cirp.model.tolerances import LIMIT_FACTOR
from cirp.model.vehicle_classes import MAX_PARTS, VehicleClass, class_access, oversize_retailers, vehicle_classes

_SPARE_PARTS = 3  # a split delivery may have so many more parts than it needs, to fill up other trips
_ANY_NUMBER_OF_TRIPS = 2**30

SITE = np.dtype(
    [
        ("stop_cost", "f8"),
        ("stop_hours", "f8"),
        ("first_slot", "u4"),
        ("slots", "u4"),
        ("typical_quantity", "f8"),  # its smallest delivery, by which removed retailers are sorted
        ("depot_km", "f8"),  # from the nearest depot
        # These describe a trip to this site alone, on the vehicle class that brings a unit most cheaply.
        ("direct_cost", "f8"),
        ("direct_hours", "f8"),
        ("direct_capacity", "f8"),
    ],
    align=True,
)

VEHICLE_CLASS = np.dtype(
    [
        ("capacity", "f8"),
        ("shift", "f8"),
        ("cost_per_km", "f8"),
        ("dispatch_cost", "f8"),
        ("cost_per_hour", "f8"),
        ("loading_hours", "f8"),
        ("pace", "f8"),  # driving hours per unit of drive
        ("earliest", "f8"),  # the earliest start of loading
        ("latest", "f8"),  # the latest return
        ("shortfall_scale", "f8"),  # a factor on the cost of truck shortfall
        ("least_overload", "f8"),  # what any overload counts in addition, however small it is
        ("least_excess_hours", "f8"),  # likewise for excess hours
        ("max_trips", "u4"),
        ("depot", "u4"),  # its site number
    ],
    align=True,
)

WINDOW = np.dtype([("earliest", "f8"), ("latest", "f8")])


class Instance(NamedTuple):
    """All that a periodic search needs to know of a problem and its stock costs."""

    travel: Travel
    patterns: PatternArrays
    site: np.ndarray  # of SITE. Entry 0 is not used.
    vehicle_class: np.ndarray  # of VEHICLE_CLASS
    may_serve: np.ndarray  # [site, vehicle class]
    window: np.ndarray  # of WINDOW
    windows_of_site: np.ndarray  # [site, day] of RANGE, in `window`
    shortfall_curve: np.ndarray  # by slack; see `model/stock/delivery_loads.py`
    period: int
    slots_per_day: int
    has_durations: bool  # whether the problem gives driving times of its own
    has_windows: bool
    has_random_demand: bool
    has_pattern_choice: bool  # whether any retailer has more than one pattern
    steps: Steps


class SearchSpace(NamedTuple):
    """An instance, with what its numbers stand for."""

    problem: Problem
    instance: Instance
    classes: list[VehicleClass]
    pattern_days: list[Days]

    @property
    def period(self) -> int:
        """The days after which the solutions of this space repeat."""
        return self.instance.period

    def with_stock_costs(self, stock_cost: np.ndarray) -> "SearchSpace":
        """The space with other costs by [site, pattern]. Those that were inf must stay so."""
        patterns = self.instance.patterns._replace(stock_cost=stock_cost)
        return self._replace(instance=self.instance._replace(patterns=patterns))


def search_space(table: CostTable, travel: Travel, period: int) -> SearchSpace | None:
    """The space of the plans that repeat after a period, or None if some retailer has no pattern that does."""
    problem = table.problem
    pattern_days, stock_cost = open_patterns(table, period)
    pattern_counts = (stock_cost < np.inf).sum(axis=1)
    if not pattern_counts.all():
        return None
    patterns = pattern_arrays(table, period, pattern_days, stock_cost)
    classes = vehicle_classes(problem)
    class_records = _class_records(table, classes)
    may_serve = np.vstack([np.ones(len(classes), dtype=bool), class_access(problem, classes)])
    site = _site_records(problem, travel, patterns, class_records, may_serve)
    class_records["least_overload"] = VIOLATIONS.least_overload * class_records["capacity"]
    class_records["least_excess_hours"] = VIOLATIONS.least_excess_hours * site["direct_hours"][1:].mean()
    window, windows_of_site = _windows(problem, period)
    instance = Instance(
        travel=travel,
        patterns=patterns,
        site=site,
        vehicle_class=class_records,
        may_serve=may_serve,
        window=window,
        windows_of_site=windows_of_site,
        shortfall_curve=np.zeros(len(SLACKS)) if table.delivery_loads is None else table.delivery_loads.curve,
        period=period,
        slots_per_day=int(site["slots"].sum()),
        has_durations=problem.durations is not None,
        has_windows=problem.has_times_of_day,
        has_random_demand=table.delivery_loads is not None,
        has_pattern_choice=bool(pattern_counts.max() > 1),
        steps=STEPS,
    )
    return SearchSpace(problem, instance, classes, pattern_days)


def _class_records(table: CostTable, classes: Sequence[VehicleClass]) -> np.ndarray:
    records = np.zeros(len(classes), dtype=VEHICLE_CLASS)
    for record, vehicle_class in zip(records, classes, strict=True):
        truck = vehicle_class.truck
        for field in ("cost_per_km", "dispatch_cost", "cost_per_hour", "loading_hours"):
            record[field] = getattr(truck, field)
        earliest, latest = truck.window
        record["earliest"] = earliest
        record["latest"] = latest * LIMIT_FACTOR
        record["capacity"] = truck.capacity * LIMIT_FACTOR
        record["shift"] = truck.shift * LIMIT_FACTOR
        record["pace"] = pace(table.problem, truck)
        record["max_trips"] = min(truck.max_trips or _ANY_NUMBER_OF_TRIPS, _ANY_NUMBER_OF_TRIPS)
        record["depot"] = vehicle_class.depot_site
        if table.delivery_loads is not None:
            record["shortfall_scale"] = table.delivery_loads.scale[vehicle_class.type_index]
    return records


def _site_records(
    problem: Problem, travel: Travel, patterns: PatternArrays, classes: np.ndarray, may_serve: np.ndarray
) -> np.ndarray:
    site = np.zeros(len(problem.retailers) + 1, dtype=SITE)
    sites = np.arange(len(site))
    site["stop_cost"][1:] = problem.column("stop_cost")
    site["stop_hours"][1:] = problem.column("stop_hours")
    site["typical_quantity"] = patterns.load["quantity"].min(axis=1)

    outward = np.ix_(sites, classes["depot"])
    site["depot_km"] = travel.km_into[outward].min(axis=1)
    drive = travel.drive_into[outward] + travel.drive[outward]
    hours = classes["loading_hours"] + site["stop_hours"][:, None] + classes["pace"] * drive
    cost = classes["dispatch_cost"] + site["stop_cost"][:, None] + classes["cost_per_hour"] * hours
    cost += classes["cost_per_km"] * (travel.km_into[outward] + travel.km[outward])
    cheapest = np.where(may_serve, cost / classes["capacity"], np.inf).argmin(axis=1)
    site["direct_cost"] = cost[sites, cheapest]
    site["direct_hours"] = hours[sites, cheapest]
    site["direct_capacity"] = classes["capacity"][cheapest]

    site["slots"][1:] = 1
    for oversize in 1 + np.flatnonzero(oversize_retailers(problem)):
        begin, end = patterns.deliveries_of_site[oversize]
        spans = patterns.delivery["span"][patterns.lists[begin:end]]
        truckloads = patterns.load["quantity"][oversize, spans].max() / classes["capacity"][may_serve[oversize]].min()
        site["slots"][oversize] = min(math.ceil(truckloads) + _SPARE_PARTS, MAX_PARTS)
    site["first_slot"] = 1 + np.cumsum(site["slots"]) - site["slots"]
    return site


def _windows(problem: Problem, period: int) -> tuple[np.ndarray, np.ndarray]:
    """All time windows in one list, and by [site, day] the RANGE of it that applies."""
    phases = math.gcd(period, len(problem.factors))
    windows = [(0.0, math.inf)]
    ranges = np.zeros((len(problem.retailers) + 1, phases), dtype=RANGE)
    ranges["end"] = 1
    for site, retailer in enumerate(problem.retailers, start=1):
        for phase in range(phases) if retailer.time_windows is not None else ():
            begin = len(windows)
            for earliest, latest in common_windows(problem, retailer, phase, phases):
                windows.append((earliest, latest * LIMIT_FACTOR))
            ranges[site, phase] = (begin, len(windows))
    return np.array(windows, dtype=WINDOW), np.tile(ranges, period // phases)
