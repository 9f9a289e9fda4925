"""What a plan for random demand aims at: the least cost with lost sales priced, or a fill rate."""

import numpy as np

from cirp.model.problem import Problem
from cirp.model.stock.demand_moments import DemandMoments
from cirp.model.stock.levels import level, shortage
from cirp.runtime.errors import InputError
from cirp.runtime.validation import listed


def aims_at_fill_rate(problem: Problem) -> bool:
    return all(retailer.lost_sale_cost is None for retailer in problem.retailers)


def all_losses_priced(problem: Problem) -> bool:
    return all(retailer.lost_sale_cost is not None for retailer in problem.retailers)


def has_free_losses(problem: Problem) -> bool:
    """Whether a simulation counts lost sales as 0."""
    return problem.objective == "expected" and aims_at_fill_rate(problem)


def lost_sale_costs(problem: Problem) -> np.ndarray:
    """By retailer. Without any, one price for all at which a typical retailer would just reach the fill rate."""
    if problem.stock.replenishment == "fixed":
        raise InputError(
            "stock.replenishment is 'fixed', which has no levels to plan; use 'order-up-to', or the objective 'steady'"
        )
    if aims_at_fill_rate(problem):
        return np.full(len(problem.retailers), _first_price(problem))
    if missing := [retailer.id for retailer in problem.retailers if retailer.lost_sale_cost is None]:
        raise InputError(
            f"lost_sale_cost is missing for retailer {listed(missing)}; give --lost-sale-cost for those, "
            "or leave it out everywhere to plan for stock.fill_rate"
        )
    return problem.column("lost_sale_cost")


def _first_price(problem: Problem) -> float:
    """A newsvendor runs out in a share holding · days / price of its cycles. Three days are taken as typical."""
    demand_moments, days = DemandMoments(problem), 3
    mean, spread = demand_moments.ahead(np.arange(len(problem.retailers)), 0, days)
    _, risk = shortage(level(problem.stock.fill_rate, mean, spread), mean, spread)
    # Where stock is free, a unit is still worth its share of a trip.
    km = float(np.mean(problem.km(0, np.arange(1, len(mean) + 1))))
    carriage = min((truck.dispatch_cost + 2 * truck.cost_per_km * km) / truck.capacity for truck in problem.trucks)
    return max(days * float(problem.column("holding_cost").mean() / max(risk.mean(), 1e-9)), 2 * carriage) or 1.0
