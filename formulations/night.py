"""The MIP for one night of lateral transshipment: a selective pickup-and-delivery problem with several vans.

It chooses the retailers to visit, the vans' tours, and the quantities that move. It minimises the van's bill less the
expected cost that the moves save. That saving comes from the value function of the `value` policy, which is concave and
piecewise linear in each retailer's stock. Each retailer is on one tour at most, and either sends or receives.

Retailers are positions in `problem.retailers`, and the depot is -1. The van's matrices go by site number, which is one
more. The variables for the tours are these:

    x[i, j]     1 if a van drives from i to j
    visit[i]    1 if a van stops at retailer i
    first[i]    1 if a tour begins at retailer i

docs/formulations.md has the mathematics. `night_tours.py` adds the routing constraints, and `night_flows.py` adds the
variables and constraints for the goods. Each of them explains the rows that the documentation leaves out.
"""

from collections.abc import Sequence
from itertools import pairwise, permutations
from typing import Protocol

import numpy as np
import pyomo.environ as pyo

from cirp.formulations.night_flows import add_flows, tradable_segments
from cirp.formulations.night_tours import DEPOT, add_tours, nodes_of
from cirp.model.value_function import ValueFunction
from cirp.model.van import Transfer, Van

# A quantity below this fraction of the largest one is only what a solver's tolerance has left.
_NEGLIGIBLE_FRACTION = 1e-7


class NightData(Protocol):
    """What the model reads of a `cirp.Night`."""

    @property
    def shares(self) -> np.ndarray: ...

    @property
    def van(self) -> Van: ...

    def worth(self) -> ValueFunction: ...


def night_model(night: NightData) -> pyo.ConcreteModel:
    """Build the MIP that chooses one night's transfers and van tours together.

    It minimises the van's bill less the expected cost that the moves save, as `Night.worth` estimates it. The optimum
    is therefore 0 if no move pays, and negative otherwise. Each retailer is on one tour at most, and either sends or
    receives. The number of variables grows with the cube of the number of retailers that share.

    Parameters
    ----------
    night
        A `Night`, such as the attribute `night` of a result of `cirp.redistribute`.

    Returns
    -------
    pyomo.environ.ConcreteModel
        `I` holds the retailers that share, as positions in `problem.retailers`, and the depot is -1. ``visit[i]`` is 1
        if a van stops at i, ``x[i, j]`` is 1 if it drives from i to j, and ``move[i, k]`` is the quantity that goes
        from i to k. docs/formulations.md has the other components. Read the solution with `chosen_moves`.

    Examples
    --------
    >>> import cirp
    >>> common = {"y": 0, "demand": 10, "demand_std": 3, "lost_sale_cost": 100}
    >>> retailers = [{"id": "A", "x": 10, **common}, {"id": "B", "x": 30, **common}]
    >>> problem = cirp.Problem(depot={"x": 0, "y": 0}, fleet={"capacity": 200}, retailers=retailers)
    >>> plan = cirp.Plan(problem, [cirp.Route(["A", "B"], cycle=5)])
    >>> night = cirp.redistribute(plan, {"A": 0, "B": 90}, day=0, policy="none").night
    >>> model = cirp.formulations.night_model(night)
    >>> cirp.solvers.solve_model(model).objective < 0  # it pays to send the van
    True
    >>> model.visit[1].fix(0)  # B is closed tonight
    >>> abs(round(cirp.solvers.solve_model(model).objective, 6))
    0.0
    """
    van = night.van
    tariff = van.tariff
    retailers = np.flatnonzero(night.shares).tolist()
    segments = tradable_segments(night.worth(), van, retailers)

    m = pyo.ConcreteModel("night")
    m.van = van
    m.I = pyo.Set(initialize=retailers)
    m.A = pyo.Set(initialize=list(permutations(nodes_of(van, retailers), 2)), dimen=2)
    m.x = pyo.Var(m.A, domain=pyo.Binary)
    m.visit = pyo.Var(m.I, domain=pyo.Binary)
    m.first = pyo.Var(m.I, domain=pyo.Binary)
    add_tours(m, van)
    add_flows(m, van, segments)

    fixed_cost = sum(tariff.tour_cost * m.first[i] + tariff.stop_cost * m.visit[i] for i in m.I)
    driving_cost = sum(tariff.cost_per_km * van.km.item(i + 1, j + 1) * m.x[i, j] for i, j in m.A)
    transport_cost = sum(tariff.unit_km_cost * van.km.item(i + 1, k + 1) * m.move[i, k] for i, k in m.move)
    value_sent = sum(segments.supply[i][g].unit_value * m.give[i, g] for i, g in m.give)
    value_received = sum(segments.demand[k][g].unit_value * m.take[k, g] for k, g in m.take)
    m.cost = pyo.Objective(expr=fixed_cost + driving_cost + transport_cost + value_sent - value_received)
    return m


def chosen_moves(model: pyo.ConcreteModel) -> tuple[list[Transfer], list[list[int]]]:
    """Read the transfers and the tours from a solved night model.

    Parameters
    ----------
    model
        A model from `night_model`, with a solution in its variables.

    Returns
    -------
    transfers : list of tuple
        Each is (from, to, quantity). Retailers are positions in `problem.retailers`.
    tours : list of list of int
        The stops of each van in driving order, without the depot.

    Examples
    --------
    >>> import cirp
    >>> common = {"y": 0, "demand": 10, "demand_std": 3, "lost_sale_cost": 100}
    >>> retailers = [{"id": "A", "x": 10, **common}, {"id": "B", "x": 30, **common}]
    >>> van = {"van_capacity": 12, "base": "depot"}
    >>> problem = cirp.Problem(depot={"x": 0, "y": 0}, fleet={"capacity": 200}, retailers=retailers, redistribution=van)
    >>> plan = cirp.Plan(problem, [cirp.Route(["A", "B"], cycle=5)])
    >>> night = cirp.redistribute(plan, {"A": 0, "B": 90}, day=3, policy="none").night
    >>> model = cirp.formulations.night_model(night)
    >>> solved = cirp.solvers.solve_model(model)
    >>> transfers, tours = cirp.formulations.chosen_moves(model)
    >>> [(sender, recipient, round(quantity)) for sender, recipient, quantity in transfers], tours
    ([(1, 0, 12)], [[1, 0]])
    """
    return _chosen_transfers(model), _chosen_tours(model)


def _chosen_transfers(model: pyo.ConcreteModel) -> list[Transfer]:
    quantities = {pair: float(move.value or 0) for pair, move in model.move.items()}
    negligible = _NEGLIGIBLE_FRACTION * max(quantities.values(), default=0.0)
    return [(i, k, quantity) for (i, k), quantity in quantities.items() if quantity > negligible]


def _chosen_tours(model: pyo.ConcreteModel) -> list[list[int]]:
    """Follow the chosen arcs. A tour begins after the depot or, if it has none, at its lowest-numbered stop."""
    arcs = [(i, j) for (i, j), x in model.x.items() if (x.value or 0) > 0.5]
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


def set_night_start(model: pyo.ConcreteModel, transfers: Sequence[Transfer], tours: Sequence[Sequence[int]]) -> None:
    """Give the tours and the recipients of some moves to the binary variables, as a warm start."""
    arcs: set[tuple[int, int]] = set()
    first_stops = set()
    for tour in tours:
        if model.van.from_depot:
            arcs.update(pairwise([DEPOT, *tour, DEPOT]))
            first_stops.add(tour[0])
        else:
            arcs.update(pairwise([*tour, tour[0]]))
            first_stops.add(min(tour))
    visited = {stop for tour in tours for stop in tour}
    recipients = {recipient for _, recipient, _ in transfers}

    for arc, x in model.x.items():
        x.value = int(arc in arcs)
    for i in model.I:
        model.visit[i].value = int(i in visited)
        model.takes[i].value = int(i in recipients)
        if not model.first[i].fixed:
            model.first[i].value = int(i in first_stops)
