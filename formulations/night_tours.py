"""The routing constraints of the night MIP: degree constraints, and a single-commodity flow against subtours.

The variables are x[i, j] (the vans that drive from i to j), visit[i] (those that stop at i) and first[i] (those whose
tour begins at i). They are binary if a retailer is on one tour at most. The chosen arcs then form cycles, and each
cycle is the tour of one van. The depot is a node only if the vans are based there.

If a retailer may be on several tours, the variables are integers, and each row is the sum of the rows of all tours.
That is a relaxation, since a solution need not split into tours that each keep the limits.

Every cycle must have a first stop, since that is how tours are counted, billed and tied to the depot. A *clock*
enforces this. It is a flow that grows along every chosen arc and may begin again only at a first stop, so a cycle
without one is infeasible. The clock "hours" measures the fraction of `night_hours` that has passed, and so also limits
the duration of a tour. Where hours cannot bind, or where an arc takes none, the clock "stops" counts stops instead or
as well. The name of the clock is the first index of `spent`, `in_time`, `driven` and `clock`.

The rows `sent` and `onward` only tighten the LP relaxation.
"""

import math
from collections.abc import Sequence
from itertools import pairwise, permutations
from typing import Any

import pyomo.environ as pyo

from cirp.model.tolerances import RELAXATION_FACTOR
from cirp.model.van import Van

DEPOT = -1  # retailers count from 0, so any node + 1 is its row in the van's matrices

# A clock that advances by less than this on some arc is too close to solvers' tolerances to rule out subtours.
_LEAST_RELIABLE_ADVANCE = 1e-4

_Clock = dict[tuple[int, int], float]  # by arc: how far the clock advances, on a scale from 0 to 1


def add_tours(m: pyo.Block, van: Van, retailers: list[int], tours_per_retailer: int = 1) -> None:
    """Add the arcs, and the constraints that make the chosen ones into tours within the limits on vans and hours."""
    nodes = [DEPOT, *retailers] if van.from_depot else retailers
    retailer_count = len(retailers)
    max_stops = retailer_count * tours_per_retailer
    domain = pyo.Binary if tours_per_retailer == 1 else pyo.NonNegativeIntegers
    m.I = pyo.Set(initialize=retailers)
    m.A = pyo.Set(initialize=list(permutations(nodes, 2)), dimen=2)
    m.x = pyo.Var(m.A, domain=domain, bounds=(0, tours_per_retailer))
    m.visit = pyo.Var(m.I, domain=domain, bounds=(0, tours_per_retailer))
    m.first = pyo.Var(m.I, domain=domain, bounds=(0, tours_per_retailer))

    def start(m: pyo.Block, i: int) -> Any:
        return m.first[i] == m.x[DEPOT, i] if van.from_depot else m.first[i] <= m.visit[i]

    m.arrive = pyo.Constraint(m.I, rule=lambda m, j: sum(m.x[i, j] for i in nodes if i != j) == m.visit[j])
    m.leave = pyo.Constraint(m.I, rule=lambda m, i: sum(m.x[i, j] for j in nodes if j != i) == m.visit[i])
    m.start = pyo.Constraint(m.I, rule=start)
    # Any visit needs a van.
    m.sent = pyo.Constraint(m.I, rule=lambda m, i: m.visit[i] <= sum(m.first.values()))
    if van.from_depot:
        # Two retailers cannot form a cycle without the depot.
        m.onward = pyo.Constraint(list(permutations(m.I, 2)), rule=lambda m, i, j: m.x[i, j] + m.x[j, i] <= m.visit[i])
    if van.max_vans < max_stops:
        m.vans = pyo.Constraint(expr=sum(m.first.values()) <= van.max_vans)

    vans_can_run_out = van.max_vans < max_stops // 2  # a tour has two stops at least
    first_stops_matter = van.from_depot or vans_can_run_out or van.tariff.tour_cost > 0 or van.night_hours < math.inf
    if retailer_count > 1 and first_stops_matter:
        _add_clocks(m, van, nodes, tours_per_retailer)
    else:
        m.first.fix(0)
        m.sent.deactivate()


def tours_bill(m: pyo.Block, van: Van) -> Any:
    """The cost of the tours, their stops and their km, as an expression."""
    tariff = van.tariff
    fixed_cost = sum(tariff.tour_cost * m.first[i] + tariff.stop_cost * m.visit[i] for i in m.I)
    return fixed_cost + sum(tariff.cost_per_km * van.km.item(i + 1, j + 1) * m.x[i, j] for i, j in m.A)


def chosen_tours(m: pyo.Block) -> list[list[int]]:
    """Follow the chosen arcs. A tour begins after the depot or, if it has none, at its lowest-numbered stop.

    No retailer may be visited more than once.
    """
    arcs = [(i, j) for (i, j), x in m.x.items() if (x.value or 0) > 0.5]
    after_depot = [j for i, j in arcs if i == DEPOT]
    successor = {i: j for i, j in arcs if i != DEPOT}  # of each stop that is not yet on a tour
    tours = []
    for stop in after_depot + list(successor):
        tour = []
        while stop in successor:
            tour.append(stop)
            stop = successor.pop(stop)
        if tour:
            tours.append(tour)
    return tours


def set_tours(m: pyo.Block, van: Van, tours: Sequence[Sequence[int]]) -> None:
    """Give some tours to the variables, as a warm start. No retailer may be on two of them."""
    arcs: set[tuple[int, int]] = set()
    first_stops = set()
    for tour in tours:
        if van.from_depot:
            arcs.update(pairwise([DEPOT, *tour, DEPOT]))
            first_stops.add(tour[0])
        else:
            arcs.update(pairwise([*tour, tour[0]]))
            first_stops.add(min(tour))
    visited = {stop for tour in tours for stop in tour}

    for arc, x in m.x.items():
        x.value = int(arc in arcs)
    for i in m.I:
        m.visit[i].value = int(i in visited)
        if not m.first[i].fixed:
            m.first[i].value = int(i in first_stops)


def _clocks(m: pyo.Block, van: Van, nodes: list[int]) -> dict[str, _Clock]:
    """The clocks that the model needs, by name."""
    hours = {}  # by arc: the drive and the stop at its end
    stops_clock = {}
    for i, j in m.A:
        stops = 0 if j == DEPOT else 1
        hours[i, j] = van.pace * van.time.item(i + 1, j + 1) + van.stop_hours * stops
        stops_clock[i, j] = stops / len(m.I)

    # No tour takes longer than the slowest arc into each node, and one more arc.
    slowest_arrivals = [max(hours[i, j] for i in nodes if i != j) for j in nodes]
    longest_possible_tour = sum(slowest_arrivals) + max(slowest_arrivals)
    limit = van.night_hours * RELAXATION_FACTOR
    if limit >= longest_possible_tour:
        return {"stops": stops_clock}
    hours_clock = {arc: arc_hours / limit for arc, arc_hours in hours.items()}
    if min(hours_clock.values()) < _LEAST_RELIABLE_ADVANCE:
        return {"hours": hours_clock, "stops": stops_clock}
    return {"hours": hours_clock}


def _add_clocks(m: pyo.Block, van: Van, nodes: list[int], tours_per_retailer: int) -> None:
    """Add `spent[c, i, j]`, the reading of clock c on leaving j if the van comes from i, and 0 otherwise."""
    clocks = _clocks(m, van, nodes)

    def clock_runs_on(m: pyo.Block, c: str, i: int) -> Any:
        """The next arc begins at the reading with which the van leaves i, unless the tour begins there."""
        others = [j for j in nodes if j != i]
        on_leaving = sum(m.spent[c, j, i] for j in others)
        before_next_arc = sum(m.spent[c, i, j] - clocks[c][i, j] * m.x[i, j] for j in others)
        if van.from_depot:  # the clock begins again at the depot, which has no such row
            return before_next_arc >= on_leaving
        return before_next_arc >= on_leaving - m.first[i]

    m.C = pyo.Set(initialize=list(clocks))
    m.spent = pyo.Var(m.C, m.A, bounds=(0, tours_per_retailer))
    m.in_time = pyo.Constraint(m.C, m.A, rule=lambda m, c, i, j: m.spent[c, i, j] <= m.x[i, j])
    m.driven = pyo.Constraint(m.C, m.A, rule=lambda m, c, i, j: m.spent[c, i, j] >= clocks[c][i, j] * m.x[i, j])
    m.clock = pyo.Constraint(m.C, m.I, rule=clock_runs_on)
    if "hours" in clocks and not van.from_depot and van.max_vans > 1 and tours_per_retailer == 1:
        _allow_one_first_stop_per_tour(m)


def _allow_one_first_stop_per_tour(m: pyo.Block) -> None:
    """Let only the lowest-numbered stop of a tour be first. With two first stops, a tour could take two nights' hours.

    `van_of[i]` labels the tour of retailer i, and is at most i's rank in `I`. The rows `same_van` give all stops of a
    tour the same label, and the rows `named` make that label the rank of any first stop.
    """
    rank = {i: position for position, i in enumerate(m.I)}
    m.van_of = pyo.Var(m.I, bounds=lambda m, i: (0, rank[i]))
    m.named = pyo.Constraint(m.I, rule=lambda m, i: m.van_of[i] >= rank[i] * m.first[i])
    m.same_van = pyo.Constraint(m.A, rule=lambda m, i, j: m.van_of[j] >= m.van_of[i] - rank[i] * (1 - m.x[i, j]))
