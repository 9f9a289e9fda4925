"""Which routing a problem has, and after how many days a periodic plan repeats.

Under fixed routing each retailer is on one route. Under periodic routing each retailer has its own delivery pattern,
and may be on different routes on different days. Several keys have a meaning only under periodic routing.
"""

import math
from collections.abc import Iterable, Iterator, Set
from typing import Any

from cirp.model.calendar import Calendar
from cirp.model.patterns import DeliveryPattern, delivery_pattern
from cirp.model.records import CyclePattern, Retailer
from cirp.runtime.validation import Place

_LONGEST_NATURAL_PERIOD = 28  # days; a longer least common multiple of the cycles gives way to one of the two below
_USUAL_PERIOD_IN_WEEKS = 4
_USUAL_PERIOD_WITHOUT_CALENDAR = 24

# The keys that change when a problem is given fixed routes, which have no common period.
FIXED_ROUTING = {"routing": "fixed", "period": None}

_RETAILER_KEYS = ("patterns", "delivery_size", "time_windows", "depots")
_VEHICLE_KEYS = ("time_window", "max_trips", "cost_per_hour", "depot")


def periodic_keys(problem: Any) -> Iterator[Place]:
    """The place of each key that a `Problem` uses and that needs periodic routing. `period` is not among them."""
    if problem.depots:
        yield ("depots",)
    elif problem.depot.max_vehicles is not None:
        yield "depot", "max_vehicles"
    for key in _VEHICLE_KEYS:
        if getattr(problem.fleet, key, None):
            yield "fleet", key
        for k, vehicle_type in enumerate(problem.vehicle_types):
            if getattr(vehicle_type, key):
                yield "vehicle_types", k, key
    for key in _RETAILER_KEYS:
        for i, retailer in enumerate(problem.retailers):
            if getattr(retailer, key) is not None:
                yield "retailers", i, key
                break


def default_period(cycles: Iterable[int], calendar: Calendar | None) -> int:
    """The period of a periodic problem that gives none, from the cycles on offer.

    >>> default_period([2, 3, 4], None), default_period(range(1, 29), None)
    (12, 24)
    """
    period = math.lcm(*cycles)
    if period <= _LONGEST_NATURAL_PERIOD:
        return period
    return _USUAL_PERIOD_WITHOUT_CALENDAR if calendar is None else _USUAL_PERIOD_IN_WEEKS * len(calendar.week)


def listed_patterns(retailer: Retailer, calendar: Calendar | None) -> list[DeliveryPattern]:
    """The patterns that a retailer lists for itself. One with a weekday that the calendar lacks is left out.

    `Problem.own_patterns` keeps those of them that a plan can use.
    """
    factors = (1.0,) if calendar is None else calendar.factors
    patterns = []
    for given in retailer.patterns or ():
        if isinstance(given, CyclePattern):
            patterns.append(delivery_pattern(given.cycle, given.offsets, factors))
        elif calendar is not None and set(given) <= set(calendar.week):
            offsets = tuple(sorted(map(calendar.week.index, given)))
            patterns.append(delivery_pattern(len(calendar.week), offsets, factors))
    return patterns


def with_demand_of_standing_order(retailer: Retailer, calendar: Calendar | None, offered: Set[float]) -> Retailer:
    """The retailer with the demand a day that its `delivery_size` amounts to, where that can be told.

    `offered` has the deliveries a day of each pattern on offer. `visits_per_week` is rounded to the nearest of those,
    so that 0.33 visits a week count as exactly a third.
    """
    if retailer.delivery_size is None:
        return retailer
    if patterns := listed_patterns(retailer, calendar):
        deliveries_per_day = 1 / patterns[0].interval
    elif retailer.visits_per_week is not None and calendar is not None:
        given = retailer.visits_per_week / len(calendar.week)
        deliveries_per_day = min(offered, key=lambda frequency: abs(frequency - given), default=given)
    else:
        return retailer
    return retailer.model_copy(update={"demand": retailer.delivery_size * deliveries_per_day})
