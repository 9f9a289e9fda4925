"""The goods of the night MIP: a multi-commodity flow along the vans' arcs, with one commodity for each recipient.

The model already has the retailers `I`, and the variables x[i, j] (the vans that drive from i to j) and visit[i].
`night_segments.py` explains the segments of demand and supply. This module adds the following variables:

    takes[i]        1 if retailer i receives; a visited retailer that does not receive may send
    take[k, g]      the units that recipient k gets in its demand segment g
    give[i, g]      the units that sender i gives up in its supply segment g
    move[i, k]      the units that go from sender i to recipient k
    ride[k, i, j]   the units for recipient k that are on board from i to j

The rows `role` only tighten the LP relaxation.
"""

from itertools import permutations
from typing import Any

import pyomo.environ as pyo

from cirp.formulations.night_segments import Segments, add_segments

_Pair = tuple[int, int]  # sender, recipient


def add_transfers(m: pyo.ConcreteModel, segments: Segments, pairs: list[_Pair], whole_units: bool) -> None:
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
    add_segments(m, segments)
    m.move = pyo.Var(pairs, domain=pyo.NonNegativeIntegers if whole_units else pyo.NonNegativeReals)
    m.role = pyo.Constraint(m.I, rule=lambda m, i: m.takes[i] <= m.visit[i])
    m.room = pyo.Constraint(list(m.take), rule=keep_to_demand)
    m.spare = pyo.Constraint(list(m.give), rule=keep_to_supply)
    m.receive = pyo.Constraint(list(demand), rule=balance_recipient)
    m.send = pyo.Constraint(list(supply), rule=balance_sender)


def add_loads(m: pyo.ConcreteModel, segments: Segments, quantities: pyo.Var, capacity: float) -> None:
    """Add the loads. Goods ride on chosen arcs from their sender to their recipient, and never through the depot.

    `quantities` holds the units to be carried, by sender and recipient.
    """
    recipients = sorted({k for _, k in quantities})
    max_received = {k: sum(segment.units for segment in segments.demand[k]) for k in recipients}
    arcs = list(permutations(m.I, 2))
    moves = dict(quantities.items())

    def conserve_flow(m: pyo.ConcreteModel, k: int, i: int) -> Any:
        """What leaves i for recipient k is what arrived for k and what i sends to k."""
        arriving = sum(m.ride[k, j, i] for j in m.I if j not in (i, k))
        leaving = sum(m.ride[k, i, j] for j in m.I if j != i)
        return leaving == arriving + moves.get((i, k), 0)

    def keep_to_capacity(m: pyo.ConcreteModel, i: int, j: int) -> Any:
        return sum(m.ride[k, i, j] for k in recipients if k != i) <= capacity * m.x[i, j]

    m.ride = pyo.Var([(k, i, j) for k in recipients for i, j in arcs if i != k], domain=pyo.NonNegativeReals)
    m.aboard = pyo.Constraint(list(m.ride), rule=lambda m, k, i, j: m.ride[k, i, j] <= max_received[k] * m.x[i, j])
    m.carry = pyo.Constraint([(k, i) for k in recipients for i in m.I if i != k], rule=conserve_flow)
    if capacity < sum(max_received.values()):
        m.capacity = pyo.Constraint(arcs, rule=keep_to_capacity)
