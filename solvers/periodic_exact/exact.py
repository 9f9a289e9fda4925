"""The exact method for periodic routes: a proven optimum, or else the best plan and bound that the limits allow.

It lists the duties of every day and vehicle class, and searches them by branch and price. Three things are relaxed, so
the bound is always valid but may then stay below the optimum:

- Where the duties are too many, single trips stand in for them, and share only the hours of the fleet.
- Where the period is no whole number of weeks, its trips may differ from one period to the next.
- Under random demand, a trip with an oversize retailer is charged no truck shortfall.
"""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from cirp.heuristics.compiling import smallest_problem
from cirp.model.plan import Plan
from cirp.model.rules.periodic_screening import remedy_for_tight_limits
from cirp.model.stock.cost_table import CostTable
from cirp.runtime.errors import InfeasibleError, NoPlanError
from cirp.runtime.progress import Progress
from cirp.solvers.backends.limits import Limits
from cirp.solvers.periodic_exact.branch_and_price import BranchAndPrice
from cirp.solvers.periodic_exact.deliveries import Deliveries
from cirp.solvers.periodic_exact.duties import Duties
from cirp.solvers.periodic_exact.master_problem import MasterProblem
from cirp.solvers.periodic_exact.node_lp import NodeLp
from cirp.solvers.periodic_exact.parameters import ENUMERATION, SEARCH

# A function that takes the incumbent, and returns a plan that is no worse and a lower bound on all plans. Either plan
# is None if there is none.
SearchAndBound = Callable[[Plan | None], tuple[Plan | None, float]]


def solve_periodic_exactly(
    table: CostTable,
    start: Plan | None,
    limits: Limits,
    progress: Progress | None = None,
    search_and_bound: SearchAndBound | None = None,
) -> Plan:
    """The cheapest plan that the method finds, with its bound. It raises `OutOfReachError` if it cannot begin.

    `search_and_bound` is called once, and only if the proof turns out to be hard.
    """
    search = BranchAndPrice(_master_problem(table, limits), start, limits, progress)
    if search_and_bound is not None:
        search.run(SEARCH.nodes_of_easy_proof, SEARCH.time_fraction_of_easy_proof * limits.seconds)
        if search.lower_bound < search.cutoff:
            plan, search.known_bound = search_and_bound(search.incumbent)
            search.offer(plan)
    search.run()
    if search.incumbent is not None:
        return table.bounded(search.incumbent, search.lower_bound)
    if search.lower_bound == math.inf:
        raise InfeasibleError(
            f"no plan with periodic routes and a period of {table.problem.period} exists (proven); "
            f"{remedy_for_tight_limits(table.problem)}"
        )
    if limits.seconds == 0:
        raise NoPlanError("the solver was stopped before it found a plan. One may still exist: give it longer")
    raise NoPlanError("the exact method found no plan. One may still exist: search for one to start from")


def compile_periodic_exact() -> None:
    """Load or compile the kernels of pricing."""
    limits = Limits()
    master = _master_problem(CostTable.of(smallest_problem().replace(routing="periodic")), limits)
    NodeLp(master, 1.0, limits).solve(master.root(), math.inf)


def _master_problem(table: CostTable, limits: Limits) -> MasterProblem:
    deliveries = Deliveries(table)
    end = time.monotonic() + ENUMERATION.time_fraction * limits.seconds
    return MasterProblem(deliveries, Duties(deliveries, replace(limits, end=end)))
