"""The lower bound, and exact vehicle assignment beside phase 2, on the problems of 40 and 100 retailers."""

import numpy as np
from common import above, arguments, listed_problems, show, timed

import cirp
from cirp.model.stock.cost_table import CostTable
from cirp.solvers.backends.limits import Limits
from cirp.solvers.proofs.bound import lower_bound

args = arguments(__doc__, seeds=1, seconds=60.0)
bounds, assignments = {40: [], 100: []}, []
for row, problem in listed_problems(args.data / "medium" / "best_known.csv"):
    size = len(problem.retailers)
    for seed in range(args.seeds if size in bounds else 0):
        plan = cirp.plan(problem, seed=seed)
        bound, seconds = timed(lower_bound, CostTable.of(problem), plan, Limits.of(args.seconds))
        assert bound <= min(plan.cost.total, float(row["best_known"]) + 0.005)
        bounds[size].append((above(plan.cost.total, bound), seconds))
        if size == 40:
            routes = cirp.heuristics.design_routes(problem, 200_000, seed)
            heuristic = cirp.heuristics.schedule_fleet(problem, routes)
            exact, seconds = timed(cirp.solvers.exact_assignment, problem, routes, seconds=args.seconds)
            assignments.append((exact.status == "optimal", above(heuristic.cost.total, exact.cost.total), seconds))

show(
    ("retailers", "mean proven gap %", "worst %", "slowest bound s"),
    [(size, np.mean(own, axis=0)[0], *np.max(own, axis=0)) for size, own in bounds.items()],
)
proven, gaps, seconds = np.array(assignments).T
show(
    ("assignments proven", "slowest s", "phase 2 above exact, worst %"),
    [(f"{proven.sum():.0f} of {len(proven)}", seconds.max(), gaps.max())],
)
