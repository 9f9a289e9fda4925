"""What one sequence of stops costs and needs on one type of vehicle, under steady demand."""

import math
from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from cirp.model.patterns import DeliveryPattern
from cirp.model.problem import Problem, within


class Trip(NamedTuple):
    """One drive from the depot along `stops` and back."""

    stops: tuple[str, ...]
    km: float
    hours: float
    cost: float  # F, per trip
    demand: float  # per day, over all stops
    holding: float  # Σ holding_cost · demand / 2
    patterns: tuple[DeliveryPattern, ...] = ()  # those of the problem that the truck and every stop allow
    rates: tuple[float, ...] = ()  # its cost a day under each, by the table that it was priced with
    vehicle_type: str | None = None

    def steady_rate(self, pattern: DeliveryPattern) -> float:
        """rate · F + stock · Σ holding_cost · demand"""
        return self.cost / pattern.interval + 2 * pattern.stock * self.holding

    @property
    def cycles(self) -> tuple[int, ...]:
        return tuple(sorted({pattern.cycle for pattern in self.patterns}))

    def cost_rate(self, cycle: int) -> float:
        """The least of its `rates` with that cycle; if none has it, F / T + T · Σ holding_cost · demand / 2.

        >>> round(Trip(("A", "B"), 120, 3.4, cost=184, demand=10, holding=2.5).cost_rate(9), 4)
        42.9444
        """
        own = (rate for pattern, rate in zip(self.patterns, self.rates, strict=True) if pattern.cycle == cycle)
        return min(own, default=self.cost / cycle + cycle * self.holding)

    @property
    def best(self) -> int:
        """The position of its least rate; the last such, since that takes the least fleet time."""
        return min(reversed(range(len(self.rates))), key=self.rates.__getitem__)

    def only(self, positions: Sequence[int]) -> "Trip":
        """The same trip with some of its patterns."""
        return self._replace(
            patterns=tuple(self.patterns[k] for k in positions), rates=tuple(self.rates[k] for k in positions)
        )


def measure_trip(problem: Problem, stops: Sequence[str], vehicle_type: str | None = None) -> Trip:
    """Measure the trip along the retailers with these ids."""
    truck = problem.truck(vehicle_type)
    path = [0, *(problem.site[stop] for stop in stops), 0]
    positions = [site - 1 for site in path[1:-1]]
    visited = [problem.retailers[i] for i in positions]
    km = math.fsum(problem.km(path[:-1], path[1:]))
    driving = math.fsum(problem.driving_hours(path[:-1], path[1:], truck.speed))
    measured = Trip(
        stops=tuple(stops),
        km=km,
        hours=truck.loading_hours + math.fsum(r.stop_hours for r in visited) + driving,
        cost=truck.dispatch_cost + math.fsum(r.stop_cost for r in visited) + truck.cost_per_km * km,
        demand=math.fsum(retailer.demand for retailer in visited),
        holding=math.fsum(r.holding_cost * r.demand for r in visited) / 2,
        vehicle_type=truck.name,
    )
    accepted = compress(problem.patterns, np.logical_and.reduce(problem.accepts[positions]))
    admitted = all(map(truck.may_serve, visited))
    patterns = tuple(
        pattern for pattern in accepted if admitted and within(pattern.largest * measured.demand, truck.capacity)
    )
    return measured._replace(patterns=patterns, rates=tuple(map(measured.steady_rate, patterns)))
