"""The morning's deliveries in a simulation: the table of visits as arrays, and the replenishment rules.

Retailers are positions in `problem.retailers`. A retailer's situation repeats with the period of its delivery pattern,
so tables that change from day to day have one *row* for each retailer and each morning of its period.
"""

from typing import NamedTuple

import numpy as np

from cirp.model.plan import Plan
from cirp.model.problem import TOLERANCE, Problem
from cirp.model.stock.demand_moments import DemandMoments
from cirp.model.stock.goals import has_free_losses
from cirp.model.stock.levels import level
from cirp.model.visits import Levels
from cirp.runtime.errors import InputError
from cirp.runtime.validation import listed


class Due(NamedTuple):
    """The deliveries of one morning, trip after trip."""

    retailers: np.ndarray  # by delivery
    rows: np.ndarray  # by delivery: the retailer's row for that morning
    trip: np.ndarray  # by delivery: the position of its trip in the next two arrays
    first: np.ndarray  # by trip: the position of its first delivery
    capacity: np.ndarray  # by trip
    cost: float  # of all trips


class Deliveries:
    """A plan's deliveries, with the order-up-to levels that hold throughout a simulation.

    The levels are the plan's own. If it has none, or if `fill_rate` is given, they are set for a fill rate.

    Attributes
    ----------
    demand, std, storage, holding_cost, lost_sale_cost, shares, period, first_row
        By retailer.
    capacity, trip_cost
        By route.
    row_retailer, row_weekday, row_days
        By row: its retailer, its day of the week, and the days until the next delivery, which are 0 on its morning.
    delivery_row, route, gap, planned, order_up_to
        By row, of that next delivery: its own row, its route, the days that it must last, the mean demand of those
        days, and its level.
    """

    def __init__(self, plan: Plan, fill_rate: float | None = None) -> None:
        problem = plan.problem
        self.plan = plan
        self.problem = problem
        self.week = len(problem.factors)
        self.distribution = problem.stock.distribution
        self.demand_moments = DemandMoments(problem)
        self.demand = self.demand_moments.demand
        self.std = self.demand_moments.std
        self.storage = problem.column("storage")
        self.holding_cost = problem.column("holding_cost")
        self.lost_sale_cost = _lost_sale_costs(problem)
        self.shares = problem.column("shares").astype(bool)
        self.capacity = np.array([plan.visits.capacity(route) for route in range(len(plan.routes))])
        self.trip_cost = np.array([trip.cost for trip in plan.trips])

        self.period = np.array([plan.visits.period(name) for name in problem.ids])
        self.first_row = np.cumsum(self.period) - self.period
        self.row_retailer = np.repeat(np.arange(len(self.period)), self.period)
        row_day = np.arange(self.period.sum()) - self.first_row[self.row_retailer]
        self.row_weekday = row_day % self.week

        visits = [visit for name in problem.ids for visit in plan.visits.of_retailer(name)]
        retailers = np.array([problem.site[visit.retailer] - 1 for visit in visits])
        days = np.array([visit.day for visit in visits])
        gaps = np.array([visit.gap for visit in visits])
        visit_rows = self.first_row[retailers] + days
        next_visit = self._next_visits(retailers, visit_rows)
        self.row_days = (days[next_visit] - row_day) % self.period[self.row_retailer]
        self.delivery_row = visit_rows[next_visit]
        self.route = np.array([visit.route for visit in visits])[next_visit]
        self.gap = gaps[next_visit]

        mean, deviation = self.demand_moments.ahead(retailers, days % self.week, gaps)
        self.own_levels = fill_rate is None and plan.levels is not None
        self.fill_rate = problem.stock.fill_rate if fill_rate is None else fill_rate
        if self.own_levels:
            levels = np.array([visit.level for visit in visits], dtype=float)
            if plan.expected is not None:
                self.fill_rate = plan.expected.fill_rate
        else:
            levels = level(self.fill_rate, mean, deviation, self.distribution)
            levels = np.minimum(self.storage[retailers], np.maximum(mean, levels))
        self.planned = mean[next_visit]
        self.order_up_to = levels[next_visit]

    def _next_visits(self, retailers: np.ndarray, visit_rows: np.ndarray) -> np.ndarray:
        """For each row, the position of the retailer's next visit among all visits, whose rows ascend."""
        following = np.searchsorted(visit_rows, np.arange(len(self.row_retailer)))
        first = np.searchsorted(retailers, self.row_retailer, side="left")
        end = np.searchsorted(retailers, self.row_retailer, side="right")
        return np.where(following < end, following, first)  # after its last visit comes the first of the next period

    @property
    def plan_levels(self) -> Levels | None:
        """The order-up-to levels in the form of `Plan.levels`; None under fixed replenishment, which has none.

        They go by the day of the week. If two deliveries on one weekday differ, they go by the day of the period.
        """
        if self.problem.stock.replenishment == "fixed":
            return None
        on_delivery_days = np.where(self.row_days == 0, self.order_up_to, 0.0)
        levels = {}
        for name, by_day in zip(self.problem.ids, np.split(on_delivery_days, self.first_row[1:]), strict=True):
            by_week = by_day.reshape(-1, self.week)
            by_weekday = by_week.max(axis=0)
            weeks_agree = ((by_week == by_weekday) | (by_week == 0)).all()
            levels[name] = tuple((by_weekday if weeks_agree else by_day).tolist())
        return levels

    def rows(self, day: int) -> np.ndarray:
        """Each retailer's row for the morning of `day`, before any delivery."""
        return self.first_row + day % self.period

    def days_left(self, day: int) -> np.ndarray:
        """The days of demand between the night after `day` and each retailer's next delivery."""
        return self.row_days[self.rows(day + 1)]

    def due(self, day: int) -> Due:
        """The deliveries on the morning of `day`."""
        rows = self.rows(day)
        rows = rows[self.row_days[rows] == 0]
        rows = rows[self.route[rows].argsort(kind="stable")]
        route = self.route[rows]
        begins_trip = np.ones(len(rows), dtype=bool)
        begins_trip[1:] = route[1:] != route[:-1]
        routes = route[begins_trip]
        return Due(
            retailers=self.row_retailer[rows],
            rows=rows,
            trip=begins_trip.cumsum() - 1,
            first=begins_trip.nonzero()[0],
            capacity=self.capacity[routes],
            cost=self.trip_cost[routes].sum(),
        )

    def deliver(self, stock: np.ndarray, due: Due) -> tuple[np.ndarray, np.ndarray]:
        """The morning's quantities by [run, retailer], and how many trucks in each run could not carry all orders.

        Where the orders of a trip exceed the truck, they are all cut in the same proportion.
        """
        delivered = np.zeros(stock.shape)
        retailers = due.retailers
        if self.problem.stock.replenishment == "fixed" or len(retailers) == 0:
            room = self.storage[retailers] - stock[:, retailers]
            delivered[:, retailers] = np.minimum(self.planned[due.rows], room)
            return delivered, np.zeros(len(stock))
        orders = np.maximum(self.order_up_to[due.rows] - stock[:, retailers], 0)
        ordered_load = np.add.reduceat(orders, due.first, axis=1)
        is_cut = ordered_load > due.capacity * (1 + TOLERANCE)
        fraction = due.capacity / np.where(is_cut, ordered_load, due.capacity)
        delivered[:, retailers] = orders * fraction[:, due.trip]
        return delivered, is_cut.sum(axis=1)

    def first_stock(self) -> np.ndarray:
        """What is left of each retailer's last delivery before day 0, under mean demand."""
        delivery_days = np.where(self.row_days == 0, np.arange(len(self.row_days)), 0)
        last_row = np.maximum.reduceat(delivery_days, self.first_row)
        days_since = self.first_row + self.period - last_row
        sold, _ = self.demand_moments.ahead(np.arange(len(self.demand)), self.row_weekday[last_row], days_since)
        return np.maximum(self.order_up_to[last_row] - sold, 0)


def _lost_sale_costs(problem: Problem) -> np.ndarray:
    if has_free_losses(problem):
        return np.zeros(len(problem.retailers))
    if missing := [retailer.id for retailer in problem.retailers if retailer.lost_sale_cost is None]:
        raise InputError(
            f"lost_sale_cost is missing for retailer {listed(missing)}; add that column or a [defaults] value "
            "to the problem, or give --lost-sale-cost"
        )
    return problem.column("lost_sale_cost")
