"""Delivery patterns: the days on which a retailer is served, and what those days imply for its stock.

Under steady demand a delivery brings what is sold until the next one. The costs and the rules then depend on a pattern
through three numbers only: the mean interval between deliveries, the mean stock, and the largest delivery.

A problem without a calendar has a week of one day, so a plain cycle is the simplest pattern.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import combinations, pairwise
from typing import NamedTuple

from cirp.model.calendar import Calendar

_DEFAULT_CYCLES_IN_WEEKS = (2, 3, 4)


class Delivery(NamedTuple):
    """One delivery of a pattern."""

    day: int  # counted from the start of the pattern's period
    gap: int  # the days until the next delivery
    size: float  # the demand of those days, in days of mean demand


class DeliveryPattern(NamedTuple):
    """Deliveries on the days t for which t % `cycle` is among `offsets`. Build one with `delivery_pattern`."""

    cycle: int
    offsets: tuple[int, ...]
    stock: float  # the mean stock, in days of mean demand
    largest: float  # the largest delivery, in days of mean demand
    factors: tuple[float, ...]  # the demand of each day of the week, in days of mean demand

    @property
    def week(self) -> int:
        """The number of days in the week."""
        return len(self.factors)

    @property
    def period(self) -> int:
        """The days after which both the deliveries and the week repeat."""
        return math.lcm(self.cycle, self.week)

    @property
    def deliveries(self) -> tuple[Delivery, ...]:
        """The deliveries of one period, in order."""
        return _deliveries(self.cycle, self.offsets, self.factors)

    @property
    def longest_gap(self) -> int:
        """The most days between two deliveries."""
        return max(delivery.gap for delivery in self.deliveries)

    @property
    def interval(self) -> float:
        """The mean days between two deliveries."""
        return self.cycle / len(self.offsets)

    @property
    def stride(self) -> int:
        """The least delay that keeps the pattern's weekdays, and therefore its costs and its rules."""
        return math.gcd(self.cycle, self.week)

    @property
    def weekday_fractions(self) -> tuple[float, ...]:
        """For each day of the week, the fraction of the weeks in which that day has a delivery."""
        counts = [0] * self.week
        for delivery in self.deliveries:
            counts[delivery.day % self.week] += 1
        return tuple(count * self.stride / self.cycle for count in counts)

    @property
    def earliest(self) -> "DeliveryPattern":
        """The one of its `variants` that starts first. Problems and trips list their patterns in this form."""
        first = self.offsets[0]
        return self.moved(first % self.stride - first)

    @property
    def reduced(self) -> "DeliveryPattern":
        """The same days with the shortest cycle. A cycle of whole weeks stays one of whole weeks.

        >>> delivery_pattern(12, (1, 5, 9)).reduced[:2]
        (4, (1,))
        """
        unit = self.week if self.cycle % self.week == 0 else 1
        for cycle in range(unit, self.cycle, unit):
            offsets = tuple(offset for offset in self.offsets if offset < cycle)
            repeated = tuple(first + offset for first in range(0, self.cycle, cycle) for offset in offsets)
            if self.cycle % cycle == 0 and repeated == self.offsets:
                return delivery_pattern(cycle, offsets, self.factors)
        return self

    def days_in(self, period: int) -> tuple[int, ...]:
        """Its delivery days among the first `period` days, which must be a whole number of cycles."""
        return tuple(first + offset for first in range(0, period, self.cycle) for offset in self.offsets)

    def moved(self, days: int) -> "DeliveryPattern":
        """The pattern, delayed by a number of days that is a multiple of its `stride`."""
        offsets = sorted((offset + days) % self.cycle for offset in self.offsets)
        return self._replace(offsets=tuple(offsets))

    def variants(self) -> list["DeliveryPattern"]:
        """The pattern at every delay that keeps its weekdays. All of these cost the same."""
        return [self.moved(days) for days in range(0, self.cycle, self.stride)]


@lru_cache(maxsize=4096)
def delivery_pattern(cycle: int, offsets: tuple[int, ...], factors: tuple[float, ...] = (1.0,)) -> DeliveryPattern:
    """The pattern with ascending `offsets` below `cycle`, in a week whose days have these `factors` of demand.

    >>> monday_and_thursday = delivery_pattern(5, (0, 3), (1.0,) * 5)
    >>> monday_and_thursday.interval, monday_and_thursday.stock, monday_and_thursday.largest
    (2.5, 1.3, 3.0)
    """
    week = len(factors)
    deliveries = _deliveries(cycle, offsets, factors)
    # What is sold k days after a delivery has been held for k days and a half.
    unit_days = math.fsum(
        (k + 0.5) * factors[(delivery.day + k) % week] for delivery in deliveries for k in range(delivery.gap)
    )
    mean_stock = unit_days / math.lcm(cycle, week)
    largest = max(delivery.size for delivery in deliveries)
    return DeliveryPattern(cycle, offsets, mean_stock, largest, factors)


@lru_cache(maxsize=4096)
def _deliveries(cycle: int, offsets: tuple[int, ...], factors: tuple[float, ...]) -> tuple[Delivery, ...]:
    week = len(factors)
    period = math.lcm(cycle, week)
    days = [first + offset for first in range(0, period, cycle) for offset in offsets]
    deliveries = []
    for day, next_day in pairwise([*days, days[0] + period]):
        size = math.fsum(factors[t % week] for t in range(day, next_day))
        deliveries.append(Delivery(day, next_day - day, size))
    return tuple(deliveries)


def on_offer(cycles: Sequence[int], calendar: Calendar | None) -> tuple[DeliveryPattern, ...]:
    """The earliest variant of each pattern that a problem offers, by rising largest delivery."""
    if calendar is None:
        return tuple(delivery_pattern(cycle, (0,)) for cycle in cycles)
    requested = {delivery_pattern(cycle, offsets, calendar.factors) for cycle, offsets in _requested(cycles, calendar)}
    return by_largest_delivery(pattern for pattern in requested if is_drivable(pattern, calendar))


def by_largest_delivery(patterns: Iterable[DeliveryPattern]) -> tuple[DeliveryPattern, ...]:
    """Some patterns, each once, by rising largest delivery."""
    return tuple(sorted(set(patterns), key=lambda pattern: (pattern.largest, pattern.interval, pattern)))


def is_drivable(pattern: DeliveryPattern, calendar: Calendar | None) -> bool:
    """Whether trucks run on all days of a pattern."""
    return calendar is None or set(weekdays(pattern, calendar)) <= set(calendar.driving)


def _requested(cycles: Sequence[int], calendar: Calendar) -> Iterator[tuple[int, tuple[int, ...]]]:
    """The cycle and the offsets of each pattern that the problem's keys ask for, on driving days or not."""
    week = len(calendar.week)
    weekly = calendar.patterns
    if not cycles and weekly is None:
        weekly = tuple(days for count in range(1, week + 1) for days in combinations(calendar.driving, count))
        cycles = [weeks * week for weeks in _DEFAULT_CYCLES_IN_WEEKS]
    for days in weekly or ():
        yield week, tuple(sorted(calendar.week.index(day) for day in days))
    for cycle in cycles:
        for offset in range(math.gcd(cycle, week)):
            yield cycle, (offset,)


def weekdays(pattern: DeliveryPattern, calendar: Calendar) -> list[str]:
    """The names of the days of the week on which a pattern ever delivers."""
    return [day for day, fraction in zip(calendar.week, pattern.weekday_fractions, strict=True) if fraction]
