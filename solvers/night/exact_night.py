"""The best transfers and van tours of one night, by the night MIP with a heuristic's moves as its warm start.

The *saving* of some moves is the expected cost that they save by the value function, less the van's bill. The moves
that are returned always keep the van's limits, and never save less than the warm start. The upper bound on the saving
is the lesser of the solver's and a Lagrangian bound. The latter needs no solver, so a night whose MIP is too large to
build still gets a gap.

Retailers are positions in `problem.retailers`. The van's matrices go by site number, which is one more.
"""

import math
from typing import NamedTuple

import numpy as np

from cirp.formulations.night import chosen_moves, night_model, set_night_start
from cirp.heuristics.night_van.transfer_insertion import keeps_van_limits
from cirp.model.value_function import ValueFunction
from cirp.model.van import TRANSFER, Van, stock_change
from cirp.solvers.backends.limits import Limits
from cirp.solvers.backends.models import solve_model
from cirp.solvers.night.parameters import NIGHT_MIP

# Moves count as optimal if their gap is below this fraction of their saving plus their bill.
_OPTIMALITY_TOLERANCE = 1e-6

# The relative error that floating-point arithmetic may leave in a stock or in its value.
_ROUNDING = 1e-12

# A solver's quantities may break a limit within its tolerance. They are scaled by the first of these that mends that.
_SCALE_FACTORS = (1.0, 1 - 1e-9, 1 - 1e-7, 1 - 1e-5)

_Tours = list[list[int]]


class ExactNight(NamedTuple):
    """A night's moves, with a proof of how good they are."""

    transfers: np.ndarray  # of the dtype TRANSFER
    tours: _Tours
    saving: float
    bound: float  # no moves save more than this
    status: str  # "optimal" or "feasible"

    @property
    def gap(self) -> float:
        """The fraction of the bound by which the saving falls short of it."""
        return 1 - self.saving / self.bound if self.bound > 0 else 0.0


class _NightData(NamedTuple):
    """The part of a `Night` that `night_model` reads."""

    value_function: ValueFunction
    van: Van
    shares: np.ndarray

    def worth(self) -> ValueFunction:
        return self.value_function


def exact_night(
    value_function: ValueFunction, van: Van, shares: np.ndarray, start: tuple[np.ndarray, _Tours], limits: Limits
) -> ExactNight:
    """The best moves found within the limits. `shares` marks the retailers that take part.

    `start` holds the transfers and the tours of the warm start.
    """
    start_transfers, start_tours = start
    lagrangian_bound = _lagrangian_bound(value_function, van, shares)
    incumbent = _evaluate(value_function, van, start_transfers, start_tours, lagrangian_bound)
    retailer_count = int(shares.sum())
    build_seconds = retailer_count**3 * NIGHT_MIP.build_seconds_per_variable
    if incumbent.status == "optimal" or retailer_count > NIGHT_MIP.max_retailers or build_seconds > limits.seconds:
        return incumbent

    model = night_model(_NightData(value_function, van, shares))
    set_night_start(model, start_transfers.tolist(), start_tours)
    solved = solve_model(model, seconds=limits.seconds, gap=_OPTIMALITY_TOLERANCE / 10, solver=limits.solver)
    bound = min(lagrangian_bound, -solved.bound)  # the MIP minimises the negative of the saving
    candidates = [_evaluate(value_function, van, start_transfers, start_tours, bound)]
    if solved.objective < math.inf:
        solver_transfers, tours = chosen_moves(model)
        transfers = _scaled_to_limits(value_function, van, np.array(solver_transfers, dtype=TRANSFER), tours)
        if transfers is not None:
            candidates.append(_evaluate(value_function, van, transfers, tours, bound))
    return max(candidates, key=lambda candidate: candidate.saving)


def _evaluate(
    value_function: ValueFunction, van: Van, transfers: np.ndarray, tours: _Tours, bound: float
) -> ExactNight:
    """Compute the saving of some moves, and compare it with an upper bound."""
    unit_km = transfers["quantity"] @ van.km[transfers["sender"] + 1, transfers["recipient"] + 1]
    bill = sum(map(van.bill, tours)) + van.tariff.unit_km_cost * float(unit_km)
    saving = value_function.saving(stock_change(transfers, len(value_function.stock))) - bill
    largest_term = float(np.abs(value_function.slope * value_function.edges[:, 1:]).max())
    tolerance = _OPTIMALITY_TOLERANCE * (saving + bill) + _ROUNDING * largest_term
    if bound - saving <= tolerance:
        return ExactNight(transfers, tours, saving, bound=saving, status="optimal")
    return ExactNight(transfers, tours, saving, bound=bound, status="feasible")


def _scaled_to_limits(
    value_function: ValueFunction, van: Van, transfers: np.ndarray, tours: _Tours
) -> np.ndarray | None:
    """A solver's transfers, scaled down just enough to keep every limit. The result is None if that does not do."""
    for sender, recipient, _ in transfers.tolist():
        if not any(sender in tour and recipient in tour for tour in tours):
            return None
    max_stock = value_function.edges[:, -1]
    tolerance = _ROUNDING * max_stock
    for factor in (1.0,) if van.whole_units else _SCALE_FACTORS:
        scaled = transfers.copy()
        scaled["quantity"] *= factor
        stock_after = value_function.stock + stock_change(scaled, len(max_stock))
        stocks_fit = ((stock_after >= -tolerance) & (stock_after <= max_stock + tolerance)).all()
        if stocks_fit and all(keeps_van_limits(van, scaled, tour) for tour in tours):
            return scaled
    return None


def _lagrangian_bound(value_function: ValueFunction, van: Van, shares: np.ndarray) -> float:
    """An upper bound on the saving, from the Lagrangian relaxation of the balance between what is sent and received.

    The multiplier acts as a price at which each retailer may buy or sell any amount. A retailer that does so pays for
    its stop and for the shortest arc into it. Any moves need at least two retailers and one tour.
    """
    sites = np.flatnonzero(shares) + 1
    if len(sites) < 2:
        return 0.0
    tariff = van.tariff
    origins = np.append(sites, 0) if van.from_depot else sites
    shortest_arc_km = np.array([van.km[origins[origins != site], site].min() for site in sites])
    # The next three arrays go by [retailer, cell of its value function].
    slope = value_function.slope[shares]
    above_stock = value_function.units_above[shares]
    below_stock = value_function.units_below[shares]

    def bound_at(multiplier: float) -> float:
        from_buying = np.maximum(slope - multiplier, 0) * above_stock
        from_selling = np.maximum(multiplier - slope, 0) * below_stock
        net_gains = (from_buying + from_selling).sum(axis=1) - tariff.stop_cost - tariff.cost_per_km * shortest_arc_km
        *others, second_best, best = np.sort(net_gains)
        return float(best + second_best + np.maximum(others, 0).sum() - tariff.tour_cost)

    # The bound is convex in the multiplier, so bisection finds the slope that gives the least.
    multipliers = np.unique(slope)
    while len(multipliers) > 1:
        half = len(multipliers) // 2
        is_rising = bound_at(multipliers[half - 1]) <= bound_at(multipliers[half])
        multipliers = multipliers[:half] if is_rising else multipliers[half:]
    return max(bound_at(multipliers[0]), 0.0)  # moving nothing saves 0
