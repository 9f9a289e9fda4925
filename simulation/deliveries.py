"""A plan as arrays by retailer position, with the order-up-to levels that hold throughout a simulation."""

import math
from typing import NamedTuple

import numpy as np

from cirp.model.plan import Levels, Plan
from cirp.model.problem import TOLERANCE
from cirp.model.stock.goals import has_free_losses
from cirp.model.stock.levels import level
from cirp.model.stock.outlook import Outlook
from cirp.runtime.errors import InputError
from cirp.runtime.validation import listed


class Due(NamedTuple):
    """The deliveries of one morning, route after route."""

    retailers: np.ndarray
    weekday: int
    truck: np.ndarray  # of each retailer, as a position in the next two
    first: np.ndarray  # the position of each route's first retailer
    capacity: np.ndarray
    cost: float


class Deliveries:
    """Tables by *row* have one for each retailer and each morning of its period: see `rows`."""

    def __init__(self, plan: Plan, fill_rate: float | None = None) -> None:
        problem = self.problem = plan.problem
        self.plan, self.outlook = plan, Outlook(problem)
        self.fill_rate = problem.stock.fill_rate if fill_rate is None else fill_rate
        self.distribution, self.week = problem.stock.distribution, len(problem.factors)
        self.demand, self.std, self.storage = self.outlook.demand, self.outlook.std, problem.column("storage")
        self.holding_cost, self.lost_sale_cost = problem.column("holding_cost"), problem.column("lost_sale_cost")
        self.shares = problem.column("shares").astype(bool)
        if has_free_losses(problem):
            self.lost_sale_cost = np.zeros(len(self.demand))
        elif missing := [r.id for r in problem.retailers if r.lost_sale_cost is None]:
            raise InputError(
                f"lost_sale_cost is missing for retailer {listed(missing)}; add that column or a [defaults] value "
                "to the problem, or give --lost-sale-cost"
            )

        self.route = np.zeros(len(self.demand), dtype=np.int64)
        for number, route in enumerate(plan.routes):
            self.route[[problem.site[stop] - 1 for stop in route.stops]] = number
        self.capacity = np.array([problem.truck(route.vehicle_type).capacity for route in plan.routes])
        self.trip_cost = np.array([trip.cost for trip in plan.trips])
        self._by_route = np.argsort(self.route, kind="stable")

        # [retailer, day of the week]: the days that a delivery must last, their mean demand, and the level for them
        self.gaps = np.array([beat.gaps for beat in plan.rhythms])[self.route]
        self.planned, spread = self.outlook.ahead(np.arange(len(self.demand))[:, None], np.arange(self.week), self.gaps)
        cover = level(self.fill_rate, self.planned, spread, self.distribution)
        self.order_up_to = np.minimum(self.storage[:, None], np.maximum(self.planned, cover))
        self.own_levels = fill_rate is None and plan.levels is not None
        if self.own_levels and plan.levels is not None:
            self.order_up_to = np.array([np.broadcast_to(plan.levels[name], self.week) for name in problem.ids])
            self.fill_rate = self.fill_rate if plan.expected is None else plan.expected.fill_rate

        waits = [_waits(route.cycle, route.days, self.week) for route in plan.routes]
        self.period = np.array([len(own) for own in waits])[self.route]
        self.first_row = np.cumsum(self.period) - self.period
        self.row_retailer = np.repeat(np.arange(len(self.period)), self.period)
        self.row_weekday = (np.arange(self.period.sum()) - self.first_row[self.row_retailer]) % self.week
        self.row_days = np.concatenate([waits[number] for number in self.route])  # until the next delivery

    @property
    def stocked(self) -> Levels | None:
        """The levels that are filled up to, as a plan holds them."""
        if self.problem.stock.replenishment == "fixed":
            return None
        return dict(zip(self.problem.ids, map(tuple, self.order_up_to.tolist()), strict=True))

    def rows(self, day: int) -> np.ndarray:
        """Each retailer's row for the morning of `day`, before any delivery."""
        return self.first_row + day % self.period

    def days_left(self, day: int) -> np.ndarray:
        """Days of demand between the night after `day` and each retailer's next delivery."""
        return self.row_days[self.rows(day + 1)]

    def due(self, day: int) -> Due:
        retailers = self._by_route[self.days_left(day - 1)[self._by_route] == 0]
        route, leads = self.route[retailers], np.ones(len(retailers), dtype=bool)
        leads[1:] = route[1:] != route[:-1]
        routes, truck, first = route[leads], leads.cumsum() - 1, leads.nonzero()[0]
        return Due(retailers, day % self.week, truck, first, self.capacity[routes], self.trip_cost[routes].sum())

    def deliver(self, stock: np.ndarray, due: Due) -> tuple[np.ndarray, np.ndarray]:
        """The morning's quantities [run, retailer], and how many trucks in each run could not carry all."""
        delivered, who = np.zeros(stock.shape), due.retailers
        if self.problem.stock.replenishment == "fixed" or len(who) == 0:
            delivered[:, who] = np.minimum(self.planned[who, due.weekday], self.storage[who] - stock[:, who])
            return delivered, np.zeros(len(stock))
        wanted = np.maximum(self.order_up_to[who, due.weekday] - stock[:, who], 0)
        load = np.add.reduceat(wanted, due.first, axis=1)
        cut = load > due.capacity * (1 + TOLERANCE)
        delivered[:, who] = wanted * (due.capacity / np.where(cut, load, due.capacity))[:, due.truck]
        return delivered, cut.sum(axis=1)

    def first_stock(self) -> np.ndarray:
        """What is left of the last delivery before day 0, under mean demand."""
        everyone = np.arange(len(self.demand))
        since = np.ones(len(everyone), dtype=np.int64)
        while (searching := self.row_days[self.first_row + -since % self.period] > 0).any():
            since += searching
        sold, _ = self.outlook.ahead(everyone, -since % self.week, since)
        return np.maximum(self.order_up_to[everyone, -since % self.week] - sold, 0)


def _waits(cycle: int, offsets: tuple[int, ...], week: int) -> np.ndarray:
    """For each morning of a rhythm's period, the days until its next delivery."""
    return ((np.array(offsets)[:, None] - np.arange(math.lcm(cycle, week))) % cycle).min(axis=0)
