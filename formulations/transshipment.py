"""The LP for one night's lateral transshipment: a transportation problem in which requests may stay unmet.

Contributors offer stock, and receivers ask for it. A unit that moves costs in proportion to its distance, and a unit
that is asked for in vain costs a lost sale. docs/formulations.md has the mathematics.
"""

from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from cirp.model.transshipment import Transshipment


def transshipment_model(night: Transshipment) -> pyo.ConcreteModel:
    """Build the LP that moves stock from contributors to receivers, at the least cost of transport and lost sales.

    The LP does not see what the van's tour costs.

    Parameters
    ----------
    night
        The offers, requests and costs of one night, as from `Night.transshipment`.

    Returns
    -------
    pyomo.environ.ConcreteModel
        ``x[i, j]`` moves from contributor i in `I` to receiver j in `J`, and ``u[j]`` is the part of j's request that
        stays unmet. Both sets count from 0. The rows are `offer` and `ask`, and the suffix `dual` gets their duals.

    Examples
    --------
    >>> import cirp
    >>> common = {"y": 0, "demand": 10, "demand_std": 3, "lost_sale_cost": 100}
    >>> retailers = [{"id": "A", "x": 10, **common}, {"id": "B", "x": 30, **common}]
    >>> problem = cirp.Problem(depot={"x": 0, "y": 0}, fleet={"capacity": 200}, retailers=retailers)
    >>> plan = cirp.Plan(problem, [cirp.Route(["A", "B"], cycle=5)])
    >>> night = cirp.redistribute(plan, {"A": 30, "B": 55}, day=0, policy="none").night
    >>> model = cirp.formulations.transshipment_model(night.transshipment())
    >>> solved = cirp.solvers.solve_model(model)
    >>> round(model.x[0, 0].value, 1), round(model.u[0].value, 1)  # B cannot spare all that A asks for
    (10.6, 3.9)
    """

    def keep_to_offer(m: pyo.ConcreteModel, i: int) -> Any:
        if len(m.J) == 0:
            return pyo.Constraint.Skip
        return sum(m.x[i, j] for j in m.J) <= float(night.offer[i])

    def account_for_request(m: pyo.ConcreteModel, j: int) -> Any:
        return sum(m.x[i, j] for i in m.I) + m.u[j] == float(night.ask[j])

    m = pyo.ConcreteModel("transshipment")
    m.I = pyo.RangeSet(0, len(night.offer) - 1)
    m.J = pyo.RangeSet(0, len(night.ask) - 1)
    m.x = pyo.Var(m.I, m.J, domain=pyo.NonNegativeReals)
    m.u = pyo.Var(m.J, domain=pyo.NonNegativeReals)
    transport_cost = sum(night.unit_km_cost * float(night.km[i][j]) * m.x[i, j] for i in m.I for j in m.J)
    lost_sales = sum(float(night.lost_sale_cost[j]) * m.u[j] for j in m.J)
    m.cost = pyo.Objective(expr=transport_cost + lost_sales)
    m.offer = pyo.Constraint(m.I, rule=keep_to_offer)
    m.ask = pyo.Constraint(m.J, rule=account_for_request)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return m


class UnitValues(NamedTuple):
    """By how much the LP's optimum falls if a retailer has one more unit in stock."""

    contributors: np.ndarray  # for each contributor, which then offers one unit more
    receivers: np.ndarray  # for each receiver, which then asks for one unit less


def unit_values(model: pyo.ConcreteModel) -> UnitValues:
    """Read the duals of a solved transshipment model, as the marginal value of stock at each retailer.

    Parameters
    ----------
    model
        A model from `transshipment_model` that has been solved to optimality.

    Returns
    -------
    UnitValues
        The arrays `contributors` and `receivers`, in the order of the model's `I` and `J`. Each entry is the amount by
        which the optimum falls if that retailer has one more unit in stock.

    Examples
    --------
    Stock is short, so one more unit at the receiver saves a lost sale. At the contributor it must still travel 20 km.

    >>> import cirp
    >>> common = {"y": 0, "demand": 10, "demand_std": 3, "lost_sale_cost": 100}
    >>> retailers = [{"id": "A", "x": 10, **common}, {"id": "B", "x": 30, **common}]
    >>> problem = cirp.Problem(
    ...     depot={"x": 0, "y": 0}, fleet={"capacity": 200}, retailers=retailers, redistribution={"unit_km_cost": 0.5}
    ... )
    >>> plan = cirp.Plan(problem, [cirp.Route(["A", "B"], cycle=5)])
    >>> night = cirp.redistribute(plan, {"A": 30, "B": 55}, day=0, policy="none").night
    >>> model = cirp.formulations.transshipment_model(night.transshipment())
    >>> solved = cirp.solvers.solve_model(model)
    >>> values = cirp.formulations.unit_values(model)
    >>> values.receivers.round(2).tolist(), values.contributors.round(2).tolist()
    ([100.0], [90.0])
    """
    # A model without receivers has no rows `offer`.
    offer_duals = [model.dual.get(model.offer[i], 0.0) if i in model.offer else 0.0 for i in model.I]
    request_duals = [model.dual[model.ask[j]] for j in model.J]
    # Subtracting from 0.0 changes the sign without turning a zero into -0.0.
    return UnitValues(contributors=0.0 - np.array(offer_duals), receivers=np.array(request_duals))
