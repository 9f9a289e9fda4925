"""When a route runs, and the three numbers that this comes down to.

A problem without a calendar has a week of one day, so a plain cycle is the simplest rhythm.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations, pairwise
from typing import NamedTuple

from cirp.model.calendar import Calendar

_DEFAULT_WEEKS = (2, 3, 4)


class Rhythm(NamedTuple):
    """Deliveries on the days t with t % `cycle` among `offsets`. Quantities are in days of mean demand."""

    cycle: int
    offsets: tuple[int, ...]
    stock: float  # the mean over all days of (morning + evening) / 2
    largest: float  # delivery
    gaps: tuple[int, ...]  # by day of the week: the days that a delivery then must last; 0 if there is never one

    @property
    def interval(self) -> float:
        """The mean days between two deliveries: 1 / rate."""
        return self.cycle / len(self.offsets)

    @property
    def stride(self) -> int:
        """Moved by a multiple of this, it keeps its weekdays, and so its costs and its rules."""
        return math.gcd(self.cycle, len(self.gaps))

    @property
    def shares(self) -> tuple[float, ...]:
        """For each day of the week, the share of such days on which it runs."""
        return tuple(bool(gap) * self.stride / self.cycle for gap in self.gaps)

    @property
    def earliest(self) -> "Rhythm":
        """The one of its `variants` that starts first. Problems and trips list rhythms in this form."""
        return self.moved(self.offsets[0] % self.stride - self.offsets[0])

    def moved(self, days: int) -> "Rhythm":
        return self._replace(offsets=tuple(sorted((offset + days) % self.cycle for offset in self.offsets)))

    def variants(self) -> list["Rhythm"]:
        return [self.moved(days) for days in range(0, self.cycle, self.stride)]


@lru_cache(maxsize=4096)
def rhythm(cycle: int, offsets: tuple[int, ...], factors: tuple[float, ...] = (1.0,)) -> Rhythm:
    """The rhythm of ascending `offsets` below `cycle`, in a week whose days have these `factors` of demand.

    >>> rhythm(6, (1,))[2:], rhythm(5, (0, 3), (1.0,) * 5)[2:]
    ((3.0, 6.0, (6,)), (1.3, 3.0, (3, 0, 0, 2, 0)))
    """
    week = len(factors)
    period, gaps, held, largest = math.lcm(cycle, week), [0] * week, [], 0.0
    days = [first + offset for first in range(0, period, cycle) for offset in offsets]
    for day, following in pairwise([*days, days[0] + period]):
        sold = [factors[t % week] for t in range(day, following)]
        # What is sold k days after the delivery was held for k days and a half.
        held += [(k + 0.5) * units for k, units in enumerate(sold)]
        gaps[day % week], largest = following - day, max(largest, math.fsum(sold))
    return Rhythm(cycle, offsets, math.fsum(held) / period, largest, tuple(gaps))


def on_offer(cycles: Sequence[int], calendar: Calendar | None) -> tuple[Rhythm, ...]:
    """The earliest variant of each rhythm that a route may have, by rising largest delivery."""
    if calendar is None:
        return tuple(rhythm(cycle, (0,)) for cycle in cycles)
    found = {rhythm(cycle, offsets, calendar.factors) for cycle, offsets in _wanted(cycles, calendar)}
    driven = [r for r in found if all(day in calendar.driving for day in weekdays(r, calendar))]
    return tuple(sorted(driven, key=lambda r: (r.largest, r.interval, r)))


def _wanted(cycles: Sequence[int], calendar: Calendar) -> Iterator[tuple[int, tuple[int, ...]]]:
    week, patterns = len(calendar.week), calendar.patterns
    if not cycles and patterns is None:
        patterns = tuple(days for count in range(1, week + 1) for days in combinations(calendar.driving, count))
        cycles = [weeks * week for weeks in _DEFAULT_WEEKS]
    yield from ((week, tuple(sorted(map(calendar.week.index, days)))) for days in patterns or ())
    yield from ((cycle, (offset,)) for cycle in cycles for offset in range(math.gcd(cycle, week)))


def weekdays(beat: Rhythm, calendar: Calendar) -> list[str]:
    """The days of the week on which it ever delivers."""
    return [day for day, gap in zip(calendar.week, beat.gaps, strict=True) if gap]
