"""The trips of a group of linked routes over one period, as the arrays that a sample path is made of.

Routes are *linked* if they have a retailer in common, directly or through other routes. Without sharing, the stock in
one group never depends on another group. A fixed route is a group of its own.

A retailer has one order-up-to level for each delivery of its pattern, until both the pattern and the week repeat. That
level is the same whichever route makes the delivery. A standing order has no level, and only takes room on its truck.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cirp.model.visits import Visit, Visits
from cirp.simulation.deliveries import room_for_orders
from cirp.simulation.order_up_to.cost_curves import CurveKey
from cirp.simulation.order_up_to.sample_path import MORNING, PART, TRIP, VISIT, Schedule


class TripSequence(NamedTuple):
    """The trips of one period. Its retailers, levels and curves are numbered in the order of their first visit."""

    period: int  # in days, a whole number of weeks
    schedule: Schedule
    visit_day: np.ndarray  # by visit: its day in the period
    visit_gap: np.ndarray  # by visit: the days until the retailer's next delivery
    retailers: np.ndarray  # by retailer of the group: its position in the problem
    level_retailer: np.ndarray  # by level: its retailer's position in the group
    level_day: np.ndarray  # by level: its day in the period of the retailer's pattern
    curve_keys: list[CurveKey]  # by curve: the retailer and the days that it is for

    @property
    def days_per_trip(self) -> float:
        """The mean days between two trips. A cost per trip is divided by this to give a cost per day."""
        return self.period / len(self.schedule.trips)

    @property
    def visit_retailer(self) -> np.ndarray:
        """By visit: its retailer's position in the group."""
        return self.schedule.visits["retailer"].astype(np.int64)


def groups_with_orders(table: Visits) -> list[list[int]]:
    """The groups of linked routes, without the routes that bring only standing orders."""
    groups = ([route for route in group if _ordering_stops(table, route)] for group in table.linked_routes)
    return [group for group in groups if group]


def trip_sequence(table: Visits, routes: Sequence[int], longest_period: int) -> TripSequence:
    """The trips of one of the `groups_with_orders`.

    The routes may take astronomically long to repeat together. Their first `longest_period` days then stand in for
    the period. Those must be whole weeks, and long enough to show every retailer's delivery pattern in full.
    """
    week = len(table.problem.factors)
    period = min(math.lcm(week, *(table.routes[route].cycle for route in routes)), longest_period)
    mornings, trips, parts, deliveries = _loading(table, routes, period)

    # Each of these maps a key to its position, which it gets when it first occurs.
    retailers: dict[int, int] = {}  # by position in the problem
    levels: dict[tuple[int, int], int] = {}  # by position in the group, and day of the pattern's period
    curves: dict[CurveKey, int] = {}
    visits = []
    for day, visit in deliveries:
        position_in_problem = table.problem.site[visit.retailer] - 1
        retailer = retailers.setdefault(position_in_problem, len(retailers))
        level = levels.setdefault((retailer, day % table.pattern(visit.retailer).period), len(levels))
        curve = curves.setdefault(CurveKey(position_in_problem, day % week, visit.gap), len(curves))
        visits.append((retailer, level, curve))

    return TripSequence(
        period=period,
        schedule=Schedule(mornings, np.array(visits, dtype=VISIT), trips, parts),
        visit_day=np.array([day for day, _ in deliveries]),
        visit_gap=np.array([visit.gap for _, visit in deliveries]),
        retailers=np.array(list(retailers)),
        level_retailer=np.array([retailer for retailer, _ in levels]),
        level_day=np.array([day for _, day in levels]),
        curve_keys=list(curves),
    )


def _loading(
    table: Visits, routes: Sequence[int], days: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[tuple[int, Visit]]]:
    """The mornings, trips and parts of the first `days` days, and the day and the row of each whole delivery."""
    room = {route: room_for_orders(table, route) for route in routes}
    mornings = []
    trips: list[tuple[int, int, float]] = []
    parts: list[tuple[int, float]] = []
    deliveries: list[tuple[int, Visit]] = []
    for day in range(days):
        first_visit = len(deliveries)
        first_trip = len(trips)
        visit_of_retailer: dict[str, int] = {}
        for route in (route for route in routes if table.routes[route].runs_on(day)):
            first_part = len(parts)
            for stop in _ordering_stops(table, route):
                if stop not in visit_of_retailer:
                    visit_of_retailer[stop] = len(deliveries)
                    deliveries.append((day, table.visit(stop, day)))
                parts.append((visit_of_retailer[stop], table.routes[route].fraction(stop)))
            trips.append((first_part, len(parts), room[route]))
        if visit_of_retailer:
            mornings.append((first_visit, len(deliveries), first_trip, len(trips)))
    return np.array(mornings, dtype=MORNING), np.array(trips, dtype=TRIP), np.array(parts, dtype=PART), deliveries


def _ordering_stops(table: Visits, route: int) -> list[str]:
    """The stops of a route that have no standing order, in driving order."""
    return [stop for stop in table.routes[route].stops if table.problem.retailer(stop).delivery_size is None]
