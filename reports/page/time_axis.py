"""Each vehicle's day on a time axis: when it loads, drives, waits and unloads.

The page draws these bars with its own styles, and not as a plot. Each bar can then name its stop, and the choice of a
day or a vehicle can hide the other rows.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from matplotlib.ticker import MaxNLocator

from cirp.model.visits import VehicleDay
from cirp.reports.page.timetable import Timetable

_MOST_TICKS = 8

# The hours that may lie between two ticks on the clock. The last suffices for the longest axis on the clock.
_CLOCK_STEPS = (1, 2, 3, 4, 6, 12)


class Bar(NamedTuple):
    """One activity of a vehicle. Its place and its width are percentages of the axis."""

    activity: str  # "loading", "driving", "waiting" or "unloading"
    left: float
    width: float
    description: str


class Tick(NamedTuple):
    """A labelled time on the axis. Its place is a percentage of the axis."""

    place: float
    label: str
    later_day: str  # such as "(+1 day)"; empty before midnight


class TimeAxis:
    """One axis for all days of a timetable, from before its first loading until after its last return."""

    def __init__(self, timetable: Timetable) -> None:
        self._visits = timetable.plan.visits
        self._format = timetable.time_format
        all_work = [work for of_day in timetable.work_by_day.values() for work in of_day]
        earliest = min((work.trips[0].start for work in all_work), default=0.0)
        latest = max([earliest + 1, *(work.trips[-1].end for work in all_work)])
        if self._format.is_clock:
            self._tick_hours = _clock_ticks(earliest, latest)
        else:
            self._tick_hours = list(MaxNLocator(_MOST_TICKS, steps=[1, 2, 5, 10]).tick_values(earliest, latest))
        self.ticks = [self._tick(hours) for hours in self._tick_hours]

    def _tick(self, hours: float) -> Tick:
        text = self._format.time(hours) if self._format.is_clock else f"{hours:.12g}"
        label, _, later_day = text.partition(" ")
        return Tick(self._place(hours), label, later_day)

    def bars(self, work: VehicleDay) -> Iterator[Bar]:
        """The bars of a vehicle's day. A trip's driving is one bar, which the bars of its stops partly cover."""
        for trip in work.trips:
            times = self._visits.times(trip.route, work.day, trip.start)
            activities = [
                ("loading", f"for route {trip.route}", times.start, times.depart),
                ("driving", f"route {trip.route}", times.depart, times.end),
            ]
            for visit, stop in zip(trip.visits, times.stops, strict=True):
                activities.append(("waiting", f"at {visit.retailer}", stop.arrive, stop.unload))
                activities.append(("unloading", f"at {visit.retailer}", stop.unload, stop.leave))
            for activity, where, begin, end in activities:
                if end > begin or activity == "unloading":  # a stop gets a mark even if it takes no time
                    description = f"{activity} {where}, {self._format.windows([(begin, end)])}"
                    yield Bar(activity, self._place(begin), self._place(end) - self._place(begin), description)

    def _place(self, hours: float) -> float:
        first, last = self._tick_hours[0], self._tick_hours[-1]
        return 100 * (hours - first) / (last - first)


def _clock_ticks(earliest: float, latest: float) -> list[float]:
    """Whole hours at even steps that cover a span of time.

    >>> _clock_ticks(5.5, 18.2)
    [4, 6, 8, 10, 12, 14, 16, 18, 20]
    """
    for step in _CLOCK_STEPS:
        multiples = range(math.floor(earliest / step), math.ceil(latest / step) + 1)
        if len(multiples) <= _MOST_TICKS + 1:
            break
    return [step * multiple for multiple in multiples]
