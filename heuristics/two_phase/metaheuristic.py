"""The two-phase heuristic of De Vos and Raa: route design, then fleet design, inside a metaheuristic.

Phase 1, route design, finds routes of least cost a day and ignores the fleet. Phase 2, fleet design, keeps the stops of
those routes and chooses their days and vehicles. The metaheuristic is an iterated local search: it dissolves some
routes of the incumbent (the best result so far), repeats both phases, and keeps the better result.

There is one departure from the paper's separation of the phases. While the incumbent needs more vehicles than the
problem allows, phase 1 pays a rising price for the hours of the vehicle types at fault.
"""

from functools import partial

import numpy as np

from cirp.heuristics.budget import Budget
from cirp.heuristics.fixed_routes.instance import Instance, with_hour_weights
from cirp.heuristics.fixed_routes.search import Search
from cirp.heuristics.indexed_routes import IndexedRoute, vehicle_counts
from cirp.heuristics.planning_run import PlanningRun
from cirp.heuristics.score import ScoredRoutes
from cirp.heuristics.two_phase.parameters import METAHEURISTIC
from cirp.heuristics.two_phase.phase1_route_design import search_routes
from cirp.model.plan import Plan
from cirp.model.problem import Problem


def two_phase(run: PlanningRun) -> Plan:
    """The best plan that the two-phase heuristic finds within the run's budget."""
    fraction_for_searches = 1 - METAHEURISTIC.fleet_design_fraction
    if run.problem.fleet_matters:
        route_search = _first_pass(run, METAHEURISTIC.route_design_fraction)
        _iterated_local_search(run, route_search, fraction_for_searches - METAHEURISTIC.route_design_fraction)
    else:
        # The schedule cannot change the cost, so repeats have no use and phase 1 gets their budget.
        _first_pass(run, fraction_for_searches)
    return run.plan()


def _first_pass(run: PlanningRun, route_design_fraction: float) -> Search:
    """Run phase 1 and then phase 2, and record the results. Returns the search that phase 1 ended with."""
    route_search = search_routes(run, route_design_fraction)
    design_fleet = partial(run.design_fleet, route_search)
    for result in run.in_parallel([design_fleet] * run.jobs, METAHEURISTIC.fleet_design_fraction):
        run.record_result(result.score, result.routes)
    return route_search


def _iterated_local_search(run: PlanningRun, route_search: Search, fraction: float) -> None:
    """Repeat both phases on perturbations of the incumbent, within a fraction of the budget."""
    hour_weights = np.ones(len(run.problem.trucks))  # by vehicle type: a factor on the price of its hours
    for _ in range(METAHEURISTIC.repeats):
        if not run.budget.is_left:
            break
        # Phase 1 ignores the fleet, except to escape from routes that need more vehicles than there are.
        hour_price = 0.0 if run.best_score.is_feasible else route_search.fleet_hour_price
        instance = with_hour_weights(run.instance, hour_weights)
        start = run.best_routes or route_search.best_routes()
        repeat = partial(_repeat_phases, run, instance, start, hour_price)
        results = run.in_parallel([repeat] * run.jobs, fraction / METAHEURISTIC.repeats)
        for result in results:
            run.record_result(result.score, result.routes)
        last_result = results[-1]
        hour_weights[_types_above_limit(run.problem, last_result.routes)] *= METAHEURISTIC.hour_price_growth


def _repeat_phases(
    run: PlanningRun,
    instance: Instance,
    start: list[IndexedRoute],
    hour_price: float,
    budget: Budget,
    rng: np.random.Generator,
) -> ScoredRoutes:
    """One iteration: dissolve some routes of `start`, run phase 1 from the others, and then run phase 2."""
    kept_routes = [route for route in start if rng.random() > METAHEURISTIC.dissolve_probability]
    search = Search(instance, rng, kept_routes, hour_price=hour_price)
    search.run(
        budget.part(METAHEURISTIC.repeat_route_design_fraction),
        temperature_factor=METAHEURISTIC.repeat_temperature_factor,
    )
    return run.design_fleet(search, budget.part(), rng)


def _types_above_limit(problem: Problem, routes: list[IndexedRoute]) -> np.ndarray:
    """A mask of the vehicle types of which the routes use too many. It has all types if the fleet is too large."""
    counts = np.array(vehicle_counts(problem, routes))
    return (counts > problem.max_vehicles_by_type) | (counts.sum() > problem.max_fleet_size)
