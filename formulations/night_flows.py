"""The goods of the night MIP: a multi-commodity flow along the vans' arcs, with one commodity for each recipient.

A retailer's value function is concave and piecewise linear in its stock. The linear *segments* above its present stock
are its demand, by falling value. Those below are its supply, by rising value. Concavity makes an optimal solution use
the segments in that order, so they need no binary variables. Segments and pairs of retailers that could never pay are
left out.

The model already has the retailers `I` and the binary variables x[i, j] (a van drives from i to j) and visit[i]. This
module adds the following variables:

    takes[i]        1 if retailer i receives; a visited retailer that does not receive may send
    take[k, g]      the units that recipient k gets in its demand segment g
    give[i, g]      the units that sender i gives up in its supply segment g
    move[i, k]      the units that go from sender i to recipient k
    ride[k, i, j]   the units for recipient k that are on board from i to j

The rows `role` only tighten the LP relaxation.
"""

from collections.abc import Callable
from itertools import permutations
from operator import gt, lt
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from cirp.model.value_function import ValueFunction
from cirp.model.van import Van


class Segment(NamedTuple):
    """A range of stock over which a retailer's value function is linear."""

    units: float
    unit_value: float


_SegmentsByRetailer = dict[int, list[Segment]]


class Segments(NamedTuple):
    """Each retailer's segments, from its present stock outwards. A retailer without any is left out."""

    demand: _SegmentsByRetailer
    supply: _SegmentsByRetailer


def tradable_segments(value_function: ValueFunction, van: Van, retailers: list[int]) -> Segments:
    """What each retailer may receive and send, as far as one van can carry it and the others could make it pay."""
    slope = value_function.slope
    above_stock = value_function.units_above
    below_stock = value_function.units_below
    demand = {i: _segments(above_stock[i], slope[i], van.capacity) for i in retailers}
    supply = {i: _segments(below_stock[i, ::-1], slope[i, ::-1], van.capacity) for i in retailers}
    return Segments(
        demand=_profitable_parts(demand, supply, pays=gt), supply=_profitable_parts(supply, demand, pays=lt)
    )


def _segments(cell_units: np.ndarray, cell_slopes: np.ndarray, capacity: float) -> list[Segment]:
    """The cells of a value function as segments, up to the van's capacity. Neighbours of equal slope are merged."""
    units_within_capacity = np.diff(np.minimum(cell_units.cumsum(), capacity), prepend=0)
    segments: list[Segment] = []
    for units, slope in zip(units_within_capacity.tolist(), cell_slopes.tolist(), strict=True):
        if segments and segments[-1].unit_value == slope:
            segments[-1] = Segment(segments[-1].units + units, slope)
        elif units > 0:
            segments.append(Segment(units, slope))
    return segments


def _profitable_parts(
    side: _SegmentsByRetailer, other_side: _SegmentsByRetailer, pays: Callable[[float, float], bool]
) -> _SegmentsByRetailer:
    """Cut the segments of one side, demand or supply, to the units that other retailers could trade at a profit.

    `pays(a, b)` tells whether a trade pays between a unit of value a on this side and one of value b on the other.
    """
    profitable: _SegmentsByRetailer = {}
    for retailer, segments in side.items():
        counterparts = [segment for other in other_side if other != retailer for segment in other_side[other]]
        units_so_far = 0.0
        for units, unit_value in segments:
            tradable = sum(other.units for other in counterparts if pays(unit_value, other.unit_value)) - units_so_far
            if tradable > 0:
                kept_units = min(units, tradable)
                profitable.setdefault(retailer, []).append(Segment(kept_units, unit_value))
                units_so_far += kept_units
    return profitable


def add_flows(m: pyo.ConcreteModel, van: Van, segments: Segments) -> None:
    """Add the variables and constraints for the quantities, and for their way on board."""
    pairs = _profitable_pairs(van, segments)
    _add_transfers(m, van, segments, pairs)
    _add_loads(m, van, segments, recipients=sorted({k for _, k in pairs}))


def _profitable_pairs(van: Van, segments: Segments) -> list[tuple[int, int]]:
    """The pairs (sender, recipient) between which the first unit gains more value than its transport costs."""
    pairs = []
    for i, (first_sent, *_) in segments.supply.items():
        for k, (first_received, *_) in segments.demand.items():
            gain = first_received.unit_value - first_sent.unit_value
            if i != k and gain > van.tariff.unit_km_cost * van.km[i + 1, k + 1]:
                pairs.append((i, k))
    return pairs


def _add_transfers(m: pyo.ConcreteModel, van: Van, segments: Segments, pairs: list[tuple[int, int]]) -> None:
    """Add the quantities. Only a visited retailer sends or receives, and its transfers add up to its segments."""
    demand, supply = segments

    def keep_to_demand(m: pyo.ConcreteModel, k: int, g: int) -> Any:
        return m.take[k, g] <= demand[k][g].units * m.takes[k]

    def keep_to_supply(m: pyo.ConcreteModel, i: int, g: int) -> Any:
        return m.give[i, g] <= supply[i][g].units * (m.visit[i] - m.takes[i])

    def balance_recipient(m: pyo.ConcreteModel, k: int) -> Any:
        received = sum(m.move[sender, k] for sender, recipient in pairs if recipient == k)
        return received == sum(m.take[k, g] for g in range(len(demand[k])))

    def balance_sender(m: pyo.ConcreteModel, i: int) -> Any:
        sent = sum(m.move[i, recipient] for sender, recipient in pairs if sender == i)
        return sent == sum(m.give[i, g] for g in range(len(supply[i])))

    m.takes = pyo.Var(m.I, domain=pyo.Binary)
    m.take = pyo.Var([(k, g) for k in demand for g in range(len(demand[k]))], domain=pyo.NonNegativeReals)
    m.give = pyo.Var([(i, g) for i in supply for g in range(len(supply[i]))], domain=pyo.NonNegativeReals)
    m.move = pyo.Var(pairs, domain=pyo.NonNegativeIntegers if van.whole_units else pyo.NonNegativeReals)
    m.role = pyo.Constraint(m.I, rule=lambda m, i: m.takes[i] <= m.visit[i])
    m.room = pyo.Constraint(list(m.take), rule=keep_to_demand)
    m.spare = pyo.Constraint(list(m.give), rule=keep_to_supply)
    m.receive = pyo.Constraint(list(demand), rule=balance_recipient)
    m.send = pyo.Constraint(list(supply), rule=balance_sender)


def _add_loads(m: pyo.ConcreteModel, van: Van, segments: Segments, recipients: list[int]) -> None:
    """Add the loads. Goods ride on chosen arcs from their sender to their recipient, and never through the depot."""
    max_received = {k: sum(segment.units for segment in segments.demand[k]) for k in recipients}
    arcs = list(permutations(m.I, 2))
    moves = dict(m.move.items())

    def conserve_flow(m: pyo.ConcreteModel, k: int, i: int) -> Any:
        """What leaves i for recipient k is what arrived for k and what i sends to k."""
        arriving = sum(m.ride[k, j, i] for j in m.I if j not in (i, k))
        leaving = sum(m.ride[k, i, j] for j in m.I if j != i)
        return leaving == arriving + moves.get((i, k), 0)

    def keep_to_capacity(m: pyo.ConcreteModel, i: int, j: int) -> Any:
        return sum(m.ride[k, i, j] for k in recipients if k != i) <= van.capacity * m.x[i, j]

    m.ride = pyo.Var([(k, i, j) for k in recipients for i, j in arcs if i != k], domain=pyo.NonNegativeReals)
    m.aboard = pyo.Constraint(list(m.ride), rule=lambda m, k, i, j: m.ride[k, i, j] <= max_received[k] * m.x[i, j])
    m.carry = pyo.Constraint([(k, i) for k in recipients for i in m.I if i != k], rule=conserve_flow)
    if van.capacity < sum(max_received.values()):
        m.capacity = pyo.Constraint(arcs, rule=keep_to_capacity)
