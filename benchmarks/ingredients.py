"""What each ingredient of the hybrid method adds, in percent above the best known, at equal time."""

from contextlib import ExitStack
from unittest.mock import patch

import numpy as np
from common import above, arguments, listed_problems, show

import cirp
from cirp.planning.hybrid.joint_searches import Outcome
from cirp.solvers import advice, hybrid


def one_size(fleets):
    """No probing: the fleet of the priced plan is the only one."""
    fleets.outcomes[fleets._best] = Outcome(np.inf, np.inf, fleets.run.indexed_routes)


def skip(*_):
    """Leave this stage out."""


UNFINISHED = hybrid.HYBRID._replace(refine=0, polish=0)
NO_LP = (advice, "SET_PARTITIONING", advice.SET_PARTITIONING._replace(most_retailers=0))
NO_FINISH = [
    NO_LP,
    (hybrid, "HYBRID", UNFINISHED),
    (hybrid.FleetChoice, "refine", skip),
    (hybrid.PlanningRun, "polish", skip),
]
STAGES = {
    "two-phase": [],
    "+ a price on route hours": [
        *NO_FINISH,
        (hybrid, "HYBRID", UNFINISHED._replace(priced=1)),
        (hybrid.FleetChoice, "probe", skip),
    ],
    "+ joint search on routes and days": [*NO_FINISH, (hybrid.FleetChoice, "probe", one_size)],
    "+ choice of fleet size": NO_FINISH,
    "+ refinement and polish": [NO_LP],
    "+ the LP (hybrid)": [],
}

args = arguments(__doc__, seconds=2.0)
results = {stage: [] for stage in STAGES}
for row, problem in listed_problems(args.data / "medium" / "best_known.csv"):
    for stage, patches in STAGES.items() if len(problem.retailers) == 100 else ():
        with ExitStack() as stack:
            for target in patches:
                stack.enter_context(patch.object(*target))
            for seed in range(args.seeds):
                plan = cirp.plan(
                    problem, method="two-phase" if stage == "two-phase" else "hybrid", seconds=args.seconds, seed=seed
                )
                results[stage].append((above(plan.cost.total, row["best_known"]), plan.vehicles))
show(("method", "mean %", "mean vehicles"), [(stage, *np.mean(own, axis=0)) for stage, own in results.items()])
