"""Fractions of split deliveries that people can run: no needless trip, and the same fractions on like days.

The search fills each truck to the brim, so its fractions differ from day to day with the demand. Under steady demand
they cost nothing, and any will do that keep the capacities. So where a retailer is served by the same trips on several
days, all those days get the same fractions if some fit them all. The trips can then be routes with several days.

Under random demand the fractions decide how often a truck is too full, and they stay as the search chose them.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from cirp.heuristics.periodic.instance import SearchSpace
from cirp.heuristics.periodic.solutions import Solution, Stop
from cirp.model.tolerances import LIMIT_FACTOR

_SMALLEST_FRACTION = 1e-6  # of a delivery, that a trip may be left with


@dataclass(eq=False)
class _Trip:
    """A trip whose fractions can be changed."""

    day: int
    class_index: int
    stops: list[Stop]

    @property
    def kind(self) -> tuple[int, tuple[int, ...]]:
        """What trips on different days must have in common to be one route."""
        return self.class_index, tuple(stop.site for stop in self.stops)

    def set_fraction(self, site: int, fraction: float) -> None:
        """Let it bring a fraction of a site's delivery."""
        self.stops = [stop._replace(fraction=fraction) if stop.site == site else stop for stop in self.stops]


def with_regular_fractions(space: SearchSpace, solution: Solution) -> Solution:
    """A feasible solution with its split deliveries divided anew. It stays feasible, and costs no more."""
    if space.instance.has_random_demand or space.instance.site["slots"].max() == 1:
        return solution
    duties = [[_Trip(duty.day, duty.class_index, list(trip)) for trip in duty.trips] for duty in solution.duties]
    parts: dict[int, dict[int, list[_Trip]]] = defaultdict(lambda: defaultdict(list))  # by site and day
    for trip in (trip for trips in duties for trip in trips):
        for stop in trip.stops:
            if stop.fraction != 1:
                parts[stop.site][trip.day].append(trip)

    divider = _Divider(space, solution)
    for site, by_day in parts.items():
        like_days = defaultdict(list)
        for trips in by_day.values():
            needed = sorted(divider.without_needless_trips(site, trips), key=lambda trip: trip.kind)
            like_days[tuple(trip.kind for trip in needed)].append(needed)
        for days in like_days.values():
            divider.divide_alike(site, days)

    changed = [
        duty._replace(trips=tuple(tuple(trip.stops) for trip in trips if trip.stops))
        for duty, trips in zip(solution.duties, duties, strict=True)
    ]
    return solution._replace(duties=[duty for duty in changed if duty.trips])


class _Divider:
    """Divides deliveries over their trips, in proportion to the room that those have."""

    def __init__(self, space: SearchSpace, solution: Solution) -> None:
        # The room that the search adds to a capacity is left for rounding errors.
        self._capacities = space.instance.vehicle_class["capacity"] / LIMIT_FACTOR
        self._quantities: dict[tuple[int, int], float] = {}  # by site and day
        patterns = space.instance.patterns
        pattern_index = {days: number for number, days in enumerate(space.pattern_days)}
        for site, days in solution.patterns.items():
            begin, end = patterns.deliveries_of_pattern[pattern_index[days]].item()
            for day, span in patterns.delivery[patterns.lists[begin:end]].tolist():
                self._quantities[site, day] = float(patterns.load["quantity"][site, span])

    def without_needless_trips(self, site: int, trips: list[_Trip]) -> list[_Trip]:
        """The trips of one delivery, less those to that site alone whose loads fit on the others. Those are emptied."""
        for trip in [trip for trip in trips if len(trip.stops) == 1]:
            others = [other for other in trips if other is not trip]
            if others and self.divide_alike(site, [others]):
                trip.stops = []
                trips = others
        return trips

    def divide_alike(self, site: int, days: list[list[_Trip]]) -> bool:
        """Give the corresponding trips of some days the same fractions if that fits, and return whether it does."""
        rooms = np.min([[self._room(site, trip) for trip in trips] for trips in days], axis=0)
        if rooms.sum() < 1 or rooms.min() < _SMALLEST_FRACTION:
            return False
        for trips in days:
            for trip, fraction in zip(trips, (rooms / rooms.sum()).tolist(), strict=True):
                trip.set_fraction(site, fraction)
        return True

    def _room(self, site: int, trip: _Trip) -> float:
        """The largest fraction of a site's delivery that a trip can carry beside its other stops."""
        other_load = sum(
            stop.fraction * self._quantities[stop.site, trip.day] for stop in trip.stops if stop.site != site
        )
        quantity = self._quantities[site, trip.day]
        return min((self._capacities[trip.class_index] - other_load) / quantity, 1.0) if quantity > 0 else 1.0
