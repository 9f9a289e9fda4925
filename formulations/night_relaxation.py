"""A relaxation of one night whose bound holds for all transfers and tours that the simulator accepts.

It is the night MIP with three changes:

- The tours are added up, so x[i, j] and visit[i] count vans, and a retailer may be on several tours.
- `move` goes from retailers whose stock falls to those whose stock rises. It is billed along the shortest chain of
  transfers, which is the least that passing the stock on can cost.
- The simulator checks only a van's net load, and not which transfer each unit belongs to. Where the load is limited,
  or must not pass the depot, the goods on board are therefore a variable of their own, carried[i, k]. It has the same
  total as `move` for each sender and for each recipient.

The rows `no_shuttle` and the arcs that are fixed at 0 cut off some x that are not a sum of feasible tours.

Retailers are positions in `problem.retailers`.
"""

from itertools import permutations
from typing import Any

import numpy as np
import pyomo.environ as pyo

from cirp.formulations.night import NightData
from cirp.formulations.night_flows import add_loads, add_transfers
from cirp.formulations.night_quantities import scale_quantities
from cirp.formulations.night_segments import profitable_pairs, tradable_segments, value_lost
from cirp.formulations.night_tours import add_tours, tours_bill
from cirp.model.tolerances import RELAXATION_FACTOR
from cirp.model.van import Van


def relaxed_model(
    night: NightData, max_tours: int, shortest_km: np.ndarray, least_hours: np.ndarray
) -> pyo.ConcreteModel:
    """Build the relaxation for nights of up to `max_tours` tours.

    `shortest_km` goes by [sender, recipient]. `least_hours[i + 1, j + 1]` is a lower bound on the hours of any tour
    that drives from i to j.
    """
    van = night.van
    retailers = np.flatnonzero(night.shares).tolist()
    unit_cost = van.tariff.unit_km_cost * shortest_km
    # Leaving a unit at i that was carried to k raises the bill by no more than a transfer from k back to i would.
    least_gain = -unit_cost.T if van.order_matters else unit_cost
    # Each visit at which a retailer trades needs a partner that it has met on no earlier tour.
    max_change = van.capacity * min(max_tours, len(retailers) - 1)
    segments = tradable_segments(night.worth(), retailers, max_change, least_gain)
    riding_pairs = profitable_pairs(segments, least_gain)
    all_pairs = [(i, k) for i in segments.supply for k in segments.demand if i != k]

    m = pyo.ConcreteModel("relaxed night")
    m.van = van
    add_tours(m, van, retailers, tours_per_retailer=max_tours)
    _tighten_tours(m, van, least_hours)
    add_transfers(m, segments, all_pairs if van.order_matters else riding_pairs, whole_units=False)
    if van.order_matters:
        _add_carried(m, riding_pairs)
    riding = m.carried if van.order_matters else m.move
    add_loads(m, segments, riding, van.capacity)
    scale_quantities(m, segments, [m.move, riding, m.ride])
    transport_cost = sum(unit_cost.item(pair) * m.move[pair] for pair in m.move)
    m.cost = pyo.Objective(expr=tours_bill(m, van) + transport_cost + value_lost(m, segments))
    return m


def _tighten_tours(m: pyo.ConcreteModel, van: Van, least_hours: np.ndarray) -> None:
    """Rule out arcs that fit into no tour, and a second tour through only the same two retailers."""

    def forbid_shuttle(m: pyo.ConcreteModel, i: int, j: int) -> Any:
        """All but one of the vans that drive from i to j also stop at a third retailer, just before or just after."""
        others = [k for k in m.I if k not in (i, j)]
        before = sum(m.x[k, i] for k in others)
        after = sum(m.x[j, k] for k in others)
        return m.x[i, j] <= 1 + after + (before if van.from_depot else 0)  # a loop without the depot has both

    m.no_shuttle = pyo.Constraint(list(permutations(m.I, 2)), rule=forbid_shuttle)
    for i, j in m.A:
        if least_hours.item(i + 1, j + 1) > van.night_hours * RELAXATION_FACTOR:
            m.x[i, j].setub(0)


def _add_carried(m: pyo.ConcreteModel, pairs: list[tuple[int, int]]) -> None:
    """Add `carried`, the goods on board, which must change each stock by as much as the transfers do."""

    def match_transfers(m: pyo.ConcreteModel, retailer: int, end: int) -> Any:
        """`end` is 0 for the retailer as a sender, and 1 for it as a recipient."""
        moved = [m.move[pair] for pair in m.move if pair[end] == retailer]
        carried = [m.carried[pair] for pair in pairs if pair[end] == retailer]
        return sum(moved) == sum(carried) if moved else pyo.Constraint.Skip

    m.carried = pyo.Var(pairs, domain=pyo.NonNegativeReals)
    m.same_totals = pyo.Constraint(m.I, [0, 1], rule=match_transfers)
