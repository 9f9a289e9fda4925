"""The cost of order-up-to levels on one sample path, and its gradient by infinitesimal perturbation analysis (IPA).

A sample path is a sequence of trips, with a fixed draw of the demand between each visit and the retailer's next one.
The trips of one period repeat, and each has its own stops and capacity. At a visit the retailer orders up to its level.
If the orders of a trip exceed its capacity, they are all cut in the same proportion. Nothing is shared.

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

# Positions are unsigned in the next two records, which spares the kernels a test for negative indices.
# A trip makes the visits from `first_visit` up to, but not including, `end_visit`.
TRIP = np.dtype([("first_visit", "u8"), ("end_visit", "u8"), ("capacity", "f8")])
# A visit has the positions of its retailer, of the level that it fills up to, and of its cost curve.
VISIT = np.dtype([("retailer", "u8"), ("level", "u8"), ("curve", "u8")])


class SamplePath(NamedTuple):
    """The inputs and the working arrays of the kernels, which allocate nothing. Build one with `sample_path`."""

    trips: np.ndarray  # of TRIP: those of one period, in order of time
    visits: np.ndarray  # of VISIT: those of one period, trip after trip
    curves: np.ndarray  # [curve, grid point] of CURVE_POINT
    demand: np.ndarray  # [period, visit]: the demand from that visit until the retailer's next one
    warm_up_periods: int  # the first periods, whose cost does not count

    stock: np.ndarray  # by retailer: the stock that its next visit will find
    stock_before: np.ndarray  # [period, visit]: the stock that the visit finds
    ordered_load: np.ndarray  # [period, trip]: the sum of the trip's orders, before any cut
    marginal_cost: np.ndarray  # by retailer: the derivative of all later cost by its stock
    last_grid_point: np.ndarray  # by curve: where it was last read, which is where the next search starts


class PathCost(NamedTuple):
    """Means per trip, after the warm-up."""

    cost: float  # of holding and lost sales
    lost: float  # the units lost


def sample_path(
    trips: np.ndarray, visits: np.ndarray, curves: np.ndarray, demand: np.ndarray, warm_up_periods: int
) -> SamplePath:
    """A sample path with fresh working arrays. The arguments are described in `SamplePath`."""
    retailer_count = int(visits["retailer"].max()) + 1
    return SamplePath(
        trips,
        visits,
        curves,
        demand,
        warm_up_periods,
        stock=np.empty(retailer_count),
        stock_before=np.empty(demand.shape),
        ordered_load=np.empty((len(demand), len(trips))),
        marginal_cost=np.empty(retailer_count),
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
    """Fill in `stock_before` and `ordered_load`. Between trips, `stock` is what each retailer's next visit finds."""
    # Each retailer starts with what the last visit of the path would leave if it were delivered in full.
    for v in range(len(path.visits)):
        visit = path.visits[v]
        path.stock[visit.retailer] = max(levels[visit.level] - path.demand[-1, v], 0.0)

    for period in range(len(path.demand)):
        for t in range(len(path.trips)):
            trip = path.trips[t]
            ordered_load = 0.0
            for v in range(trip.first_visit, trip.end_visit):
                visit = path.visits[v]
                before = path.stock[visit.retailer]
                path.stock_before[period, v] = before
                ordered_load += _order(levels[visit.level], before)
            path.ordered_load[period, t] = ordered_load

            fraction = _delivered_fraction(ordered_load, trip.capacity)
            for v in range(trip.first_visit, trip.end_visit):
                visit = path.visits[v]
                before = path.stock_before[period, v]
                after = before + fraction * _order(levels[visit.level], before)
                path.stock[visit.retailer] = max(after - path.demand[period, v], 0.0)


@inner_kernel
def _backward_pass(path: SamplePath, levels: np.ndarray, gradient: np.ndarray) -> tuple[float, float]:
    """Add the derivatives to `gradient`, and return the mean cost and the mean units lost of a trip.

    It goes from the last trip to the first. Between trips, `marginal_cost` is the derivative of the cost of all later
    trips by the stock that the retailer's next visit finds.
    """
    for retailer in range(len(path.marginal_cost)):
        path.marginal_cost[retailer] = 0.0
    periods = len(path.demand)
    counted_trips = (periods - path.warm_up_periods) * len(path.trips)
    mean_cost = 0.0
    mean_lost = 0.0
    for period in range(periods - 1, -1, -1):
        weight = 1 / counted_trips if period >= path.warm_up_periods else 0.0
        for t in range(len(path.trips) - 1, -1, -1):
            trip = path.trips[t]
            ordered_load = path.ordered_load[period, t]
            fraction = _delivered_fraction(ordered_load, trip.capacity)

            # Step back over the demand, to the derivative by the stock just after this delivery.
            # On a full truck, a unit more of one order displaces a unit of all orders, in proportion to their sizes.
            displaced_marginal_cost = 0.0
            for v in range(trip.first_visit, trip.end_visit):
                visit = path.visits[v]
                before = path.stock_before[period, v]
                order = _order(levels[visit.level], before)
                after = before + fraction * order
                cost, slope, lost = _read_curve(path, visit.curve, after)
                mean_cost += weight * cost
                mean_lost += weight * lost
                # An extra unit reaches the next visit only if the retailer does not sell out.
                carried_over = path.marginal_cost[visit.retailer] if after > path.demand[period, v] else 0.0
                marginal_cost = weight * slope + carried_over
                path.marginal_cost[visit.retailer] = marginal_cost
                if fraction < 1:
                    displaced_marginal_cost += marginal_cost * order / ordered_load

            # Step back over the delivery. An order rises with the level, and falls with the stock that is found.
            for v in range(trip.first_visit, trip.end_visit):
                visit = path.visits[v]
                if levels[visit.level] >= path.stock_before[period, v]:
                    derivative_by_order = fraction * (path.marginal_cost[visit.retailer] - displaced_marginal_cost)
                    gradient[visit.level] += derivative_by_order
                    path.marginal_cost[visit.retailer] -= derivative_by_order
    return mean_cost, mean_lost


@inner_kernel
def _order(level: float, stock: float) -> float:
    return max(level - stock, 0.0)


@inner_kernel
def _delivered_fraction(ordered_load: float, capacity: float) -> float:
    """The fraction of each order that the truck brings."""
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
