"""Both heuristics and a PyVRP baseline on the problems of 40 to 250 retailers, in percent above the best known."""

import sys

import numpy as np
from common import above, arguments, listed_problems, seconds_for, show, timed
from peer import pyvrp_routes

import cirp


def common_cycle_baseline(problem, seconds):
    """PyVRP on each cycle that suits every retailer, then phase 2 on its routes; the cheapest is kept."""
    longest = (np.minimum(problem.fleet.capacity, problem.column("storage")) / problem.column("demand")).min()
    cycles = [cycle for cycle in problem.cycles if cycle <= longest]
    found = (pyvrp_routes(problem, cycle, seconds / len(cycles), 0, scale=1000) for cycle in cycles)
    return min(cirp.heuristics.schedule_fleet(problem, routes, scrambles=50).cost.total for routes in found if routes)


args = arguments(__doc__, free_seeds=1)
rows, overrun = [], 0.0
for row, problem in listed_problems(args.data / "medium" / "best_known.csv"):
    seconds, costs = seconds_for(problem), []
    for variant in (problem, problem.replace(cycles=range(1, 29))):
        seeds = range(args.seeds if variant is problem else args.free_seeds)
        runs = [timed(cirp.plan, variant, seconds=seconds, seed=seed) for seed in seeds]
        costs.append(np.array([plan.cost.total for plan, _ in runs]))
        overrun = max(overrun, *(above(taken, seconds) for _, taken in runs))
    own, free = (above(cost, row["best_known"]) for cost in costs)
    peers = (
        common_cycle_baseline(problem, seconds / 2),
        cirp.plan(problem, method="two-phase", seconds=seconds / 2).cost.total,
    )
    lost = 100 * (costs[1] / costs[0][: args.free_seeds] - 1).max()
    spread = above(costs[0].max(), costs[0].min())
    peer_gaps = (above(cost, row["best_known"]) for cost in peers)
    rows.append((row["name"], *peer_gaps, own.mean(), spread, free.mean(), lost))
    print(*costs, file=sys.stderr)
rows.append(("mean", *np.mean([row[1:] for row in rows], axis=0)))
show(("problem", "PyVRP", "two-phase", "hybrid", "worst seed above best", "cycles 1..28", "above own plan"), rows)
print(f"Longest overrun of the time limit: {overrun:.1f}%")
