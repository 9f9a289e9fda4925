"""The times of a solution's trips, in plain Python, by the segments of `timing.py`."""

import math
from collections.abc import Sequence
from functools import reduce

from cirp.heuristics.periodic.instance import SearchSpace
from cirp.heuristics.periodic.solutions import Trip
from cirp.heuristics.periodic.timing import NO_EVENTS, Segment, join_segments

_ROUNDING = 1e-12  # relative


class TripTimer:
    """Measures trips on the vehicle classes of a search space, and remembers what it has measured."""

    def __init__(self, space: SearchSpace) -> None:
        self._travel = space.instance.travel
        self._classes = [
            dict(zip(record.dtype.names, record.item(), strict=True)) for record in space.instance.vehicle_class
        ]
        self._stop_hours = space.instance.site["stop_hours"].tolist()
        self._segments: dict[tuple[int, Trip], Segment] = {}

    def km(self, class_index: int, trip: Trip) -> float:
        """The length of a trip."""
        return float(self._travel.km[self._legs(class_index, trip)].sum())

    def _legs(self, class_index: int, trip: Trip) -> tuple[list[int], list[int]]:
        depot = self._classes[class_index]["depot"]
        sites = [stop.site for stop in trip]
        return [depot, *sites], [*sites, depot]

    def segment(self, class_index: int, trip: Trip) -> Segment:
        """The segment of a trip, from the start of its loading to its return."""
        if (class_index, trip) not in self._segments:
            vehicle_class = self._classes[class_index]
            window = vehicle_class["earliest"], vehicle_class["latest"]
            *legs, last_leg = (vehicle_class["pace"] * self._travel.drive[self._legs(class_index, trip)]).tolist()
            segment = (vehicle_class["loading_hours"], 0.0, *window)
            for stop, leg in zip(trip, legs, strict=True):
                segment = join_segments(segment, leg, (self._stop_hours[stop.site], 0.0, stop.earliest, stop.latest))
            self._segments[class_index, trip] = join_segments(segment, last_leg, (0.0, 0.0, *window))
        return self._segments[class_index, trip]

    def day_segment(self, class_index: int, trips: Sequence[Trip]) -> Segment:
        """The segment of some trips, one after another."""
        segments = (self.segment(class_index, trip) for trip in trips)
        return reduce(lambda day, trip: join_segments(day, 0.0, trip), segments, NO_EVENTS)

    def pay(self, class_index: int, trips: Sequence[Trip]) -> float | None:
        """The pay for one vehicle's hours on some trips in this order, or None if they break a rule of its day."""
        vehicle_class = self._classes[class_index]
        hours, warp, _, _ = self.day_segment(class_index, trips)
        if warp > 0 or hours > vehicle_class["shift"] or len(trips) > vehicle_class["max_trips"]:
            return None
        return float(vehicle_class["cost_per_hour"] * hours)

    def starts(self, class_index: int, trips: Sequence[Trip]) -> list[float]:
        """The hours at which a vehicle's trips begin to load: the earliest that give it the least working time.

        Time that must be waited is spent at the depot rather than at a retailer, where the windows allow that. Starts
        are whole minutes as far as that costs nothing.
        """
        vehicle_class = self._classes[class_index]
        least_hours, _, first_start, _ = self.day_segment(class_index, trips)
        most_hours = least_hours * (1 + _ROUNDING) if vehicle_class["cost_per_hour"] else math.inf
        most_hours = min(most_hours, vehicle_class["shift"])
        for rounded_count in (len(trips), 1, 0):
            starts = []
            ready = first_start
            is_in_time = True
            for position, trip in enumerate(trips):
                duration, _, earliest, latest = self.segment(class_index, trip)
                start = max(ready, earliest)
                if position < rounded_count:
                    start = max(math.ceil(60 * start * (1 - _ROUNDING)) / 60, ready * (1 - _ROUNDING))
                is_in_time &= start <= latest
                starts.append(start)
                ready = start + duration
            if not trips or (is_in_time and ready - starts[0] <= most_hours):
                break
        return starts
