"""The transshipment LP on arrays, for simulations that solve it on thousands of nights.

The LP sends the contributors' offers to the receivers, at the least cost of transport and of requests that stay unmet.
Here the variables for unmet requests are substituted out: a unit that moves has the *net cost* of its transport less
the lost sale that it avoids. The successive shortest path algorithm solves the LP. If it has several optima, HiGHS
solves it again and chooses among them. Should HiGHS fail, the first optimum stands.
"""

import math
import threading

import numpy as np

from cirp.model.transshipment import Transshipment
from cirp.solvers.backends.highs import Highs, Program
from cirp.solvers.night.shortest_paths import min_cost_flow

_NEGLIGIBLE_FLOW = 1e-10  # as a fraction of the largest request
_TINY = 1e-300  # a divisor in place of 0

_thread_state = threading.local()


def solve_transshipment(night: Transshipment) -> np.ndarray:
    """An optimal flow[contributor, receiver]."""
    net_cost = night.unit_km_cost * night.km - night.lost_sale_cost
    flow, is_unique = min_cost_flow(night.offer, night.ask, net_cost)
    if is_unique:
        return flow
    chosen_flow = _solve_with_highs(night, net_cost)
    return flow if chosen_flow is None else chosen_flow


def _solve_with_highs(night: Transshipment, net_cost: np.ndarray) -> np.ndarray | None:
    """An optimal flow from an LP with one column for each arc of negative net cost, or None if HiGHS fails."""
    flow = np.zeros(net_cost.shape)
    senders, recipients = np.nonzero(net_cost < 0)  # by arc
    arc_count = len(senders)
    if arc_count == 0:
        return flow
    arc_costs = net_cost[senders, recipients]
    row_limits = np.concatenate([night.offer, night.ask])
    # The solver's tolerances are absolute, so it is given quantities and costs near 1, whatever the units.
    quantity_unit = float(night.ask.max()) or 1.0
    cost_unit = -arc_costs.min()
    program = Program(
        cost=arc_costs / cost_unit,
        lower=np.zeros(arc_count),
        upper=np.minimum(night.offer[senders], night.ask[recipients]) / quantity_unit,
        row_lower=np.full(len(row_limits), -math.inf),
        row_upper=row_limits / quantity_unit,
        # Each column has a 1 in the row of its sender and a 1 in the row of its recipient.
        starts=np.arange(0, 2 * arc_count + 1, 2),
        rows=np.column_stack([senders, len(night.offer) + recipients]).ravel(),
        values=np.ones(2 * arc_count),
    )
    outcome = _highs_of_thread().load(program).solve()
    if outcome.status != "optimal":
        return None
    flow[senders, recipients] = np.where(outcome.values > _NEGLIGIBLE_FLOW, outcome.values * quantity_unit, 0.0)

    # Scale away whatever the solver's tolerance has let past an offer or a request.
    flow *= _factors_to_fit(flow.sum(axis=1), night.offer)[:, None]
    return flow * _factors_to_fit(flow.sum(axis=0), night.ask)


def _factors_to_fit(totals: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """The factors, of 1 at most, that bring each total within its limit."""
    return limits / np.maximum(totals, np.maximum(limits, _TINY))


def _highs_of_thread() -> Highs:
    """This thread's solver. It is kept, because setting one up takes longer than solving a night's LP."""
    if not hasattr(_thread_state, "highs"):
        _thread_state.highs = Highs()
        _thread_state.highs.set(presolve="off", simplex_scale_strategy=0)
    return _thread_state.highs
