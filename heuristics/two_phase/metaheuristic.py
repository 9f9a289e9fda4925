"""The two-phase heuristic of De Vos and Raa: routes first, then the fleet, repeated in a metaheuristic."""

from functools import partial

import numpy as np

from cirp.heuristics.budget import Budget
from cirp.heuristics.fixed_routes.cooling import Search
from cirp.heuristics.fixed_routes.instance import Instance, with_hour_weights
from cirp.heuristics.indexed_routes import IndexedRoute, vehicle_counts
from cirp.heuristics.parameters import TWO_PHASE
from cirp.heuristics.planning_run import PlanningRun, Score
from cirp.heuristics.two_phase.phase1_route_design import search_routes
from cirp.model.plan import Plan
from cirp.model.problem import Problem


def two_phase(run: PlanningRun) -> Plan:
    """Iterated local search: upset the best plan's routes, redo both phases, and keep the cheaper plan."""
    rest = 1 - TWO_PHASE.fleet_share
    search = search_routes(run, TWO_PHASE.routes_share if run.problem.fleet_matters else rest)
    for result in run.side_by_side([partial(run.schedule, search)] * run.jobs, TWO_PHASE.fleet_share):
        run.offer(*result)
    dearness = np.ones(len(run.problem.trucks))
    for _ in range(TWO_PHASE.repeats if run.problem.fleet_matters else 0):
        if not run.budget.left:
            break
        # Phase 1 ignores the fleet, except to escape from routes that need more vehicles than there are.
        hour_price = 0.0 if run.score[0] == 0 else search.fleet_hour_price
        task = partial(
            repeat_phases, run, with_hour_weights(run.data, dearness), run.indexed_routes or search.best(), hour_price
        )
        for result in run.side_by_side([task] * run.jobs, (rest - TWO_PHASE.routes_share) / TWO_PHASE.repeats):
            run.offer(*result)
        dearness[_scarce(run.problem, result[1])] *= TWO_PHASE.price_growth
    return run.plan()


def _scarce(problem: Problem, indexed_routes: list[IndexedRoute]) -> np.ndarray:
    """The types that are above their own limits; all of them if the fleet is above its limit."""
    counts = np.array(vehicle_counts(problem, indexed_routes))
    return (counts > problem.max_vehicles_by_type) | (counts.sum() > problem.max_fleet_size)


def repeat_phases(
    run: PlanningRun,
    data: Instance,
    routes: list[IndexedRoute],
    hour_price: float,
    budget: Budget,
    rng: np.random.Generator,
) -> tuple[Score, list[IndexedRoute]]:
    """One step of the metaheuristic: dissolve some routes, then phase 1 from the rest, then phase 2."""
    kept = [route for route in routes if rng.random() > TWO_PHASE.dissolved]
    search = Search(data, rng, kept, hour_price=hour_price).run(
        budget.part(TWO_PHASE.repeat_routes_share), heat=TWO_PHASE.repeat_heat
    )
    return run.schedule(search, budget.part(), rng)
