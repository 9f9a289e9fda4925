"""Simulating and forecasting any plan, whether or not its lost sales have a price."""

from dataclasses import replace

from cirp.model.plan import Expected, Plan
from cirp.model.stock.goals import all_losses_priced, has_free_losses
from cirp.runtime.notices import warn
from cirp.simulation.forecast import forecast

_QUICK_DAYS, _QUICK_CELLS = 4800, 300_000  # over all runs, and times the retailers
_MOST_QUICK_SIZE = 200_000  # retailers times the longest cycle; a run must span a few of those


def tell_of_free_losses(plan: Plan) -> None:
    if has_free_losses(plan.problem):
        warn(
            "There is no lost_sale_cost, so lost sales count as 0 and sharing cannot be judged by its cost. "
            "Look at the fill rate, or give --lost-sale-cost."
        )


def priced_or_free(plan: Plan) -> Plan:
    """The plan as it can be simulated: unless all lost sales have a price, none has."""
    if has_free_losses(plan.problem) or all_losses_priced(plan.problem):
        return plan
    unpriced = [retailer.model_copy(update={"lost_sale_cost": None}) for retailer in plan.problem.retailers]
    return replace(plan, problem=plan.problem.replace(objective="expected", retailers=unpriced))


def quick_forecast(plan: Plan) -> Expected | None:
    """A rough cost under random demand, without sharing; None where even that would keep the user waiting."""
    count = len(plan.problem.retailers)
    if count * max(route.cycle for route in plan.routes) > _MOST_QUICK_SIZE:
        return None
    return forecast(priced_or_free(plan), cells=min(_QUICK_DAYS * count, _QUICK_CELLS))
