"""The trips of a group of linked routes over one period, as the arrays that a sample path is made of.

Routes are *linked* if they have a retailer in common, directly or through other routes. Without sharing, the stock in
one group never depends on another group. A fixed route is a group of its own.

A retailer has one order-up-to level for each weekday on which it is served. So two visits on the same weekday have the
same level, even if they are made by different routes or must last for different numbers of days.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cirp.model.visits import Visits
from cirp.simulation.order_up_to.cost_curves import CurveKey
from cirp.simulation.order_up_to.sample_path import TRIP, VISIT


class TripSequence(NamedTuple):
    """The trips of one period. Its retailers, levels and curves are numbered in the order of their first visit."""

    period: int  # in days, a whole number of weeks
    trips: np.ndarray  # of TRIP, in order of time
    visits: np.ndarray  # of VISIT, trip after trip
    visit_day: np.ndarray  # by visit: its day in the period
    visit_gap: np.ndarray  # by visit: the days until the retailer's next delivery
    retailers: np.ndarray  # by retailer of the group: its position in the problem
    level_retailer: np.ndarray  # by level: its retailer's position in the group
    level_weekday: np.ndarray  # by level: its day of the week
    curve_keys: list[CurveKey]  # by curve: the retailer and the days that it is for

    @property
    def days_per_trip(self) -> float:
        """The mean days between two trips. A cost per trip is divided by this to give a cost per day."""
        return self.period / len(self.trips)

    @property
    def visit_retailer(self) -> np.ndarray:
        """By visit: its retailer's position in the group."""
        return self.visits["retailer"].astype(np.int64)


def trip_sequence(table: Visits, routes: Sequence[int], longest_period: int) -> TripSequence:
    """The trips of some linked routes, which are given by their positions in the table of visits.

    The routes may take astronomically long to repeat together. Their first `longest_period` days then stand in for
    the period. Those must be whole weeks, and long enough to show every retailer's delivery pattern in full.
    """
    week = len(table.problem.factors)
    period = min(math.lcm(week, *(table.routes[route].cycle for route in routes)), longest_period)

    # Each of these maps a key to its position, which it gets when it first occurs.
    retailers: dict[int, int] = {}  # by position in the problem
    levels: dict[tuple[int, int], int] = {}  # by position in the group, and weekday
    curves: dict[CurveKey, int] = {}

    trips = []
    visits: list[tuple[int, int, int]] = []
    days = []
    gaps = []
    for day, route in _departures(table, routes, period):
        weekday = day % week
        first_visit = len(visits)
        for visit in table.of_trip(route, day):
            position_in_problem = table.problem.site[visit.retailer] - 1
            retailer = retailers.setdefault(position_in_problem, len(retailers))
            level = levels.setdefault((retailer, weekday), len(levels))
            curve = curves.setdefault(CurveKey(position_in_problem, weekday, visit.gap), len(curves))
            visits.append((retailer, level, curve))
            days.append(day)
            gaps.append(visit.gap)
        trips.append((first_visit, len(visits), table.capacity(route)))

    return TripSequence(
        period=period,
        trips=np.array(trips, dtype=TRIP),
        visits=np.array(visits, dtype=VISIT),
        visit_day=np.array(days),
        visit_gap=np.array(gaps),
        retailers=np.array(list(retailers)),
        level_retailer=np.array([retailer for retailer, _ in levels]),
        level_weekday=np.array([weekday for _, weekday in levels]),
        curve_keys=list(curves),
    )


def _departures(table: Visits, routes: Sequence[int], days: int) -> list[tuple[int, int]]:
    """The day and the route of each trip within the first `days` days, in order of time."""
    return [(day, route) for day in range(days) for route in routes if table.routes[route].runs_on(day)]
