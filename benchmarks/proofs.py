"""How far proofs reach: the exact method, the bound at 100 retailers, and exact vehicle assignment."""

import re
import sys
from pathlib import Path

import numpy as np
from common import above, arguments, problems_in, show, timed

import cirp

args = arguments(__doc__, seeds=1, public="", only="exact augerat bound assignment")
forty = [problem for _, problem in problems_in(args.data / "medium", "n40-*.json")]
hundred = [problem for _, problem in problems_in(args.data / "medium", "n100-*.json")]


def proofs(name, problems, seconds, optima=()):
    runs = []
    for problem in problems:
        plan, taken = timed(cirp.plan, problem, method="exact", seconds=seconds)
        print(plan, taken, plan.gap, file=sys.stderr)
        runs.append((plan, taken))
    for (plan, _), optimum in zip(runs, optima, strict=False):
        assert plan.bound <= optimum <= plan.cost.total, plan
    times = [taken for plan, taken in runs if plan.status == "optimal"]
    return (
        name,
        seconds,
        f"{len(times)} of {len(runs)}",
        np.median(times),
        max(times),
        100.0 * max(plan.gap for plan, _ in runs),
    )


rows = []
if "exact" in args.only:
    rows.append(proofs("20 to 30 retailers", sorted((args.data / "proofs").glob("*.json")), 60))
    rows.append(proofs("40 retailers", forty, 120))
if "augerat" in args.only and args.public:
    paths = sorted(Path(args.public, "augerat").glob("*.vrp"))
    optima = [float(re.search(r"value: *(\d+)", path.read_text())[1]) for path in paths]
    rows.append(proofs("Augerat A, 31 to 79", paths, 120, optima))
show(("problems", "limit s", "proven", "their median s", "slowest s", "worst gap %"), rows)

if "bound" in args.only:
    plans = [cirp.plan(problem, seconds=60, bound=True) for problem in hundred]
    gaps = [100.0 * plan.gap for plan in plans]
    show(("", *(problem.name for problem in hundred), "mean"), [("proven gap %", *gaps, np.mean(gaps))])

if "assignment" in args.only:
    assignments = []
    for problem in forty:
        routes = cirp.heuristics.design_routes(problem, 200_000)
        heuristic = cirp.heuristics.schedule_fleet(problem, routes)
        exact, seconds = timed(cirp.solvers.exact_assignment, problem, routes, seconds=60)
        assignments.append((exact.status == "optimal", above(heuristic.cost.total, exact.cost.total), seconds))
    proven, gaps, seconds = np.array(assignments).T
    show(
        ("assignments proven", "slowest s", "phase 2 above exact, worst %"),
        [(f"{proven.sum():.0f} of {len(proven)}", seconds.max(), gaps.max())],
    )
