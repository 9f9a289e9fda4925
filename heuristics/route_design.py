"""Phase 1 of the two-phase heuristic: routes of least total cost rate, whatever fleet they may need."""

import math

import numpy as np

from cirp.heuristics.budget import Budget
from cirp.heuristics.draft import to_routes
from cirp.heuristics.fleet.schedule import no_plan_found
from cirp.heuristics.planning_run import Run
from cirp.heuristics.routes.cooling import Search
from cirp.model.plan import Route
from cirp.model.problem import Problem
from cirp.model.rules.checker import checked_plan
from cirp.model.rules.screening import require_possible
from cirp.model.stock.cost_table import CostTable


def design_routes(problem: Problem, iterations: int | None = None, seed: int = 0) -> list[Route]:
    """Phase 1 as a whole. Each route has its best rhythm and type and, as yet, a vehicle of its own."""
    require_possible(problem)
    budget = Budget.of(len(problem.retailers), iterations)
    search = search_routes(Run(CostTable.of(problem), budget, seed), share=1.0)
    if search.best_cost == math.inf:
        raise no_plan_found(problem, [])
    drafts = [draft._replace(vehicle=number) for number, draft in enumerate(search.best())]
    return list(checked_plan(problem.without_fleet(), to_routes(problem, drafts)).routes)


def search_routes(run: Run, share: float) -> Search:
    """The best of the jobs' searches on routes alone, within a share of the run's budget."""
    rounds = run.rounds(share)

    def cool(budget: Budget, rng: np.random.Generator) -> Search:
        search = Search(run.data, rng, run.drafts)
        for _ in range(rounds - 1):
            if budget.left:
                search.run(budget.part(1 / rounds))
        return search.run(budget.part())

    return min(run.side_by_side([cool] * run.jobs, share), key=lambda search: search.best_cost)
