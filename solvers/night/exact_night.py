"""The night MIP, solved from the moves of the `value` policy.

The bound is the solver's or, if better, a closed form.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cirp.formulations.night import chosen_moves, night_model, set_night_start
from cirp.heuristics.night_van.splitting import fits
from cirp.model.value_function import ValueFunction
from cirp.model.van import TRANSFER, Van, stock_change
from cirp.solvers.backends.limits import Limits
from cirp.solvers.backends.models import solve_model
from cirp.solvers.night.parameters import NIGHT

_PROVEN = 1e-6  # the gap that counts as none, relative to the saving and the bill


class ExactNight(NamedTuple):
    transfers: np.ndarray
    tours: list[list[int]]
    saving: float  # the worth that the moves add, less their bill
    bound: float  # that no night's saving exceeds
    status: str  # optimal or feasible

    @property
    def gap(self) -> float:
        """The share of the bound that the saving may fall short of."""
        return 1 - self.saving / self.bound if self.bound > 0 else 0.0


class _Night(NamedTuple):
    own_worth: ValueFunction
    van: Van
    shares: np.ndarray

    def worth(self) -> ValueFunction:
        return self.own_worth


def exact_night(
    worth: ValueFunction, van: Van, shares: np.ndarray, start: tuple[np.ndarray, list[list[int]]], limits: Limits
) -> ExactNight:
    """The best moves found within the limits, which are never worse than `start`."""
    best = _judged(worth, van, *start, _ceiling(worth, van, shares))
    count = int(shares.sum())
    if best.status == "optimal" or count > NIGHT.most_retailers or count**3 * NIGHT.seconds_per_ride > limits.seconds:
        return best
    model = night_model(_Night(worth, van, shares))
    set_night_start(model, best.transfers.tolist(), best.tours)
    solved = solve_model(model, seconds=limits.seconds, gap=_PROVEN / 10, solver=limits.solver)
    options = [start]
    if solved.objective < math.inf:
        transfers, tours = chosen_moves(model)
        options += _within_limits(worth, van, np.array(transfers, dtype=TRANSFER), tours)
    bound = min(best.bound, -solved.bound)
    return max((_judged(worth, van, *option, bound) for option in options), key=lambda night: night.saving)


def _judged(worth: ValueFunction, van: Van, transfers: np.ndarray, tours: list[list[int]], bound: float) -> ExactNight:
    carried = transfers["quantity"] @ van.km[transfers["giver"] + 1, transfers["taker"] + 1]
    bill = sum(map(van.bill, tours)) + van.tariff.unit_km_cost * float(carried)
    saving = worth.saving(stock_change(transfers, len(worth.stock))) - bill
    if bound - saving <= _PROVEN * (saving + bill) + 1e-12 * float(np.abs(worth.slope * worth.edges[:, 1:]).max()):
        return ExactNight(transfers, tours, saving, saving, "optimal")
    return ExactNight(transfers, tours, saving, bound, "feasible")


def _within_limits(
    worth: ValueFunction, van: Van, transfers: np.ndarray, tours: list[list[int]]
) -> Sequence[tuple[np.ndarray, list[list[int]]]]:
    """A solver's moves, less what its tolerance let through; or none, if that is not enough."""
    found = transfers["quantity"].copy()
    for shrink in (1.0,) if van.whole_units else (1.0, 1 - 1e-9, 1 - 1e-7, 1 - 1e-5):
        transfers["quantity"] = found * shrink
        after = worth.stock + stock_change(transfers, len(worth.stock))
        slack = 1e-12 * worth.edges[:, -1]
        stocked = ((after >= -slack) & (after <= worth.edges[:, -1] + slack)).all()
        together = all(any({giver, taker} <= {*tour} for tour in tours) for giver, taker, _ in transfers.tolist())
        if stocked and together and all(fits(van, transfers, tour) for tour in tours):
            return [(transfers, tours)]
    return []


def _ceiling(worth: ValueFunction, van: Van, shares: np.ndarray) -> float:
    """A bound without a solver: each retailer trades at one common price, and pays its stop and its shortest leg."""
    if len(sites := np.flatnonzero(shares) + 1) < 2:
        return 0.0
    origins, tariff = np.append(sites, [0] * van.from_depot).astype(np.int64), van.tariff
    legs = np.array([van.km[origins[origins != site], site].min() for site in sites])
    slope, room, spare = worth.slope[shares], worth.room[shares], worth.spare[shares]

    def bound(price: float) -> float:
        gains = (np.maximum(slope - price, 0) * room + np.maximum(price - slope, 0) * spare).sum(axis=1)
        *others, second, first = np.sort(gains - tariff.stop_cost - tariff.cost_per_km * legs)
        return float(first + second + np.maximum(others, 0).sum() - tariff.tour_cost)

    prices = np.unique(slope)
    while len(prices) > 1:  # the bound is convex in the price
        half = len(prices) // 2
        prices = prices[:half] if bound(prices[half - 1]) <= bound(prices[half]) else prices[half:]
    return max(bound(prices[0]), 0.0)
