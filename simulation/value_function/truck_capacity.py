"""The marginal value of truck capacity. A unit that is left over at a delivery frees room on the truck, if it is full.

A *trip* is one route on one day. Its *shortfall* is the amount by which its orders exceed the truck. That leaves its
retailers below their order-up-to levels, and is carried into their next orders until it is made up, lost as sales, or
brought by van. The shortfall is thus a Markov chain, which is put on a grid from 0 to the sum of the trip's levels.
Value iteration over a finite horizon gives the value of one unit less of it. For this, later trips are taken to be
like the present one: they have the same retailers, truck and levels.

On a given morning, a *group* is the retailers whose next delivery is the same trip. They compete for its room, whatever
their patterns. Each trip has one group for each number of days that a retailer may have to wait for it. The *deficit*
of a group is the sum by which its stocks are below their levels. The trip's orders will be that deficit, plus the
group's demand until the trip, plus the orders of the trip's other retailers. Those others get another delivery first,
which is taken to fill them up. Demand is approximated as normal.

The result is the value of a unit of room by group and deficit. A fixed delivery competes with no other, so its retailer
counts as a route of its own, whose truck holds just the planned quantity.

A retailer whose order is split is in the group of each trip that brings a *part* of it. There it counts as a smaller
retailer, whose demand, level and stock are that fraction of its own. So its other parts are taken to be cut alike.

A *row* stands for one retailer on one morning of the period of its delivery pattern.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from cirp.simulation.deliveries import PART, Deliveries
from cirp.simulation.value_function.parameters import APPROXIMATION

_POINTS = APPROXIMATION.shortfall_points
_GRID = np.arange(_POINTS)
# The changes of a shortfall whose probabilities are tabulated, in grid steps. They are half a step apart.
_CHANGES = np.arange(-2 * _POINTS, 2 * _POINTS) / 2
# By [k, j], the position in _CHANGES of the least change that takes k steps to a shortfall that rounds to j or more.
# Point 0 stands for a truck that is just full, so a truck with room to spare reaches no point.
_LEAST_CHANGE = 2 * _POINTS + np.maximum(2 * _GRID - 1, 0) - 2 * _GRID[:, None]

# A truck counts as larger by this fraction, so that steady orders which just fill it cause no shortfall.
_CAPACITY_TOLERANCE = 1e-6
# Fixed deliveries let stock drift. The grid reaches this many standard deviations of that drift above the level.
_DRIFT_DEVIATIONS = 3
# These least values keep divisions finite where demand is certain, or where all levels are zero.
_MIN_DEVIATION = 1e-9
_MIN_TOTAL_LEVEL = 1e-300

# A row's next delivery. Its parts are those from `first_part` up to, but not including, `end_part`.
_NEXT_DELIVERY = np.dtype(
    [
        ("level", "f8"),
        ("days_left", "i8"),  # 0 on the morning of the delivery
        ("first_part", "u8"),
        ("end_part", "u8"),
    ]
)
# A part of a delivery. The trips of its route repeat with a period that may be longer than the retailer's own.
_ROUTED_PART = np.dtype(
    [
        ("fraction", "f8"),
        ("route_period", "i8"),  # the days after which the patterns of all the route's retailers repeat
        ("route_start", "i8"),  # the position of the route's day 0 in `Groups.first_of_trip`
    ]
)
_GROUP = np.dtype(
    [
        ("steps_per_unit", "f8"),  # converts a deficit to steps of the trip's grid
        ("sharing_count", "f8"),  # the retailers of the group that share
    ]
)


class Groups(NamedTuple):
    """The tables from which a kernel finds each retailer's groups on any morning."""

    next_delivery: np.ndarray  # by row
    parts: np.ndarray  # of all deliveries, in the order of their rows
    # By route and day of its period: the group on the morning of that day's trip. The group n days earlier is n higher.
    first_of_trip: np.ndarray
    records: np.ndarray  # by group


class TruckCapacity:
    """The groups of a plan, and the value of room on their trucks.

    Attributes
    ----------
    levels
        By row, the stock up to which the next delivery would fill if the truck were large enough.
    groups
        The groups of retailers that compete for the same trip.
    """

    def __init__(self, deliveries: Deliveries) -> None:
        is_fixed = deliveries.is_fixed[deliveries.row_retailer]
        self.levels = np.where(is_fixed, _highest_likely_stock(deliveries), deliveries.order_up_to)
        parts = _competing_parts(deliveries)

        next_delivery = np.empty(len(self.levels), dtype=_NEXT_DELIVERY)
        next_delivery["level"] = self.levels
        next_delivery["days_left"] = deliveries.row_days
        next_delivery["first_part"] = np.searchsorted(parts["row"], deliveries.delivery_row, side="left")
        next_delivery["end_part"] = np.searchsorted(parts["row"], deliveries.delivery_row, side="right")
        routed_parts = np.empty(len(parts), dtype=_ROUTED_PART)
        routed_parts["fraction"] = parts["fraction"]
        previous_rows = _previous_delivery_rows(deliveries)
        first_of_trip: list[int] = []
        records = []
        group_count = 0
        self._chains: list[tuple[slice, _ShortfallChain]] = []
        for of_route in _positions_by_value(parts["route"]):
            period, parts_by_day = _trips_of_route(deliveries, parts[of_route])
            routed_parts["route_period"][of_route] = period
            routed_parts["route_start"][of_route] = len(first_of_trip)
            first_of_days = [-1] * period  # a day without a trip is never looked up
            for day, of_trip in parts_by_day.items():
                trip = _Trip.of(deliveries, of_trip, previous_rows[of_trip["row"]], self.levels)
                groups = slice(group_count, group_count + trip.group_count)
                first_of_days[day] = groups.start
                group_count = groups.stop
                records.append(_group_records(deliveries, trip))
                if deliveries.demand[trip.retailers].sum() > 0 and trip.levels.sum() > 0:
                    self._chains.append((groups, _ShortfallChain(deliveries, trip)))
            first_of_trip.extend(first_of_days)
        self.groups = Groups(
            next_delivery, routed_parts, np.array(first_of_trip, dtype=np.int64), np.concatenate(records)
        )

    def zero_values(self) -> np.ndarray:
        """A table like that of `marginal_values`, in which room has no value."""
        return np.zeros((len(self.groups.records), _POINTS))

    def marginal_values(self, edges: np.ndarray, after_delivery: np.ndarray, unit_costs: np.ndarray) -> np.ndarray:
        """The expected value of a unit of room on a group's trip, by [group, its deficit in grid steps].

        `edges[row]` are the breakpoints of a row's segments, in units. `after_delivery[row, segment]` has the `saving`
        of one more unit after that morning's delivery, and the probability that it is a `leftover` at the next.
        `unit_costs[retailer, night]` is the least cost of a unit that comes by van on a sampled night.
        """
        values = self.zero_values()
        for groups, chain in self._chains:
            values[groups] = chain.marginal_values(edges, after_delivery, unit_costs)
        return values


class _Trip(NamedTuple):
    """One route on one day. Each array has an entry for each of its retailers, in ascending order of retailers."""

    retailers: np.ndarray
    rows: np.ndarray  # for the morning of the trip
    fractions: np.ndarray  # the trip's part of each delivery
    levels: np.ndarray  # times the fraction
    previous_levels: np.ndarray  # at the retailer's delivery before this one, times the fraction
    gaps: np.ndarray  # the days until the retailer's next delivery
    previous_gaps: np.ndarray  # the days since the retailer's previous delivery
    weekday: int
    capacity: float

    @classmethod
    def of(
        cls, deliveries: Deliveries, parts: np.ndarray, previous_rows: np.ndarray, level_by_row: np.ndarray
    ) -> "_Trip":
        rows = parts["row"]
        retailers = deliveries.row_retailer[rows]
        is_fixed = deliveries.is_fixed[retailers[0]]
        return cls(
            retailers=retailers,
            rows=rows,
            fractions=parts["fraction"],
            levels=parts["fraction"] * level_by_row[rows],
            previous_levels=parts["fraction"] * level_by_row[previous_rows],
            gaps=deliveries.gap[rows],
            previous_gaps=deliveries.gap[previous_rows],
            weekday=deliveries.row_weekday[rows[0]],
            capacity=deliveries.planned[rows[0]] if is_fixed else deliveries.room[parts["route"][0]],
        )

    @property
    def group_count(self) -> int:
        """The number of mornings on which the trip is some retailer's next delivery."""
        return int(self.previous_gaps.max())

    @property
    def days_left(self) -> np.ndarray:
        """The days until the trip for each of its groups, as a column."""
        return np.arange(self.group_count)[:, None]

    @property
    def is_in_group(self) -> np.ndarray:
        """By [group, retailer of the trip], whether the trip is that retailer's next delivery."""
        return self.days_left < self.previous_gaps


class _ShortfallChain:
    """The Markov chain of one trip's shortfall."""

    def __init__(self, deliveries: Deliveries, trip: _Trip) -> None:
        self._trip = trip
        # A full truck cuts all orders in the same proportion, and an order is about the demand of the gap after it.
        order_sizes = trip.fractions * deliveries.demand[trip.retailers] * (trip.gaps / trip.gaps.max())
        self._proportions = order_sizes / order_sizes.sum()
        self._mean_gap = round(float(self._proportions @ trip.gaps))
        step = trip.levels.sum() / (_POINTS - 1)
        # Each retailer's stock after the trip, by [retailer, shortfall].
        self._stock = (trip.levels[:, None] - np.outer(self._proportions, step * _GRID)) / trip.fractions[:, None]

        # The demand that adds to each retailer's order. There is a line for each group, from its morning or from the
        # retailer's previous delivery, whichever is later. A last line runs from this trip to the next delivery.
        days_before = np.minimum(trip.days_left, trip.previous_gaps)
        weekdays = np.vstack([(trip.weekday - days_before) % deliveries.week, np.full_like(trip.gaps, trip.weekday)])
        mean, deviation = deliveries.demand_moments.ahead(trip.retailers, weekdays, np.vstack([days_before, trip.gaps]))
        # A standing order meets demand only over a whole period, so the last line has what is planned as its mean.
        mean[-1] = deliveries.planned[trip.rows]
        mean *= trip.fractions
        deviation *= trip.fractions
        # A retailer outside the group starts from its previous level, and orders up to the level of this trip.
        orders_from_outside = np.maximum(mean[:-1] + (trip.levels - trip.previous_levels), 0)
        mean[:-1] = np.where(trip.is_in_group, mean[:-1], orders_from_outside)

        mean_change = (mean.sum(axis=1, keepdims=True) - trip.capacity * (1 + _CAPACITY_TOLERANCE)) / step
        change_deviation = np.maximum(np.sqrt((deviation**2).sum(axis=1, keepdims=True)) / step, _MIN_DEVIATION)
        # The probabilities that the added orders, less the truck's capacity, exceed each of _CHANGES.
        tails = ndtr((mean_change - _CHANGES) / change_deviation)
        self._tails_until_trip = tails[:-1]
        self._tail_until_next_trip = tails[-1]

    def marginal_values(self, edges: np.ndarray, after_delivery: np.ndarray, unit_costs: np.ndarray) -> np.ndarray:
        """The expected value of a unit of room, by [group of this trip, its deficit in grid steps]."""
        saving, leftover = self._unit_effects(edges, after_delivery)
        van_costs = self._van_costs(unit_costs)
        # By [k, j], the probability that the unit is left over after a shortfall of k, and the next shortfall is j.
        transition = -np.diff(self._tail_until_next_trip[_LEAST_CHANGE], append=0.0) * leftover[:, None]
        value = np.zeros(_POINTS)
        for _ in range(1 + APPROXIMATION.shortfall_horizon // self._mean_gap):
            value_without_van = saving + transition @ value
            # A unit of room is worth no more than it costs to bring the unit by van instead.
            value = np.minimum(value_without_van[:, None], van_costs).sum(axis=1) / len(van_costs)
        # The expectation over the trip's shortfall is the sum of each increment times the probability of reaching it.
        increments = np.diff(np.maximum(value, 0), prepend=0.0)
        return self._tails_until_trip[:, _LEAST_CHANGE] @ increments

    def _unit_effects(self, edges: np.ndarray, after_delivery: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By shortfall, what one more unit on the truck saves, and the probability that it is left over."""
        saving = np.zeros(_POINTS)
        leftover = np.zeros(_POINTS)
        for row, stock, proportion in zip(self._trip.rows, self._stock, self._proportions, strict=True):
            midpoints = (edges[row, 1:] + edges[row, :-1]) / 2
            saving += proportion * np.interp(stock, midpoints, after_delivery["saving"][row])
            leftover += proportion * np.interp(stock, midpoints, after_delivery["leftover"][row])
        return saving, leftover

    def _van_costs(self, unit_costs: np.ndarray) -> np.ndarray:
        """Quantiles of the least cost at which a van brings a unit to any of the retailers between two deliveries."""
        by_night = unit_costs[self._trip.retailers].min(axis=0)
        gap_count = max(len(by_night) // self._mean_gap, 1)
        by_gap = np.resize(by_night, (gap_count, self._mean_gap)).min(axis=1).clip(0)
        stride = math.ceil(gap_count / APPROXIMATION.cost_quantiles)
        return np.sort(by_gap)[::stride]


def _highest_likely_stock(deliveries: Deliveries) -> np.ndarray:
    """By row, the stock that a retailer hardly exceeds if its deliveries are fixed. It takes the place of a level."""
    retailer = deliveries.row_retailer
    drift = _DRIFT_DEVIATIONS * deliveries.std[retailer] * np.sqrt(APPROXIMATION.shortfall_horizon)
    return np.minimum(deliveries.storage[retailer], deliveries.order_up_to + drift)


def _competing_parts(deliveries: Deliveries) -> np.ndarray:
    """The parts of all deliveries, by row. A fixed delivery is whole, and on a route that only its retailer has."""
    is_fixed = deliveries.is_fixed[deliveries.row_retailer]
    fixed_rows = np.flatnonzero(is_fixed & (deliveries.row_days == 0))
    fixed = np.empty(len(fixed_rows), dtype=PART)
    fixed["row"] = fixed_rows
    fixed["route"] = len(deliveries.room) + deliveries.row_retailer[fixed_rows]
    fixed["fraction"] = 1.0
    takes_room = ~is_fixed[deliveries.parts["row"]] & (deliveries.parts["fraction"] > 0)
    parts = np.concatenate([deliveries.parts[takes_room], fixed])
    return parts[parts["row"].argsort(kind="stable")]


def _previous_delivery_rows(deliveries: Deliveries) -> np.ndarray:
    """For the row of each delivery, the row of the same retailer's delivery before it. Other rows have -1."""
    rows = np.flatnonzero(deliveries.row_days == 0)
    retailer = deliveries.row_retailer[rows]
    first_row = deliveries.first_row[retailer]
    following_rows = first_row + (rows - first_row + deliveries.gap[rows]) % deliveries.period[retailer]
    previous_rows = np.full(len(deliveries.row_days), -1)
    previous_rows[following_rows] = rows
    return previous_rows


def _positions_by_value(values: np.ndarray) -> list[np.ndarray]:
    """For each distinct value, the positions that have it, in ascending order."""
    _, counts = np.unique(values, return_counts=True)
    return np.split(np.argsort(values, kind="stable"), counts.cumsum()[:-1])


def _trips_of_route(deliveries: Deliveries, parts: np.ndarray) -> tuple[int, dict[int, np.ndarray]]:
    """From all parts that a route brings, the period after which its trips repeat, and the parts of each by its day."""
    retailers = deliveries.row_retailer[parts["row"]]
    first_days = (parts["row"] - deliveries.first_row[retailers]).tolist()
    periods = deliveries.period[retailers].tolist()
    route_period = math.lcm(*periods)
    positions_by_day: dict[int, list[int]] = {}
    for position, (first_day, period) in enumerate(zip(first_days, periods, strict=True)):
        for day in range(first_day, route_period, period):
            positions_by_day.setdefault(day, []).append(position)
    return route_period, {day: parts[positions] for day, positions in positions_by_day.items()}


def _group_records(deliveries: Deliveries, trip: _Trip) -> np.ndarray:
    """The records of a trip's groups, from its own morning backwards."""
    total_level = trip.levels.cumsum()[-1]  # summed one by one, as deficits are
    records = np.empty(trip.group_count, dtype=_GROUP)
    records["steps_per_unit"] = (_POINTS - 1) / max(total_level, _MIN_TOTAL_LEVEL)
    records["sharing_count"] = (trip.is_in_group & deliveries.shares[trip.retailers]).sum(axis=1)
    return records
