"""Loading the kernels of the searches, by running them on a problem of one retailer."""

from functools import cache

import numpy as np

from cirp.heuristics.fixed_routes.cooling import Search
from cirp.heuristics.fixed_routes.instance import build_instance
from cirp.heuristics.two_phase.phase2_fleet_design import best_schedule
from cirp.model.problem import Problem
from cirp.model.stock.cost_table import CostTable


def smallest_problem() -> Problem:
    retailers = [{"id": "A", "x": 0, "y": 0, "demand": 1}]
    return Problem(depot={"x": 0, "y": 0}, retailers=retailers, fleet={"capacity": 1, "shift_hours": 1})


@cache
def compile_search(objective: str) -> None:
    Search(build_instance(CostTable.of(smallest_problem().replace(objective=objective))), np.random.default_rng(0))


@cache
def compile_scheduling() -> None:
    best_schedule(CostTable.of(smallest_problem()), [["A"]], 1, np.random.default_rng(0))
