"""The hybrid method, stage by stage. Unlike the two-phase heuristic, it lets the fleet shape the routes.

1. Both phases of the two-phase heuristic give a first plan. Each hour of a route is charged what an hour of a vehicle
   costs, so that route design already saves hours.
2. Screening: short runs of the joint search, on routes, days and vehicles together, try out several fleets.
3. Intensification: long runs go to the fleets that look best.
4. Refinement: a run at a low temperature starts from the incumbent, beside set partitioning over the routes seen.
5. Polish: the moves of phase 2 improve the incumbent. They also reach periods that are too long for the joint search.

The incumbent is the best result of any stage so far, so no stage can make the plan worse.
"""

import numpy as np

from cirp.heuristics.budget import Budget
from cirp.heuristics.fixed_routes.search import Search
from cirp.heuristics.planning_run import PlanningRun
from cirp.heuristics.score import ScoredRoutes
from cirp.heuristics.two_phase.metaheuristic import two_phase
from cirp.model.plan import Plan
from cirp.planning.hybrid.fleet_choice import FleetChoice
from cirp.planning.hybrid.parameters import STAGES


def hybrid(run: PlanningRun) -> Plan:
    """The best plan that the hybrid method finds. Where the schedule cannot matter, it is the two-phase heuristic."""
    if not run.problem.fleet_matters:
        return two_phase(run)
    route_search = _first_plan(run, STAGES.first_plan_fraction)
    fleet_choice = FleetChoice(run, route_search)
    fleet_choice.screen()
    fleet_choice.intensify(until=1 - STAGES.refinement_fraction - STAGES.polish_fraction)
    fleet_choice.refine(STAGES.refinement_fraction)
    run.polish(STAGES.polish_fraction)
    return run.plan()


def _first_plan(run: PlanningRun, fraction: float) -> Search:
    """Let each job run both phases with a price on route hours, and record the results.

    Returns the search of phase 1 that did best.
    """

    def both_phases(budget: Budget, rng: np.random.Generator) -> tuple[Search, ScoredRoutes]:
        search = Search(run.instance, rng, hour_price=run.instance.hour_cost)
        search.run(budget.part(STAGES.first_route_design_fraction))
        return search, run.design_fleet(search, budget.part(), rng)

    searches = []
    for search, result in run.in_parallel([both_phases] * run.jobs, fraction):
        searches.append(search)
        run.record_result(result.score, result.routes)
    return min(searches, key=lambda search: search.best_cost)
