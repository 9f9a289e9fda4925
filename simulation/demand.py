"""Daily demand. Each run has its own random stream, so no run depends on the others."""

from collections.abc import Iterator, Sequence
from enum import IntEnum

import numpy as np

from cirp.model.problem import Problem
from cirp.model.stock.demand_moments import DemandMoments

_WEEKS_AT_ONCE = 16


class Purpose(IntEnum):
    """Each has streams of its own, so that no figure is reported on draws that a choice was made on."""

    REPORTING = 0
    TUNING = 1
    FORECASTING = 2
    CHOOSING = 3
    COMPARING = 4
    VALUING = 5


def random_demand(
    problem: Problem, days: int, seed: int, runs: Sequence[int], purpose: Purpose = Purpose.REPORTING
) -> Iterator[np.ndarray]:
    """One array [run, retailer] a day."""
    streams, demand_moments = [np.random.default_rng([seed, purpose, run]) for run in runs], DemandMoments(problem)
    step = _WEEKS_AT_ONCE * demand_moments.history_week
    for first in range(0, days, step):
        block = min(step, days - first)
        yield from np.stack([draw(demand_moments, rng, block) for rng in streams], axis=1)


def draw(demand_moments: DemandMoments, rng: np.random.Generator, days: int) -> np.ndarray:
    """[day, retailer], from the first day of a week. A day's factor scales both the mean and the deviation."""
    mean, std, shape = demand_moments.demand, demand_moments.std, (days, len(demand_moments.demand))
    if demand_moments.history is not None:
        weeks = demand_moments.history.reshape(-1, demand_moments.history_week, len(mean))
        return weeks[rng.integers(len(weeks), size=-(-days // demand_moments.history_week))].reshape(-1, len(mean))[
            :days
        ]
    factors = np.resize(demand_moments.factors, days)[:, None]
    if demand_moments.distribution == "poisson":
        return rng.poisson(mean * factors, shape).astype(float)
    if demand_moments.distribution == "gamma":
        random = (std > 1e-9 * mean) & (mean > 0)
        k = np.where(random, mean / np.where(random, std, 1), 1) ** 2
        return np.where(random, rng.standard_gamma(k, shape) / k, 1) * mean * factors
    return np.maximum(mean + std * rng.standard_normal(shape), 0) * factors
