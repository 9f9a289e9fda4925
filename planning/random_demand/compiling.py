"""Loads or compiles the kernels that simulate random demand, by running them on small problems."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from cirp.model.plan import Plan
from cirp.model.problem import Problem
from cirp.model.route import Route
from cirp.simulation.demand import Purpose
from cirp.simulation.experiment import run_policies
from cirp.simulation.forecast import measure
from cirp.simulation.nights.policies import resolve
from cirp.simulation.order_up_to.level_tuning import tuned_without_sharing
from cirp.simulation.runs import Draws


@cache
def compile_simulation(policy: str) -> None:
    """Load the kernels that planning for a policy needs: those that tune order-up-to levels and simulate it."""
    seed = 0
    days = 0  # It then simulates as few as it can.
    plan = tuned_without_sharing(_plan_of_one_route(retailer_count=4, van={}), seed)
    measure([(plan, policy)], days, seed, Purpose.TUNING)


@cache
def compile_simple_policies() -> None:
    """Load the kernels of the policies "prorata" and "lp".

    The retailers are many and the van is small, so that some nights need a long tour and must be split into short ones.
    """
    plan = _plan_of_one_route(retailer_count=40, van={"van_capacity": 2})
    policies = resolve(["prorata", "lp"])
    draws = Draws(days=8, runs=1, seed=0)
    run_policies(plan, policies, draws, fill_rate=0.8, trace=False, jobs=1, progress=None)


def _plan_of_one_route(retailer_count: int, van: Mapping[str, Any]) -> Plan:
    """A plan for retailers that lie close together and have very variable demand, so that sharing pays."""
    figures = {"demand": 1, "demand_std": 1, "holding_cost": 20, "lost_sale_cost": 100}
    retailers = [{"id": f"R{k}", "x": k / 100, "y": 0, **figures} for k in range(retailer_count)]
    problem = Problem(
        depot={"x": 0, "y": 0}, retailers=retailers, fleet={"capacity": 999}, cycles=[4], redistribution=van
    )
    return Plan(problem, (Route(problem.ids, cycle=4),))
