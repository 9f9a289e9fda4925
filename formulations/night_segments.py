"""The value of stock in the night's MIPs, as the linear segments of each retailer's value function.

A retailer's value function is concave and piecewise linear in its stock. The linear *segments* above its present stock
are its demand, by falling value. Those below are its supply, by rising value. Concavity makes an optimal solution use
the segments in that order, so they need no binary variables. Segments and pairs of retailers that could never pay are
left out. A unit that goes from sender i to recipient k *pays* if its value rises by more than `least_gain[i, k]`.
"""

from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from cirp.model.value_function import ValueFunction


class Segment(NamedTuple):
    """A range of stock over which a retailer's value function is linear."""

    units: float
    unit_value: float


_SegmentsByRetailer = dict[int, list[Segment]]


class Segments(NamedTuple):
    """Each retailer's segments, from its present stock outwards. A retailer without any is left out."""

    demand: _SegmentsByRetailer
    supply: _SegmentsByRetailer


def tradable_segments(
    value_function: ValueFunction, retailers: list[int], max_change: float, least_gain: np.ndarray
) -> Segments:
    """What each retailer may receive and send, up to `max_change` and as far as the others could make it pay."""
    slope = value_function.slope
    above_stock = value_function.units_above
    below_stock = value_function.units_below
    demand = {i: _segments(above_stock[i], slope[i], max_change) for i in retailers}
    supply = {i: _segments(below_stock[i, ::-1], slope[i, ::-1], max_change) for i in retailers}
    return Segments(
        demand=_profitable_parts(demand, supply, least_gain.T, sign=1),
        supply=_profitable_parts(supply, demand, least_gain, sign=-1),
    )


def _segments(cell_units: np.ndarray, cell_slopes: np.ndarray, max_change: float) -> list[Segment]:
    """The cells of a value function as segments, up to `max_change`. Neighbours of equal slope are merged."""
    units_within_reach = np.diff(np.minimum(cell_units.cumsum(), max_change), prepend=0)
    segments: list[Segment] = []
    for units, slope in zip(units_within_reach.tolist(), cell_slopes.tolist(), strict=True):
        if segments and segments[-1].unit_value == slope:
            segments[-1] = Segment(segments[-1].units + units, slope)
        elif units > 0:
            segments.append(Segment(units, slope))
    return segments


def _profitable_parts(
    side: _SegmentsByRetailer, other_side: _SegmentsByRetailer, least_gain: np.ndarray, sign: int
) -> _SegmentsByRetailer:
    """Cut the segments of one side to the units that other retailers could trade at a profit.

    `sign` is 1 for demand and -1 for supply, and `least_gain` goes by [retailer of this side, retailer of the other].
    """
    profitable: _SegmentsByRetailer = {}
    for retailer, segments in side.items():
        counterparts = []  # each with the value at which a trade with it breaks even
        for other in other_side:
            if other != retailer:
                margin = sign * least_gain.item(retailer, other)
                counterparts += [Segment(units, unit_value + margin) for units, unit_value in other_side[other]]
        units_so_far = 0.0
        for units, unit_value in segments:
            paying_units = sum(other.units for other in counterparts if sign * (unit_value - other.unit_value) > 0)
            if paying_units > units_so_far:
                kept_units = min(units, paying_units - units_so_far)
                profitable.setdefault(retailer, []).append(Segment(kept_units, unit_value))
                units_so_far += kept_units
    return profitable


def profitable_pairs(segments: Segments, least_gain: np.ndarray) -> list[tuple[int, int]]:
    """The pairs (sender, recipient) between which the first unit pays."""
    pairs = []
    for i, (first_sent, *_) in segments.supply.items():
        for k, (first_received, *_) in segments.demand.items():
            if i != k and first_received.unit_value - first_sent.unit_value > least_gain[i, k]:
                pairs.append((i, k))
    return pairs


def add_segments(m: pyo.ConcreteModel, segments: Segments) -> None:
    """Add take[k, g] and give[i, g], the parts of segment g that a retailer receives and sends."""
    demand, supply = segments
    m.take = pyo.Var(
        [(k, g) for k in demand for g in range(len(demand[k]))], bounds=lambda m, k, g: (0, demand[k][g].units)
    )
    m.give = pyo.Var(
        [(i, g) for i in supply for g in range(len(supply[i]))], bounds=lambda m, i, g: (0, supply[i][g].units)
    )


def value_lost(m: pyo.ConcreteModel, segments: Segments) -> Any:
    """The value of what is sent less the value of what is received, as an expression."""
    value_sent = sum(segments.supply[i][g].unit_value * m.give[i, g] for i, g in m.give)
    value_received = sum(segments.demand[k][g].unit_value * m.take[k, g] for k, g in m.take)
    return value_sent - value_received
