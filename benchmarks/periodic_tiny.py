"""How often the periodic search reaches the optimum of tiny random problems, which brute force finds.

    python benchmarks/periodic_tiny.py --count 100

The problems are planned one after another. The method prefers a plan that repeats sooner if it costs at most 0.5% more,
so such plans are counted by themselves. A problem that has no plan must be refused, and is not among the `count`.
"""

import argparse
import itertools
import math
import sys
from collections import Counter
from pathlib import Path
from typing import Any

import cirp

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from periodic_brute_force import Optimum, judge, optimum
from periodic_problems import FAMILIES, tiny_problem

OPTIMAL = "optimal"
SOONER = "repeat sooner within 0.5%"
MISSED = "missed"
REFUSED = "without a plan and refused"


def outcome(values: dict[str, Any], best: Optimum, **budget: Any) -> tuple[str, str]:
    """How planning a problem ends, with the details of a miss."""
    try:
        plan = cirp.plan(cirp.Problem(**values), **budget)
    except (cirp.InfeasibleError, cirp.NoPlanError) as error:
        return REFUSED if best.cost == math.inf else MISSED, f"{type(error).__name__}: {error}"
    faults, cost = judge(values, [route.to_dict() for route in plan.routes])
    if faults:
        return MISSED, f"the plan breaks the rules {sorted(faults)}"
    if math.isclose(cost, best.cost, rel_tol=1e-7):
        return OPTIMAL, ""
    if best.cost < cost <= 1.005 * best.cost and plan.period < best.repeats_after:
        return SOONER, ""
    return MISSED, f"the plan costs {cost:.8g}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--count", type=int, default=100, help="the problems of each family that have a plan")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=FAMILIES)
    parser.add_argument("--iterations", type=int, help="the steps of each job, in place of one second")
    arguments = parser.parse_args()
    budget = {"seconds": 1} if arguments.iterations is None else {"iterations": arguments.iterations}

    for family in arguments.families:
        counts: Counter[str] = Counter()
        seeds = itertools.count(arguments.first_seed)
        while counts.total() - counts[REFUSED] < arguments.count:
            seed = next(seeds)
            values = tiny_problem(seed, family)
            best = optimum(values)
            result, details = outcome(values, best, jobs=2, **budget)
            counts[result] += 1
            if result == MISSED:
                print(f"{family}, seed {seed}: the optimum is {best.cost:.8g}, but {details}", flush=True)
        summary = ", ".join(f"{counts[result]} {result}" for result in (OPTIMAL, SOONER, MISSED, REFUSED))
        print(f"{family}: {summary}", flush=True)


if __name__ == "__main__":
    main()
