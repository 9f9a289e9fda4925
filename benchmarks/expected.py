"""Planning for random demand without sharing: the realised cost a day, against steady plans and the forecast."""

import numpy as np
from common import above, arguments, in_fresh_process, peak_megabytes, problems_in, show, timed

import cirp


def realised(plan, days=2400, runs=20, fill_rate=None):
    """The simulated cost a day without sharing, on draws that no planner has seen."""
    simulation = cirp.simulate(plan, policies="none", days=days, runs=runs, seed=99, fill_rate=fill_rate)
    return simulation.policies["none"].cost.total


def large(objective, seconds):
    """One row for 1,000 retailers. A steady plan gets its best fill rate."""
    problem = cirp.generate(1000, storage=True, vehicle_cost=400).replace(objective=objective)
    cirp.plan(cirp.generate(3), objective=objective, iterations=1)
    plan, taken = timed(cirp.plan, problem, seconds=seconds)
    peak = round(peak_megabytes())
    cost = realised(plan, days=720, runs=5, fill_rate="best" if objective == "steady" else None)
    return objective, taken, peak, plan.vehicles, cost


if __name__ == "__main__":
    args = arguments(__doc__, seeds=1, seconds=20.0, large_seconds=120.0)
    cirp.plan(cirp.generate(3), objective="expected", iterations=1)
    names, figures = [], []
    for name, problem in problems_in(args.data / "medium", "n100-*.json"):
        for seed in range(args.seeds):
            plan = cirp.plan(problem, objective="expected", seconds=args.seconds, seed=seed)
            steady = cirp.plan(problem, seconds=args.seconds, seed=seed)
            cost = realised(plan)
            against_steady = above(cost, realised(steady))
            against_best_fill = above(cost, realised(steady, fill_rate="best"))
            names.append((name, plan.vehicles, cost))
            figures.append((against_steady, against_best_fill, above(plan.expected.total, cost)))
    rows = [(*name, *percentages) for name, percentages in zip(names, figures, strict=True)]
    rows.append(("mean", "", "", *np.mean(figures, axis=0)))
    show(("problem", "trucks", "realised", "above steady %", "above steady at best fill %", "forecast error %"), rows)
    if args.large_seconds:
        rows = [in_fresh_process(large, objective, args.large_seconds) for objective in ("expected", "steady")]
        show(("objective", "s", "peak MB", "trucks", "realised"), rows)
