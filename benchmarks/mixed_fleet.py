"""Mixed fleets against PyVRP, on one core each, in percent above the optimum."""

import numpy as np
from common import above, arguments, listed_problems, show
from peer import pyvrp_mixed_plan

import cirp

args = arguments(__doc__, seeds=1, seconds=10.0)
gaps = {"cirp": [], "PyVRP": []}
for row, problem in listed_problems(args.data / "mixed-fleet" / "optima.csv"):
    for seed in range(args.seeds):
        plans = (
            cirp.plan(problem, seconds=args.seconds, seed=seed, jobs=1),
            pyvrp_mixed_plan(problem, args.seconds, seed),
        )
        for own, plan in zip(gaps.values(), plans, strict=True):
            own.append(np.nan if plan is None else above(plan.cost.total, row["optimum"]))
rows = [
    (name, np.nanmean(own), np.nanmax(own), f"{(np.array(own) < 0.005).sum()} of {len(own)}", int(np.isnan(own).sum()))
    for name, own in gaps.items()
]
show(("solver", "mean gap %", "worst %", "at the optimum", "no valid plan"), rows)
