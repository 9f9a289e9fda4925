"""The table of expected holding and lost sales, by retailer and pattern.

For each run of days between two deliveries, a curve gives the cost by the stock after the delivery. Its least value
within the storage is the newsvendor's cost, and a pattern's entry is the sum over its runs. A history's figures are
spread by half a deviation, since the future will not repeat them.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from cirp.model.patterns import DeliveryPattern
from cirp.model.problem import Problem
from cirp.model.stock.newsvendor import Newsvendor, holding_costs
from cirp.model.stock.parameters import CURVES, SHORTFALL
from cirp.model.stock.truck_shortfall import LOAD, SHORTFALLS, ShortfallCosts, costs_with_shortfall


class _Run(NamedTuple):
    """The days from one delivery to the next. Arrays are by retailer."""

    costs: np.ndarray  # under each of SHORTFALLS, at the best level for it
    level: np.ndarray  # the best where the truck has room
    mean: np.ndarray
    own: np.ndarray  # as in LOAD
    common: np.ndarray


def expected_costs(problem: Problem, lost_sale_cost: np.ndarray) -> tuple[np.ndarray, ShortfallCosts]:
    """[retailer, pattern]: the cost a day at the newsvendor's levels. And what a full truck adds to that."""
    vendor, patterns, count = Newsvendor(problem), problem.patterns, len(problem.retailers)
    capacities = np.array([truck.capacity for truck in problem.trucks])
    wanted = {(weekday, days) for pattern in patterns for weekday, days in pattern.gaps_by_weekday.items()}
    runs = {key: _run(vendor, *key, lost_sale_cost, capacities.max()) for key in wanted}
    stock, load = np.zeros((count, len(patterns))), np.zeros((count, len(patterns)), dtype=LOAD)
    extra = np.zeros((count, len(patterns), len(SHORTFALLS)))
    for k, pattern in enumerate(patterns):
        own = {weekday: runs[weekday, days] for weekday, days in pattern.gaps_by_weekday.items()}
        largest = max(run.mean.sum() for run in own.values()) or 1.0
        for weekday, run in own.items():
            per_day = run.costs * pattern.weekday_fractions[weekday] / pattern.week
            stock[:, k] += per_day[:, 0]
            extra[:, k] += (per_day - per_day[:, :1]) * (run.mean.sum() / largest) ** SHORTFALL.peak_power
        _fill_load(load[:, k], pattern, own)
    weights = vendor.means.sum(axis=1) + 1e-300
    return stock, ShortfallCosts(
        load, extra, np.sqrt(capacities.max() / capacities), float(np.average(lost_sale_cost, 0, weights))
    )


def _run(vendor: Newsvendor, weekday: int, days: int, lost_sale_cost: np.ndarray, capacity: float) -> _Run:
    everyone = np.arange(len(lost_sale_cost))
    curves, (mean, spread) = (
        vendor.curves(everyone, weekday, days, CURVES.table_points),
        vendor.moments(everyone, weekday, days),
    )
    cost = (
        holding_costs(vendor.holding_cost, lost_sale_cost)[:, None] * curves.held
        + lost_sale_cost[:, None] * curves.lost
    )
    own, common = _factored(vendor.past(everyone, weekday, days), spread)
    shared = np.sqrt(own * np.minimum(mean / capacity, 1) + common**2)
    return _Run(
        costs_with_shortfall(curves, cost, shared), curves.stock[everyone, cost.argmin(axis=1)], mean, own, common
    )


def _factored(sums: np.ndarray | None, spread: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each retailer's own variance, and its deviation that goes with everybody's total in the history."""
    if sums is None or (total := sums.sum(axis=0) - sums.sum(axis=0).mean()).std() <= 1e-12 * sums.sum():
        return spread**2, 0 * spread
    common = sums @ total / (len(total) * total.std())
    upside = np.quantile(total, SHORTFALL.upside) / special.ndtri(SHORTFALL.upside) / total.std()
    return np.maximum(spread**2 - common**2, 0), common * upside


def _fill_load(load: np.ndarray, pattern: DeliveryPattern, runs: dict[int, _Run]) -> None:
    """A delivery replaces what was sold since the last one, and makes up the difference between their levels."""
    orders = []
    for weekday, last in runs.items():
        run = runs[(weekday + pattern.gaps_by_weekday[weekday]) % pattern.week]
        orders.append((np.maximum(last.mean + run.level - last.level, 0), last))
    load["peak"], last = max(orders, key=lambda order: order[0].sum())
    load["own"], load["common"] = last.own, last.common
    load["mean"] = sum(run.mean for run in runs.values()) / len(runs)
