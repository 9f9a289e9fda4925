"""The default method: routes and schedule are searched together, on the fleets that look best."""

import numpy as np

from cirp.heuristics.budget import Budget
from cirp.heuristics.fixed_routes.cooling import Search
from cirp.heuristics.indexed_routes import IndexedRoute
from cirp.heuristics.planning_run import PlanningRun, Score
from cirp.heuristics.two_phase.metaheuristic import two_phase
from cirp.model.plan import Plan
from cirp.planning.hybrid.fleet_choice import FleetChoice
from cirp.planning.hybrid.parameters import HYBRID


def hybrid(run: PlanningRun) -> Plan:
    if not run.problem.fleet_matters:
        return two_phase(run)
    fleets = FleetChoice(run, priced_routes(run, HYBRID.priced))
    fleets.probe()
    fleets.deepen(1 - HYBRID.refine - HYBRID.polish)
    fleets.refine(HYBRID.refine)
    run.polish(HYBRID.polish)
    return run.plan()


def priced_routes(run: PlanningRun, share: float) -> Search:
    """Both phases, with route hours priced at the vehicle's cost. Returns the best search on routes."""

    def phases(budget: Budget, rng: np.random.Generator) -> tuple[Search, tuple[Score, list[IndexedRoute]]]:
        search = Search(run.data, rng, hour_price=run.data.hour_cost).run(budget.part(HYBRID.priced_routes))
        return search, run.schedule(search, budget.part(), rng)

    results = run.side_by_side([phases] * run.jobs, share)
    for _, scheduled in results:
        run.offer(*scheduled)
    return min((search for search, _ in results), key=lambda search: search.best_cost)
