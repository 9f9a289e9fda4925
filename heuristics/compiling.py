"""Loads or compiles the kernels of the searches, by running them on a problem of one retailer."""

from functools import cache

import numpy as np

from cirp.heuristics.fixed_routes.instance import build_instance
from cirp.heuristics.fixed_routes.search import Search
from cirp.heuristics.periodic.instance import search_space
from cirp.heuristics.periodic.search import PeriodicSearch
from cirp.heuristics.travel import Travel
from cirp.heuristics.two_phase.phase2_fleet_design import best_schedule
from cirp.model.problem import Problem
from cirp.model.stock.cost_table import CostTable


def smallest_problem() -> Problem:
    """A problem with the single retailer "A", which lies at the depot."""
    retailers = [{"id": "A", "x": 0, "y": 0, "demand": 1}]
    return Problem(depot={"x": 0, "y": 0}, retailers=retailers, fleet={"capacity": 1, "shift_hours": 1})


@cache
def compile_search(objective: str) -> None:
    """Load the kernels of the search for fixed routes. Each objective has a version of its own."""
    table = CostTable.of(smallest_problem().replace(objective=objective))
    Search(build_instance(table), np.random.default_rng(0))


@cache
def compile_periodic_search() -> None:
    """Load the kernels of the periodic search. One version serves every problem."""
    problem = smallest_problem().replace(routing="periodic", cycles=[1])
    space = search_space(CostTable.of(problem), Travel.of(problem), period=1)
    assert space is not None
    PeriodicSearch(space, (1,), np.random.default_rng(0))


@cache
def compile_scheduling() -> None:
    """Load the kernels that assign vehicles and days to given routes."""
    table = CostTable.of(smallest_problem())
    routes = [["A"]]
    best_schedule(table, routes, 1, np.random.default_rng(0))
