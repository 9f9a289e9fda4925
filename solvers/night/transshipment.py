"""The transshipment LP on arrays, for loops that solve thousands of nights.

It is solved by successive shortest paths, and passed to HiGHS where it has several optima.
"""

import math
import threading

import numpy as np

from cirp.model.transshipment import Transshipment
from cirp.runtime.errors import CirpError
from cirp.solvers.backends.highs import Highs, Program
from cirp.solvers.night.shortest_paths import cheapest_flow

# Setting up a solver costs more than a night's LP does. Loading a program clears all but its options.
_local = threading.local()


def solve_transshipment(night: Transshipment) -> np.ndarray:
    """The optimal flow[contributor, receiver]. Among several, HiGHS chooses.

    u is substituted out: a unit moved gains its lost sale.
    """
    net = night.unit_km_cost * night.km - night.lost_sale_cost
    flow, unique = cheapest_flow(night.offer, night.ask, net)
    return flow if unique else _with_highs(night, net)


def _with_highs(night: Transshipment, net: np.ndarray) -> np.ndarray:
    flow = np.zeros(net.shape)
    givers, takers = np.nonzero(net < 0)
    if len(givers) == 0:
        return flow
    if not hasattr(_local, "highs"):
        _local.highs = Highs()
        _local.highs.set(presolve="off", simplex_scale_strategy=0)
    arcs, limits, cost = len(givers), np.concatenate([night.offer, night.ask]), net[givers, takers]
    # The solver's tolerances are absolute, so it is given quantities and costs near 1, whatever the units.
    unit = float(night.ask.max()) or 1.0
    program = Program(
        cost=cost / -cost.min(),
        lower=np.zeros(arcs),
        upper=np.minimum(night.offer[givers], night.ask[takers]) / unit,
        row_lower=np.full(len(limits), -math.inf),
        row_upper=limits / unit,
        starts=np.arange(0, 2 * arcs + 1, 2),
        rows=np.column_stack([givers, len(night.offer) + takers]).ravel(),
        values=np.ones(2 * arcs),
    )
    outcome = _local.highs.load(program).solve()
    if outcome.status != "optimal":
        raise CirpError(f"HiGHS could not solve a night's LP (status: {outcome.status})")
    flow[givers, takers] = np.where(outcome.values > 1e-10, outcome.values * unit, 0.0)
    flow *= (night.offer / np.maximum(flow.sum(axis=1), np.maximum(night.offer, 1e-300)))[:, None]
    return flow * (night.ask / np.maximum(flow.sum(axis=0), np.maximum(night.ask, 1e-300)))
