"""The cost of order-up-to levels on one sample path, and its gradient by infinitesimal perturbation analysis (IPA).

A sample path is a sequence of mornings, with a fixed draw of the demand between each visit and the retailer's next one.
The mornings of one period repeat. At a visit the retailer orders up to its level, and each *part* of that order is a
given fraction of it on one trip. Most orders have one part. If the parts on a trip exceed its capacity, they are all
cut in the same proportion. Nothing is shared.

Only the stock after each delivery is simulated. What that stock costs until the next delivery is an expected value,
which is read from a *cost curve* (conditional Monte Carlo). So rare stock-outs add no noise, and a truck that is never
full gives the newsvendor's exact answer.

On a fixed path the cost is continuous in the levels, and differentiable almost everywhere. A forward pass finds the
stocks, and a backward pass carries the derivatives through them.
"""

from typing import NamedTuple

import numpy as np

from cirp.runtime.compiled import inner_kernel, lean_kernel

# A grid point of a cost curve: a stock after delivery, the expected cost until the next delivery, the derivative of
# that cost by the stock, and the expected units lost. The stocks of a curve ascend.
CURVE_POINT = np.dtype([("stock", "f8"), ("cost", "f8"), ("slope", "f8"), ("lost", "f8")])

# Positions are unsigned in the next four records, which spares the kernels a test for negative indices.
# A range runs from its `first` position up to, but not including, its `end`.
# A morning has a range of visits, and the range of the trips that make them.
MORNING = np.dtype([("first_visit", "u8"), ("end_visit", "u8"), ("first_trip", "u8"), ("end_trip", "u8")])
# A visit is a whole delivery. It has the positions of its retailer, of its order-up-to level, and of its cost curve.
VISIT = np.dtype([("retailer", "u8"), ("level", "u8"), ("curve", "u8")])
# A trip brings a range of parts.
TRIP = np.dtype([("first_part", "u8"), ("end_part", "u8"), ("capacity", "f8")])
# A part is a fraction of the order of a visit.
PART = np.dtype([("visit", "u8"), ("fraction", "f8")])

# What the passes know of a visit on the morning that they have reached.
_VISIT_STATE = np.dtype(
    [
        ("order", "f8"),
        ("marginal_cost", "f8"),  # the derivative of this and all later cost by the stock just after the delivery
        ("derivative_by_order", "f8"),  # the derivative of that cost by the order
    ]
)


class Schedule(NamedTuple):
    """The deliveries of one period. Each array is in order of time."""

    mornings: np.ndarray  # of MORNING: those with any visit
    visits: np.ndarray  # of VISIT
    trips: np.ndarray  # of TRIP
    parts: np.ndarray  # of PART


class SamplePath(NamedTuple):
    """The inputs and the working arrays of the kernels, which allocate nothing. Build one with `sample_path`."""

    schedule: Schedule
    curves: np.ndarray  # [curve, grid point] of CURVE_POINT
    demand: np.ndarray  # [period, visit]: the demand from that visit until the retailer's next one
    warm_up_periods: int  # the first periods, whose cost does not count

    stock: np.ndarray  # by retailer: the stock that its next visit will find
    stock_before: np.ndarray  # [period, visit]: the stock that the visit finds
    filled: np.ndarray  # [period, visit]: the fraction of the order that is delivered
    ordered_load: np.ndarray  # [period, trip]: the sum of the trip's parts, before any cut
    marginal_cost: np.ndarray  # by retailer: the derivative of all later cost by its stock
    states: np.ndarray  # by visit, of _VISIT_STATE
    last_grid_point: np.ndarray  # by curve: where it was last read, which is where the next search starts


class PathCost(NamedTuple):
    """Means per trip, after the warm-up."""

    cost: float  # of holding and lost sales
    lost: float  # the units lost


def sample_path(schedule: Schedule, curves: np.ndarray, demand: np.ndarray, warm_up_periods: int) -> SamplePath:
    """A sample path with fresh working arrays. The arguments are described in `SamplePath`."""
    retailer_count = int(schedule.visits["retailer"].max()) + 1
    return SamplePath(
        schedule,
        curves,
        demand,
        warm_up_periods,
        stock=np.empty(retailer_count),
        stock_before=np.empty(demand.shape),
        filled=np.empty(demand.shape),
        ordered_load=np.empty((len(demand), len(schedule.trips))),
        marginal_cost=np.empty(retailer_count),
        states=np.empty(len(schedule.visits), dtype=_VISIT_STATE),
        last_grid_point=np.zeros(len(curves), dtype=np.int64),
    )


def evaluate(path: SamplePath, levels: np.ndarray) -> tuple[PathCost, np.ndarray]:
    """The cost of some levels on a path, and the derivative of that cost by each level."""
    gradient = np.zeros(len(levels))
    cost, lost = _simulate_and_differentiate(path, levels, gradient)
    return PathCost(cost, lost), gradient


@lean_kernel
def _simulate_and_differentiate(path: SamplePath, levels: np.ndarray, gradient: np.ndarray) -> tuple[float, float]:
    _forward_pass(path, levels)
    return _backward_pass(path, levels, gradient)


@inner_kernel
def _forward_pass(path: SamplePath, levels: np.ndarray) -> None:
    """Fill in `stock_before`, `filled` and `ordered_load`. Between mornings, `stock` is what the next visit finds."""
    mornings, visits, trips, parts = path.schedule
    # Each retailer starts with what the last visit of the path would leave if it were delivered in full.
    for v in range(len(visits)):
        path.stock[visits[v].retailer] = max(levels[visits[v].level] - path.demand[-1, v], 0.0)

    for period in range(len(path.demand)):
        for m in range(len(mornings)):
            morning = mornings[m]
            for v in range(morning.first_visit, morning.end_visit):
                before = path.stock[visits[v].retailer]
                path.stock_before[period, v] = before
                path.states[v].order = _order(levels[visits[v].level], before)
                path.filled[period, v] = 0.0

            for t in range(morning.first_trip, morning.end_trip):
                trip = trips[t]
                ordered_load = 0.0
                for p in range(trip.first_part, trip.end_part):
                    ordered_load += parts[p].fraction * path.states[parts[p].visit].order
                path.ordered_load[period, t] = ordered_load
                carried = _carried_fraction(ordered_load, trip.capacity)
                for p in range(trip.first_part, trip.end_part):
                    path.filled[period, parts[p].visit] += parts[p].fraction * carried

            for v in range(morning.first_visit, morning.end_visit):
                after = path.stock_before[period, v] + path.filled[period, v] * path.states[v].order
                path.stock[visits[v].retailer] = max(after - path.demand[period, v], 0.0)


@inner_kernel
def _backward_pass(path: SamplePath, levels: np.ndarray, gradient: np.ndarray) -> tuple[float, float]:
    """Add the derivatives to `gradient`, and return the mean cost and the mean units lost of a trip.

    It goes from the last morning to the first. Between mornings, `marginal_cost` is the derivative of the cost of all
    later visits by the stock that the retailer's next visit finds.
    """
    mornings, visits, trips, _ = path.schedule
    for retailer in range(len(path.marginal_cost)):
        path.marginal_cost[retailer] = 0.0
    periods = len(path.demand)
    counted_trips = (periods - path.warm_up_periods) * len(trips)
    mean_cost = 0.0
    mean_lost = 0.0
    for period in range(periods - 1, -1, -1):
        weight = 1 / counted_trips if period >= path.warm_up_periods else 0.0
        for m in range(len(mornings) - 1, -1, -1):
            morning = mornings[m]

            # Step back over the demand, to the derivative by the stock just after each delivery.
            for v in range(morning.first_visit, morning.end_visit):
                visit = visits[v]
                state = path.states[v]
                before = path.stock_before[period, v]
                state.order = _order(levels[visit.level], before)
                after = before + path.filled[period, v] * state.order
                cost, slope, lost = _read_curve(path, visit.curve, after)
                mean_cost += weight * cost
                mean_lost += weight * lost
                # An extra unit reaches the next visit only if the retailer does not sell out.
                carried_over = path.marginal_cost[visit.retailer] if after > path.demand[period, v] else 0.0
                state.marginal_cost = weight * slope + carried_over
                state.derivative_by_order = 0.0

            for t in range(morning.first_trip, morning.end_trip):
                _step_back_over_trip(path, trips[t], path.ordered_load[period, t])

            # Step back over the orders. An order rises with the level, and falls with the stock that is found.
            for v in range(morning.first_visit, morning.end_visit):
                visit = visits[v]
                state = path.states[v]
                path.marginal_cost[visit.retailer] = state.marginal_cost
                if levels[visit.level] >= path.stock_before[period, v]:
                    gradient[visit.level] += state.derivative_by_order
                    path.marginal_cost[visit.retailer] -= state.derivative_by_order
    return mean_cost, mean_lost


@inner_kernel
def _step_back_over_trip(path: SamplePath, trip: np.record, ordered_load: float) -> None:
    """Add a trip's term to the `derivative_by_order` of each visit of which it brings a part.

    On a full truck, a unit more of one part displaces a unit of all parts, in proportion to their sizes.
    """
    parts = path.schedule.parts
    carried = _carried_fraction(ordered_load, trip.capacity)
    displaced_marginal_cost = 0.0
    if carried < 1:
        for p in range(trip.first_part, trip.end_part):
            state = path.states[parts[p].visit]
            displaced_marginal_cost += state.marginal_cost * (parts[p].fraction * state.order) / ordered_load
    for p in range(trip.first_part, trip.end_part):
        state = path.states[parts[p].visit]
        state.derivative_by_order += parts[p].fraction * carried * (state.marginal_cost - displaced_marginal_cost)


@inner_kernel
def _order(level: float, stock: float) -> float:
    return max(level - stock, 0.0)


@inner_kernel
def _carried_fraction(ordered_load: float, capacity: float) -> float:
    """The fraction of each part that the truck brings."""
    return capacity / ordered_load if ordered_load > capacity else 1.0


@inner_kernel
def _read_curve(path: SamplePath, position: int, stock: float) -> tuple[float, float, float]:
    """The cost, its slope and the units lost at a stock.

    The slope and the units lost are linear between grid points, and constant past the last. The cost is the integral
    of the slope.
    """
    curve = path.curves[position]
    last = len(curve) - 1
    k = path.last_grid_point[position]
    while k > 0 and curve[k].stock > stock:
        k -= 1
    while k < last and curve[k + 1].stock <= stock:
        k += 1
    path.last_grid_point[position] = k

    low, high = curve[k], curve[min(k + 1, last)]
    fraction = (stock - low.stock) / (high.stock - low.stock) if high.stock > low.stock else 0.0
    slope = low.slope + fraction * (high.slope - low.slope)
    cost = low.cost + (stock - low.stock) * (low.slope + slope) / 2
    lost = low.lost + fraction * (high.lost - low.lost)
    return cost, slope, lost
