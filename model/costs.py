"""The length, hours and cost of one trip: a sequence of stops, driven by one type of vehicle."""

import math
from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from cirp.model.patterns import DeliveryPattern
from cirp.model.problem import Problem
from cirp.model.tolerances import within


class Trip(NamedTuple):
    """One drive from the depot along `stops` and back.

    The fields from `demand` to `rates` describe it as a fixed route, which makes all deliveries to its stops.
    Under periodic routing, `patterns` and `rates` are empty.
    """

    stops: tuple[str, ...]
    km: float
    hours: float  # of loading, driving and unloading, without any waiting
    cost: float  # the cost of one trip, which docs/model.md calls F
    demand: float  # the demand a day of all its stops
    holding: float  # Σ holding_cost · demand / 2 over its stops
    patterns: tuple[DeliveryPattern, ...] = ()  # the patterns on offer that the truck and every stop allow
    rates: tuple[float, ...] = ()  # its cost a day under each of those patterns
    vehicle_type: str | None = None

    def steady_rate(self, pattern: DeliveryPattern) -> float:
        """The cost a day of trips and holding under a pattern and steady demand."""
        return self.cost / pattern.interval + 2 * pattern.stock * self.holding

    @property
    def cycles(self) -> tuple[int, ...]:
        """The cycles of its patterns, in rising order."""
        return tuple(sorted({pattern.cycle for pattern in self.patterns}))

    def cost_rate(self, cycle: int) -> float:
        """The least cost a day among its patterns with that cycle T. If it has none, F / T + T · `holding`.

        >>> round(Trip(("A", "B"), 120, 3.4, cost=184, demand=10, holding=2.5).cost_rate(9), 4)
        42.9444
        """
        rates = (rate for pattern, rate in zip(self.patterns, self.rates, strict=True) if pattern.cycle == cycle)
        return min(rates, default=self.cost / cycle + cycle * self.holding)

    @property
    def best(self) -> int:
        """The position of its cheapest pattern. Ties go to the last, which takes the least of the fleet's time."""
        return min(reversed(range(len(self.rates))), key=lambda position: self.rates[position])

    def only(self, positions: Sequence[int]) -> "Trip":
        """The same trip with only the patterns at these positions."""
        patterns = tuple(self.patterns[position] for position in positions)
        rates = tuple(self.rates[position] for position in positions)
        return self._replace(patterns=patterns, rates=rates)


def measure_trip(
    problem: Problem, stops: Sequence[str], vehicle_type: str | None = None, depot: str | None = None
) -> Trip:
    """The trip along the retailers with these ids, with its cost rates under steady demand."""
    truck = problem.truck(vehicle_type)
    retailers = [problem.retailer(stop) for stop in stops]
    sites = [problem.site[stop] for stop in stops]
    depot_site = problem.depot_site(depot)
    origins, destinations = [depot_site, *sites], [*sites, depot_site]
    km = math.fsum(problem.km(origins, destinations))
    driving_hours = math.fsum(problem.driving_hours(origins, destinations, truck.speed))
    stop_hours = math.fsum(retailer.stop_hours for retailer in retailers)
    stop_cost = math.fsum(retailer.stop_cost for retailer in retailers)
    trip = Trip(
        stops=tuple(stops),
        km=km,
        hours=truck.loading_hours + stop_hours + driving_hours,
        cost=truck.dispatch_cost + stop_cost + truck.cost_per_km * km,
        demand=math.fsum(retailer.demand for retailer in retailers),
        holding=math.fsum(retailer.holding_cost * retailer.demand for retailer in retailers) / 2,
        vehicle_type=truck.name,
    )
    if problem.is_periodic or not all(map(truck.may_serve, retailers)):
        return trip
    accepted_by_all = np.logical_and.reduce(problem.accepts[[site - 1 for site in sites]])
    accepted = compress(problem.patterns, accepted_by_all)
    patterns = tuple(pattern for pattern in accepted if within(pattern.largest * trip.demand, truck.capacity))
    return trip._replace(patterns=patterns, rates=tuple(map(trip.steady_rate, patterns)))
