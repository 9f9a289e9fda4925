"""What each ingredient of the hybrid method adds, in percent above the two-phase heuristic, at equal time.

This is an ablation study. Each variant of the method is made by patching out the stages that it lacks.
"""

from contextlib import ExitStack
from unittest.mock import patch

import numpy as np
from common import above, arguments, problems_in, show

import cirp
from cirp.heuristics.planning_run import PlanningRun
from cirp.planning.hybrid import set_partitioning, stages
from cirp.planning.hybrid.fleet_choice import FleetChoice
from cirp.planning.hybrid.joint_searches import FleetResult
from cirp.planning.hybrid.parameters import SET_PARTITIONING, STAGES


def keep_first_fleet(fleet_choice: FleetChoice) -> None:
    """Stand in for the screening, so that the fleet of the first plan is the only candidate."""
    ranking = fleet_choice.ranking
    ranking.results[ranking.incumbent_fleet] = FleetResult(np.inf, np.inf, fleet_choice.run.best_routes)


def skip_stage(*_: object) -> None:
    """Stand in for a stage that is left out."""


ENDING_AFTER_INTENSIFICATION = STAGES._replace(refinement_fraction=0, polish_fraction=0)
WITHOUT_LP = [patch.object(set_partitioning, "SET_PARTITIONING", SET_PARTITIONING._replace(max_retailers=0))]
WITHOUT_LAST_STAGES = [
    *WITHOUT_LP,
    patch.object(stages, "STAGES", ENDING_AFTER_INTENSIFICATION),
    patch.object(FleetChoice, "refine", skip_stage),
    patch.object(PlanningRun, "polish", skip_stage),
]
FIRST_PLAN_ONLY = [
    *WITHOUT_LAST_STAGES,
    patch.object(stages, "STAGES", ENDING_AFTER_INTENSIFICATION._replace(first_plan_fraction=1)),
    patch.object(FleetChoice, "screen", skip_stage),
]
FIRST_FLEET_ONLY = [*WITHOUT_LAST_STAGES, patch.object(FleetChoice, "screen", keep_first_fleet)]

# Each variant's method, and the patches that it is run under.
VARIANTS = {
    "two-phase": ("two-phase", []),
    "+ a price on route hours": ("hybrid", FIRST_PLAN_ONLY),
    "+ joint search on routes and days": ("hybrid", FIRST_FLEET_ONLY),
    "+ choice of fleet size": ("hybrid", WITHOUT_LAST_STAGES),
    "+ refinement and polish": ("hybrid", WITHOUT_LP),
    "+ the LP (hybrid)": ("hybrid", []),
}

args = arguments(__doc__, seconds=2.0)
costs = {variant: [] for variant in VARIANTS}
vehicles = {variant: [] for variant in VARIANTS}
for _, problem in problems_in(args.data / "medium", "n100-*.json"):
    for variant, (method, patches) in VARIANTS.items():
        with ExitStack() as stack:
            for one_patch in patches:
                stack.enter_context(one_patch)
            for seed in range(args.seeds):
                plan = cirp.plan(problem, method=method, seconds=args.seconds, seed=seed)
                costs[variant].append(plan.cost.total)
                vehicles[variant].append(plan.vehicles)
rows = []
for variant in VARIANTS:
    percent_above = list(map(above, costs[variant], costs["two-phase"]))
    rows.append((variant, np.mean(percent_above), np.mean(vehicles[variant])))
show(("method", "mean %", "mean vehicles"), rows)
