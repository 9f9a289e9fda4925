"""The clock times of one trip. A truck that arrives before a retailer's window waits until it opens."""

import math
from typing import NamedTuple

from cirp.model.problem import Problem
from cirp.model.route import Route
from cirp.model.tolerances import within


class StopTimes(NamedTuple):
    """The hours at which a truck arrives at a stop, begins to unload, and leaves."""

    arrive: float
    unload: float
    leave: float

    @property
    def waiting(self) -> float:
        """The hours for which it waits for a window to open."""
        return self.unload - self.arrive


class TripTimes(NamedTuple):
    """The hours at which a trip begins to load, leaves the depot, and is back, with the times of its stops."""

    start: float
    depart: float
    stops: tuple[StopTimes, ...]
    end: float

    @property
    def waiting(self) -> float:
        """The hours for which it waits at all its stops together."""
        return math.fsum(stop.waiting for stop in self.stops)


def trip_times(problem: Problem, route: Route, day: int, start: float) -> TripTimes:
    """The times of a route on a day, if its loading begins at `start`. A truck that is late does not wait."""
    truck = problem.truck(route.vehicle_type)
    depot = problem.depot_site(route.depot)
    sites = [problem.site[stop] for stop in route.stops]
    *legs, last_leg = problem.driving_hours([depot, *sites], [*sites, depot], truck.speed).tolist()
    weekday = problem.weekday(day)

    depart = start + truck.loading_hours
    now = depart
    stops = []
    for stop, leg in zip(route.stops, legs, strict=True):
        retailer = problem.retailer(stop)
        arrive = now + leg
        openings = (earliest for earliest, latest in retailer.windows_on(weekday) if within(arrive, latest))
        unload = max(arrive, next(openings, arrive))
        now = unload + retailer.stop_hours
        stops.append(StopTimes(arrive, unload, now))
    return TripTimes(start, depart, tuple(stops), end=now + last_leg)
