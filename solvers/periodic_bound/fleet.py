"""The vehicles of the relaxation: their classes, their limits, and ranges of fleets.

On each day, the trips of a class must fit its vehicles in two ways: by the hours and bin packing of `ShiftRows`, and by
their number. A vehicle's time window only shortens its shift. The order of its trips is not modelled.

The limit on one class is a bound on its variable. A limit that several classes share, that of a type or a depot, is a
row. A *range* bounds the vehicles of each class, and those of all classes together.

No class needs more vehicles than a day can have trips, since its vehicles are interchangeable. For each plan, one that
keeps this limit costs no more, so the bound need hold only for those.
"""

import math
from typing import NamedTuple

import numpy as np

from cirp.model.problem import Problem
from cirp.model.records import Truck
from cirp.model.tolerances import TOLERANCE
from cirp.model.vehicle_classes import MAX_PARTS, class_access, oversize_retailers, vehicle_classes
from cirp.solvers.column_generation.parameters import MASTER
from cirp.solvers.column_generation.shift_rows import ShiftRows
from cirp.solvers.periodic_bound.parameters import RELAXATION

_WHOLE_NUMBER_TOLERANCE = 1e-6


class FleetRange(NamedTuple):
    """The least and the most vehicles of each class. A last entry is for all classes together."""

    lower: np.ndarray
    upper: np.ndarray

    @property
    def is_empty(self) -> bool:
        """Whether no fleet lies in the range."""
        fewest = max(self.lower[:-1].sum(), self.lower[-1])
        most = min(self.upper[:-1].sum(), self.upper[-1])
        return bool(fewest > most or (self.lower > self.upper).any())

    def split(self, entry: int, count: int) -> list["FleetRange"]:
        """The ranges in which an entry is at most the count, and above it. An empty one is left out."""
        upper = self.upper.copy()
        upper[entry] = min(upper[entry], count)
        lower = self.lower.copy()
        lower[entry] = max(lower[entry], count + 1)
        halves = [FleetRange(self.lower, upper), FleetRange(lower, self.upper)]
        return [half for half in halves if not half.is_empty]

    def least_cost(self, costs: np.ndarray) -> float:
        """The least cost of a fleet in the range, at costs by class of either sign. The cheapest classes fill first."""
        fleet = self.lower[:-1].copy()
        for k in np.argsort(costs).tolist():
            wanted = self.upper[-1] if costs[k] < 0 else self.lower[-1]
            fleet[k] += np.clip(wanted - fleet.sum(), 0, self.upper[k] - fleet[k])
        return float(costs @ fleet)


class Fleet:
    """The vehicle classes of a problem, as arrays by class. Costs are for `day_count` days."""

    def __init__(self, problem: Problem, day_count: int) -> None:
        self.classes = vehicle_classes(problem)
        trucks = [vehicle_class.truck for vehicle_class in self.classes]
        retailer_count = len(problem.retailers)
        most_trips = retailer_count + (MAX_PARTS - 1) * int(oversize_retailers(problem).sum())
        self.may_serve = np.vstack([np.zeros(len(trucks), dtype=bool), class_access(problem, self.classes)])  # by site
        self.vehicle_cost = day_count * np.array([truck.cost_per_day for truck in trucks])
        self.max_trips = np.array([min(truck.max_trips or most_trips, most_trips) for truck in trucks])
        self.working_hours = [_working_hours(truck) for truck in trucks]

        def at_most(limit: int | None, useful: int) -> int:
            return useful if limit is None else min(limit, useful)

        upper = [
            at_most(vehicle_class.truck.max_vehicles, at_most(vehicle_class.depot.max_vehicles, most_trips))
            for vehicle_class in self.classes
        ]
        upper.append(at_most(problem.fleet.max_vehicles, sum(upper)))
        self.whole_range = FleetRange(np.append(np.zeros(len(trucks), dtype=np.int64), 1), np.array(upper))
        self.shared_limit_rows, self.shared_limits = self._shared_limits()

        # The pricing problem keeps a single trip within its shift, so a vehicle with one trip needs no rows.
        shifts = [
            math.inf if trips == 1 else hours for hours, trips in zip(self.working_hours, self.max_trips, strict=True)
        ]
        max_parts = min(RELAXATION.max_shift_parts, MASTER.max_parts_per_retailer * retailer_count)
        self.shift_rows = ShiftRows(shifts, np.eye(day_count), max_parts)

    def _shared_limits(self) -> tuple[np.ndarray, np.ndarray]:
        """By [limit, class] whether a limit counts the class, and the most vehicles that each limit allows.

        These are the limits of types and depots that the bounds on single classes do not imply. Unlike `fleet_limits`,
        they leave out the limit on the whole fleet, which is the last entry of a range.
        """
        groups: dict[tuple[str, int, int | None], np.ndarray] = {}
        for k, vehicle_class in enumerate(self.classes):
            of_type = ("type", vehicle_class.type_index, vehicle_class.truck.max_vehicles)
            of_depot = ("depot", vehicle_class.depot_index, vehicle_class.depot.max_vehicles)
            for key in (of_type, of_depot):
                groups.setdefault(key, np.zeros(len(self.classes)))[k] = 1
        binding = [
            (members, limit)
            for (_, _, limit), members in groups.items()
            if limit is not None and limit < members @ self.whole_range.upper[:-1]
        ]
        rows = np.array([members for members, _ in binding]).reshape(-1, len(self.classes))
        return rows, np.array([limit for _, limit in binding], dtype=float)

    def branches(self, fleet_range: FleetRange, vehicles: np.ndarray, tolerance: float) -> list[FleetRange]:
        """Ranges that hold all whole fleets of a range, but not a fractional one. There are none if that gains nothing.

        Nothing is gained if the fleet is whole within the tolerance, or can be rounded up at no cost. The total is
        branched on before any class.
        """
        tolerance = max(tolerance, _WHOLE_NUMBER_TOLERANCE)
        rounded_up = np.ceil(vehicles - tolerance)
        keeps_shared_limits = (self.shared_limit_rows @ rounded_up <= self.shared_limits).all()
        is_free = not self.vehicle_cost[rounded_up - vehicles > tolerance].any()
        if is_free and keeps_shared_limits and rounded_up.sum() <= fleet_range.upper[-1]:
            return []
        counts = np.clip(np.append(vehicles, vehicles.sum()), fleet_range.lower, fleet_range.upper)
        distance = np.abs(counts - counts.round())
        if distance.max() <= tolerance:
            return []
        entry = len(vehicles) if distance[-1] > tolerance else int(distance.argmax())
        return fleet_range.split(entry, math.floor(counts[entry]))


def _working_hours(truck: Truck) -> float:
    """The most hours that a vehicle can work on a day. The checker lets it pass both ends of its window a little."""
    earliest, latest = truck.window
    return min(truck.shift, latest * (1 + 2 * TOLERANCE) - earliest * (1 - 2 * TOLERANCE))
