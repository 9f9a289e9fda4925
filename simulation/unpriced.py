"""Simulating any plan, whether or not its lost sales have a cost."""

from dataclasses import replace

from cirp.model.plan import Plan
from cirp.model.stock.goals import all_losses_priced, has_free_losses
from cirp.runtime.notices import warn


def warn_if_lost_sales_are_free(plan: Plan) -> None:
    """Warn if a simulation of the plan will count lost sales as costing nothing."""
    if not all_losses_priced(plan.problem):
        warn(
            "There is no lost_sale_cost, so lost sales count as 0 and sharing cannot be judged by its cost. "
            "Look at the fill rate, or give --lost-sale-cost."
        )


def with_all_or_no_lost_sale_costs(plan: Plan) -> Plan:
    """The plan in a form that can be simulated. Unless every retailer has a lost-sale cost, all lost sales are free."""
    if has_free_losses(plan.problem) or all_losses_priced(plan.problem):
        return plan
    # The objective "expected" makes lost sales without a cost free, but it does not take standing orders.
    has_standing_orders = any(retailer.delivery_size is not None for retailer in plan.problem.retailers)
    objective, cost = ("steady", 0.0) if has_standing_orders else ("expected", None)
    retailers = [retailer.model_copy(update={"lost_sale_cost": cost}) for retailer in plan.problem.retailers]
    return replace(plan, problem=plan.problem.replace(objective=objective, retailers=retailers))
