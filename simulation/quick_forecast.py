"""A rough forecast of any plan's cost under random demand, for outputs that must not keep the user waiting."""

from cirp.model.plan import Expected, Plan
from cirp.simulation.forecast import forecast
from cirp.simulation.runs import longest_cycle
from cirp.simulation.unpriced import with_all_or_no_lost_sale_costs

# The budget of a quick forecast is at most this many days, over all runs.
_QUICK_DAYS = 4800
# The budget of a quick forecast is also at most this many days times retailers.
_QUICK_RETAILER_DAYS = 300_000
# A run must span a few cycles, whatever its budget. So no forecast is quick above this many retailers times the
# longest cycle.
_LARGEST_QUICK_SIZE = 200_000


def quick_forecast(plan: Plan) -> Expected | None:
    """A rough estimate of the cost without sharing, or None if even that would keep the user waiting."""
    retailer_count = len(plan.problem.retailers)
    if retailer_count * longest_cycle(plan) > _LARGEST_QUICK_SIZE:
        return None
    retailer_days = min(_QUICK_DAYS * retailer_count, _QUICK_RETAILER_DAYS)
    return forecast(with_all_or_no_lost_sale_costs(plan), retailer_days=retailer_days)
