"""The MIP for a night with a few tours, under exactly the rules that the simulator checks.

A retailer may be on several tours, and may both send and receive. Each tour t has a block `tour[t]` with the routing
variables of `night_tours.py` for one van, and with these:

    move[i, k]      the units that go from sender i to recipient k on this tour
    aboard[i, j]    the van's load from i to j
    serves[i, k]    1 if this is the first tour that has both i and k, and so carries their transfers; for i < k

The model is weak and symmetric, so it is only for small nights. Retailers are positions in `problem.retailers`.
"""

from itertools import combinations, permutations
from typing import Any

import numpy as np
import pyomo.environ as pyo

from cirp.formulations.night import NightData
from cirp.formulations.night_quantities import chosen_transfers, has_integer_transfers, scale_quantities
from cirp.formulations.night_segments import Segments, add_segments, tradable_segments, value_lost
from cirp.formulations.night_tours import add_tours, chosen_tours, set_tours, tours_bill
from cirp.model.van import Transfer


def by_tour_model(night: NightData, tour_count: int, max_load: float) -> pyo.ConcreteModel:
    """Build the MIP for nights of up to `tour_count` tours, on which no van has more than `max_load` on board."""
    van = night.van
    retailers = np.flatnonzero(night.shares).tolist()
    unit_cost = van.tariff.unit_km_cost * van.km[1:, 1:]
    any_gain = np.full(unit_cost.shape, -np.inf)  # a transfer that loses value may make room for one that gains
    segments = tradable_segments(night.worth(), retailers, max_load * tour_count, least_gain=any_gain)

    m = pyo.ConcreteModel("night by tour")
    m.van = van
    m.I = pyo.Set(initialize=retailers)
    m.tour = pyo.Block(range(tour_count))
    bill = 0.0
    for tour in m.tour.values():
        add_tours(tour, van._replace(max_vans=1), retailers)
        _add_goods(tour, max_load, whole_units=has_integer_transfers(van, segments))
        bill += tours_bill(tour, van) + sum(unit_cost.item(pair) * tour.move[pair] for pair in tour.move)
    _add_order_of_tours(m)
    _add_stock_changes(m, segments)
    scale_quantities(m, segments, [goods for tour in m.tour.values() for goods in (tour.move, tour.aboard)])
    m.cost = pyo.Objective(expr=bill + value_lost(m, segments))
    return m


def chosen_moves_by_tour(model: pyo.ConcreteModel) -> tuple[list[Transfer], list[list[int]]]:
    """Read the transfers and the tours from a solved model."""
    transfers = chosen_transfers(model, [tour.move for tour in model.tour.values()])
    return transfers, [stops for tour in model.tour.values() for stops in chosen_tours(tour)]


def set_start_by_tour(model: pyo.ConcreteModel, tours: list[list[int]]) -> None:
    """Give some tours to the model, as a warm start. They must not outnumber the model's tours."""
    for t, tour in model.tour.items():
        set_tours(tour, model.van, tours[t : t + 1])


def _picked_up(tour: pyo.Block, i: int) -> Any:
    """What a tour's van picks up at retailer i, less what it drops off there."""
    return sum(tour.move[i, k] - tour.move[k, i] for k in tour.I if k != i)


def _add_goods(tour: pyo.Block, max_load: float, whole_units: bool) -> None:
    """Add a tour's transfers and its load. The arcs to and from the depot have no load."""
    arcs = list(permutations(tour.I, 2))
    pairs = list(combinations(tour.I, 2))
    # Transfers that go round in a circle gain nothing, so none exceeds all that the van picks up.
    max_transfer = max_load * (len(tour.I) // 2)

    def conserve_flow(tour: pyo.Block, i: int) -> Any:
        return sum(tour.aboard[i, j] - tour.aboard[j, i] for j in tour.I if j != i) == _picked_up(tour, i)

    def keep_to_served_pairs(tour: pyo.Block, i: int, k: int) -> Any:
        return tour.move[i, k] + tour.move[k, i] <= max_transfer * tour.serves[i, k]

    tour.move = pyo.Var(arcs, domain=pyo.NonNegativeIntegers if whole_units else pyo.NonNegativeReals)
    tour.aboard = pyo.Var(arcs, domain=pyo.NonNegativeReals)
    tour.serves = pyo.Var(pairs, bounds=(0, 1))
    tour.carry = pyo.Constraint(tour.I, rule=conserve_flow)
    tour.capacity = pyo.Constraint(arcs, rule=lambda tour, i, j: tour.aboard[i, j] <= max_load * tour.x[i, j])
    tour.served = pyo.Constraint(pairs, rule=keep_to_served_pairs)
    tour.has_end = pyo.Constraint(arcs, rule=lambda tour, i, k: tour.serves[min(i, k), max(i, k)] <= tour.visit[i])


def _add_order_of_tours(m: pyo.ConcreteModel) -> None:
    """Let only the first tour that visits both retailers of a pair serve it. Put the unused tours last."""
    pairs = list(combinations(m.I, 2))
    all_but_last = list(m.tour)[:-1]

    def leave_pair_to_first(m: pyo.ConcreteModel, t: int, i: int, k: int) -> Any:
        served_later = sum(m.tour[later].serves[i, k] for later in m.tour if later > t)
        return served_later <= 2 - m.tour[t].visit[i] - m.tour[t].visit[k]

    def follow_a_driven_tour(m: pyo.ConcreteModel, t: int, i: int) -> Any:
        return 2 * m.tour[t + 1].visit[i] <= sum(m.tour[t].visit.values())

    m.once = pyo.Constraint(pairs, rule=lambda m, i, k: sum(tour.serves[i, k] for tour in m.tour.values()) <= 1)
    m.first_with_both = pyo.Constraint(all_but_last, pairs, rule=leave_pair_to_first)
    m.in_turn = pyo.Constraint(all_but_last, m.I, rule=follow_a_driven_tour)


def _add_stock_changes(m: pyo.ConcreteModel, segments: Segments) -> None:
    """Add the segments, which the tours fill or empty. The rows `room` and `spare` only tighten the LP relaxation."""
    demand, supply = segments
    visits = {i: sum(tour.visit[i] for tour in m.tour.values()) for i in m.I}

    def balance(m: pyo.ConcreteModel, i: int) -> Any:
        given = sum(m.give[i, g] for g in range(len(supply.get(i, []))))
        taken = sum(m.take[i, g] for g in range(len(demand.get(i, []))))
        return sum(_picked_up(tour, i) for tour in m.tour.values()) == given - taken

    add_segments(m, segments)
    m.balance = pyo.Constraint(m.I, rule=balance)
    m.room = pyo.Constraint(list(m.take), rule=lambda m, k, g: m.take[k, g] <= demand[k][g].units * visits[k])
    m.spare = pyo.Constraint(list(m.give), rule=lambda m, i, g: m.give[i, g] <= supply[i][g].units * visits[i])
