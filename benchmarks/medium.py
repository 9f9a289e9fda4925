"""The hybrid method on the problems of 40 to 250 retailers, against the two-phase heuristic and a PyVRP baseline."""

import numpy as np
from common import above, arguments, problems_in, seconds_for, show
from peer import pyvrp_routes

import cirp


def common_cycle_baseline(problem, seconds):
    """PyVRP on each cycle that suits every retailer, then phase 2 on its routes. Returns the least cost."""
    room = np.minimum(problem.fleet.capacity, problem.column("storage"))
    longest = (room / problem.column("demand")).min()
    cycles = [cycle for cycle in problem.cycles if cycle <= longest]
    found = (pyvrp_routes(problem, cycle, seconds / len(cycles), 0, scale=1000) for cycle in cycles)
    return min(cirp.heuristics.schedule_fleet(problem, routes, scrambles=50).cost.total for routes in found if routes)


args = arguments(__doc__)
names, figures = [], []
for name, problem in problems_in(args.data / "medium"):
    seconds = seconds_for(problem)
    hybrid = np.array([cirp.plan(problem, seconds=seconds, seed=seed).cost.total for seed in range(args.seeds)])
    pyvrp = common_cycle_baseline(problem, seconds / 2)
    two_phase = cirp.plan(problem, method="two-phase", seconds=seconds / 2).cost.total
    all_cycles = cirp.plan(problem.replace(cycles=range(1, 29)), seconds=seconds).cost.total
    names.append(name)
    figures.append(
        (
            -above(hybrid.mean(), pyvrp),
            -above(hybrid.mean(), two_phase),
            above(hybrid.max(), hybrid.min()),
            -above(all_cycles, hybrid.mean()),
        )
    )
rows = [(name, *percentages) for name, percentages in zip(names, figures, strict=True)]
rows.append(("mean", *np.mean(figures, axis=0)))
show(("problem", "below PyVRP %", "below two-phase %", "worst seed above best %", "gain of cycles 1 to 28 %"), rows)
