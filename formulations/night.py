"""The MIP for one night of lateral transshipment: a selective pickup-and-delivery problem with several vans.

It chooses the retailers to visit, the vans' tours, and the quantities that move. It minimises the van's bill less the
expected cost that the moves save. That saving comes from the value function of the `value` policy, which is concave and
piecewise linear in each retailer's stock. Each retailer is on one tour at most, and either sends or receives.
The simulator also accepts moves that break these two rules. `night_by_tour.py` and `night_relaxation.py` cover them.

Retailers are positions in `problem.retailers`, and the depot is -1. The van's matrices go by site number, which is one
more. The variables for the tours are these:

    x[i, j]     1 if a van drives from i to j
    visit[i]    1 if a van stops at retailer i
    first[i]    1 if a tour begins at retailer i

docs/formulations.md has the mathematics. `night_tours.py` adds the routing constraints, and `night_flows.py` adds the
variables and constraints for the goods. Each of them explains the rows that the documentation leaves out.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
import pyomo.environ as pyo

from cirp.formulations.night_flows import add_loads, add_transfers
from cirp.formulations.night_quantities import chosen_transfers, has_integer_transfers, scale_quantities
from cirp.formulations.night_segments import profitable_pairs, tradable_segments, value_lost
from cirp.formulations.night_tours import add_tours, chosen_tours, set_tours, tours_bill
from cirp.model.value_function import ValueFunction
from cirp.model.van import Transfer, Van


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

    The simulator also accepts a retailer on several tours, and one that passes stock on. That gains nothing if the van
    has no limit on its load or hours, is not based at the depot, and the distances keep the triangle inequality.
    Otherwise other moves may beat this model's optimum. The `bound` of the policy ``"value-exact"`` covers them too.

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
    retailers = np.flatnonzero(night.shares).tolist()
    unit_cost = van.tariff.unit_km_cost * van.km[1:, 1:]
    segments = tradable_segments(night.worth(), retailers, van.capacity, least_gain=unit_cost)
    pairs = profitable_pairs(segments, least_gain=unit_cost)

    m = pyo.ConcreteModel("night")
    m.van = van
    add_tours(m, van, retailers)
    add_transfers(m, segments, pairs, whole_units=has_integer_transfers(van, segments))
    add_loads(m, segments, m.move, van.capacity)
    scale_quantities(m, segments, [m.move, m.ride])
    transport_cost = sum(unit_cost.item(pair) * m.move[pair] for pair in pairs)
    m.cost = pyo.Objective(expr=tours_bill(m, van) + transport_cost + value_lost(m, segments))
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
    return chosen_transfers(model, [model.move]), chosen_tours(model)


def set_night_start(model: pyo.ConcreteModel, transfers: Sequence[Transfer], tours: Sequence[Sequence[int]]) -> None:
    """Give the tours and the recipients of some moves to the binary variables, as a warm start.

    No retailer may be on two of the tours.
    """
    set_tours(model, model.van, tours)
    recipients = {recipient for _, recipient, _ in transfers}
    for i in model.I:
        model.takes[i].value = int(i in recipients)
