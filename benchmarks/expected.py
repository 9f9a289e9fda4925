"""Planning for random demand without sharing: realised cost a day, against reference figures and the forecast."""

import numpy as np
from common import above, arguments, in_fresh_process, listed_problems, peak_megabytes, show, timed

import cirp


def realised(plan, days=2400, runs=20, **settings):
    return cirp.simulate(plan, policies="none", days=days, runs=runs, seed=99, **settings).policies["none"].cost.total


def large(objective, seconds):
    problem = cirp.generate(1000, storage=True, vehicle_cost=400).replace(objective=objective)
    cirp.plan(cirp.generate(3), objective=objective, iterations=1)
    plan, taken = timed(cirp.plan, problem, seconds=seconds)
    peak, cost = round(peak_megabytes()), realised(plan, 720, 5, fill_rate="best" if objective == "steady" else None)
    return objective, taken, peak, plan.vehicles, cost


if __name__ == "__main__":
    args = arguments(__doc__, seeds=1, seconds=20.0, large_seconds=120.0)
    cirp.plan(cirp.generate(3), objective="expected", iterations=1)
    rows = []
    for row, problem in listed_problems(args.data / "medium" / "expected.csv"):
        for seed in range(args.seeds):
            plan, taken = timed(cirp.plan, problem, objective="expected", seconds=args.seconds, seed=seed)
            cost = realised(plan)
            gaps = [above(cost, row[key]) for key in ("release_default", "release_best_fill", "prototype")]
            rows.append((row["name"], plan.vehicles, cost, *gaps, above(plan.expected.total, cost), taken))
    headers = (
        "problem",
        "trucks",
        "realised",
        "on steady %",
        "on steady, best fill %",
        "on prototype %",
        "forecast %",
        "s",
    )
    show(headers, [*rows, ("mean", "", "", *np.mean([row[3:] for row in rows], axis=0))])
    if args.large_seconds:
        rows = [in_fresh_process(large, objective, args.large_seconds) for objective in ("expected", "steady")]
        show(("objective", "s", "peak MB", "trucks", "realised"), rows)
