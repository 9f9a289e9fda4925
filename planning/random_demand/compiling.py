"""Compiling and loading all that planning for random demand needs, before its clock starts."""

from functools import cache

from cirp.model.plan import Plan
from cirp.model.problem import Problem
from cirp.model.route import Route
from cirp.simulation.demand import Purpose
from cirp.simulation.forecast import measure
from cirp.simulation.order_up_to.level_tuning import tuned_without_sharing


@cache
def compile_simulation(policy: str) -> None:
    store = {"y": 0, "demand": 1, "demand_std": 1, "holding_cost": 20, "lost_sale_cost": 100}
    retailers = [{"id": name, "x": x / 100, **store} for x, name in enumerate("ABCD")]
    problem = Problem(depot={"x": 0, "y": 0}, retailers=retailers, fleet={"capacity": 99}, cycles=[4])
    measure([(tuned_without_sharing(Plan(problem, (Route(problem.ids, 4),)), 0), policy)], 0, 0, Purpose.TUNING)
