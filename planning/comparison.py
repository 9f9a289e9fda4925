"""Heuristic against exact for one problem: phase 1, phase 2 on the same routes, and the whole."""

import time
from collections.abc import Callable, Generator
from typing import NamedTuple

from cirp.heuristics.two_phase.phase1_route_design import design_routes
from cirp.heuristics.two_phase.phase2_fleet_design import schedule_fleet
from cirp.model.plan import Plan
from cirp.model.problem import Problem
from cirp.model.stock.cost_table import CostTable
from cirp.planning.methods import Request, solve
from cirp.runtime.errors import InfeasibleError, NoPlanError
from cirp.solvers.branch_and_price.exact import exact_assignment, exact_routes


class Row(NamedTuple):
    """`gap` is heuristic / exact - 1. It is the true gap only where `status` is optimal."""

    problem: str
    phase: str
    heuristic: float | None = None
    exact: float | None = None
    gap: float | None = None
    bound: float | None = None
    heuristic_vehicles: int | None = None
    exact_vehicles: int | None = None
    heuristic_seconds: float | None = None
    exact_seconds: float | None = None
    status: str = ""


class Attempt(NamedTuple):
    plan: Plan | None
    status: str
    seconds: float


def compare_phases(problem: Problem, heuristic: Request, seconds: float | None) -> Generator[Row, None, Plan | None]:
    """Each row once it is done, and in the end the heuristic's whole plan.

    Each exact solve starts from the heuristic and gets `seconds`. Costs are those of the problem's table.
    """
    solver, seed, table = heuristic.solver, heuristic.seed, CostTable.of(problem)
    first = _attempt(lambda: Plan(problem.without_fleet(), tuple(design_routes(problem, heuristic.iterations, seed))))
    exact = _attempt(lambda: exact_routes(problem, start=first.plan, seconds=seconds, solver=solver))
    yield _row(table, "routes", first, exact)._replace(heuristic_vehicles=None, exact_vehicles=None)

    if first.plan is not None:
        routes = first.plan.routes
        second = _attempt(lambda: schedule_fleet(problem, routes, seed=seed))
        exact = _attempt(lambda: exact_assignment(problem, routes, start=second.plan, seconds=seconds, solver=solver))
        yield _row(table, "fleet", second, exact)

    if first.status == "infeasible":
        return None
    whole = _attempt(lambda: solve(table, heuristic))
    request = heuristic._replace(method="exact", start=whole.plan, seconds=seconds, iterations=None)
    yield _row(table, "whole", whole, _attempt(lambda: solve(table, request)))
    return whole.plan


def _attempt(work: Callable[[], Plan]) -> Attempt:
    began, plan = time.monotonic(), None
    try:
        plan = work()
        status: str = "optimal" if plan.estimate and plan.estimate.proven else plan.status
    except InfeasibleError:
        status = "infeasible"
    except NoPlanError:
        status = "unknown"
    return Attempt(plan, status, time.monotonic() - began)


def _row(table: CostTable, phase: str, heuristic: Attempt, exact: Attempt) -> Row:
    row = Row(
        table.problem.name,
        phase,
        heuristic_seconds=heuristic.seconds,
        exact_seconds=exact.seconds,
        status=exact.status,
    )
    if heuristic.plan is not None:
        row = row._replace(heuristic=table.total(heuristic.plan), heuristic_vehicles=heuristic.plan.vehicles)
    if exact.plan is not None:
        bound = (exact.plan.estimate or exact.plan).bound
        row = row._replace(exact=table.total(exact.plan), exact_vehicles=exact.plan.vehicles, bound=bound)
    return row._replace(gap=excess(row.heuristic, row.exact))


def excess(cost: float | None, best: float | None) -> float | None:
    """cost / best - 1, with rounding noise taken as 0."""
    if cost is None or best is None:
        return None
    if abs(cost - best) <= 1e-9 * abs(best):
        return 0.0
    return cost / best - 1 if best else None
