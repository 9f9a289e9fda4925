"""Phase 1 of the two-phase heuristic, route design: routes of least total cost rate, whatever fleet they may need.

A route's cost rate is what its trips and the stock at its stops cost a day, under its delivery pattern and vehicle
type. The search starts from the savings method, and goes on by ruin and recreate with simulated annealing. Both are in
`heuristics/fixed_routes`. In the result, each retailer is on one route, and each route fits one truck and one shift.
"""

import math

import numpy as np

from cirp.heuristics.budget import Budget
from cirp.heuristics.fixed_routes.search import Search
from cirp.heuristics.indexed_routes import to_routes
from cirp.heuristics.planning_run import PlanningRun
from cirp.heuristics.score import no_plan_found
from cirp.model.fixed_routing import require_fixed_routing
from cirp.model.problem import Problem
from cirp.model.route import Route
from cirp.model.rules.checker import checked_plan
from cirp.model.rules.screening import require_possible
from cirp.model.stock.cost_table import CostTable


def design_routes(problem: Problem, iterations: int | None = None, seed: int = 0) -> list[Route]:
    """Run phase 1 of the two-phase heuristic: group the retailers into routes of least total cost a day.

    The cost of vehicles and the limits on their number are ignored. `schedule_fleet` deals with them in phase 2.

    Parameters
    ----------
    problem
        The problem to design routes for.
    iterations
        The number of steps of ruin and recreate. The default grows with the number of retailers.
    seed
        The seed of the random choices.

    Returns
    -------
    list of Route
        The routes. Each has its cheapest delivery pattern and vehicle type and, as yet, a vehicle of its own.

    Raises
    ------
    InfeasibleError
        If the problem is proven to have no plan.
    NoPlanError
        If the search finds no routes that all fit the shift.

    Examples
    --------
    Two neighbours are served together, and a retailer on the other side of the depot gets a route of its own.

    >>> import cirp
    >>> places = {"A": 50, "B": 60, "C": -50}
    >>> retailers = [{"id": name, "x": x, "y": 0, "demand": 1} for name, x in places.items()]
    >>> problem = cirp.Problem(depot={"x": 0, "y": 0}, retailers=retailers, fleet={"capacity": 10}, cycles=[5])
    >>> routes = cirp.heuristics.design_routes(problem, iterations=100)
    >>> sorted(sorted(route.stops) for route in routes)
    [['A', 'B'], ['C']]
    """
    require_fixed_routing(problem, "route design")
    require_possible(problem)
    budget = Budget.of(len(problem.retailers), iterations)
    run = PlanningRun(CostTable.of(problem), budget, seed)
    search = search_routes(run, fraction=1.0)
    if search.best_cost == math.inf:
        raise no_plan_found(problem, [])
    on_separate_vehicles = [route._replace(vehicle=number) for number, route in enumerate(search.best_routes())]
    plan = checked_plan(problem.without_fleet(), to_routes(problem, on_separate_vehicles))
    return list(plan.routes)


def search_routes(run: PlanningRun, fraction: float) -> Search:
    """Let each job search for routes within a fraction of the budget, and return the search that did best.

    The searches start from the run's incumbent, if it has one.
    """
    annealing_runs = run.annealing_runs_in(fraction)

    def anneal_repeatedly(budget: Budget, rng: np.random.Generator) -> Search:
        search = Search(run.instance, rng, run.best_routes)
        for _ in range(annealing_runs - 1):
            if budget.is_left:
                search.run(budget.part(1 / annealing_runs))
        return search.run(budget.part())  # the last run takes all that is left

    searches = run.in_parallel([anneal_repeatedly] * run.jobs, fraction)
    return min(searches, key=lambda search: search.best_cost)
