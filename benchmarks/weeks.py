"""Calendars and vehicle types: the known optima of 8 retailers, and proven gaps at 100."""

import numpy as np
from common import above, arguments, listed_problems, show, timed

import cirp

args = arguments(__doc__, seeds=1, seconds=10.0)
small = []
for row, problem in listed_problems(args.data / "weeks" / "optima.csv"):
    exact, seconds = timed(cirp.plan, problem, method="exact", seconds=60)
    found = [cirp.plan(problem, seconds=2, seed=seed) for seed in range(args.seeds)]
    hits = [abs(above(plan.cost.total, row["optimum"])) < 1e-4 for plan in (exact, *found)]
    small.append((hits[0] and exact.status == "optimal", all(hits[1:]), seconds))
proven, found, seconds = np.array(small).T
counts = [f"{hits.sum():.0f} of {len(hits)}" for hits in (proven, found)]
show(("proven by exact", "slowest s", "found by hybrid in 2 s"), [(counts[0], seconds.max(), counts[1])])

rows = []
for path in sorted((args.data / "weeks").glob("week-n100-*.json")):
    plan = cirp.plan(path, seconds=args.seconds, bound=True)
    trucks = " + ".join(str(count) for count in plan.vehicles_by_type.values())
    rows.append((path.stem, trucks, plan.cost.total, 100 * plan.gap))
show(
    ("problem", "large + small trucks", "cost", "proven gap %"),
    [*rows, ("mean", "", "", np.mean([r[3] for r in rows]))],
)
