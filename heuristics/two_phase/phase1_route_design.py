"""Phase 1 of the two-phase heuristic: routes of least total cost rate, whatever fleet they may need."""

import math

import numpy as np

from cirp.heuristics.budget import Budget
from cirp.heuristics.fixed_routes.cooling import Search
from cirp.heuristics.indexed_routes import to_routes
from cirp.heuristics.planning_run import PlanningRun
from cirp.heuristics.two_phase.phase2_fleet_design import no_plan_found
from cirp.model.problem import Problem
from cirp.model.route import Route
from cirp.model.rules.checker import checked_plan
from cirp.model.rules.screening import require_possible
from cirp.model.stock.cost_table import CostTable


def design_routes(problem: Problem, iterations: int | None = None, seed: int = 0) -> list[Route]:
    """Phase 1 as a whole. Each route has its best pattern and type and, as yet, a vehicle of its own."""
    require_possible(problem)
    budget = Budget.of(len(problem.retailers), iterations)
    search = search_routes(PlanningRun(CostTable.of(problem), budget, seed), share=1.0)
    if search.best_cost == math.inf:
        raise no_plan_found(problem, [])
    indexed_routes = [indexed_route._replace(vehicle=number) for number, indexed_route in enumerate(search.best())]
    return list(checked_plan(problem.without_fleet(), to_routes(problem, indexed_routes)).routes)


def search_routes(run: PlanningRun, share: float) -> Search:
    """The best of the jobs' searches on routes alone, within a share of the run's budget."""
    rounds = run.rounds(share)

    def cool(budget: Budget, rng: np.random.Generator) -> Search:
        search = Search(run.data, rng, run.indexed_routes)
        for _ in range(rounds - 1):
            if budget.left:
                search.run(budget.part(1 / rounds))
        return search.run(budget.part())

    return min(run.side_by_side([cool] * run.jobs, share), key=lambda search: search.best_cost)
