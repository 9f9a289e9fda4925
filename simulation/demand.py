"""Daily demand. Each run has its own random stream, so no run depends on the others."""

from collections.abc import Iterator, Sequence
from enum import IntEnum

import numpy as np

from cirp.model.problem import Problem
from cirp.model.stock.outlook import Outlook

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
    streams, outlook = [np.random.default_rng([seed, purpose, run]) for run in runs], Outlook(problem)
    step = _WEEKS_AT_ONCE * outlook.history_week
    for first in range(0, days, step):
        block = min(step, days - first)
        yield from np.stack([draw(outlook, rng, block) for rng in streams], axis=1)


def draw(outlook: Outlook, rng: np.random.Generator, days: int) -> np.ndarray:
    """[day, retailer], from the first day of a week. A day's factor scales both the mean and the deviation."""
    mean, std, shape = outlook.demand, outlook.std, (days, len(outlook.demand))
    if outlook.history is not None:
        weeks = outlook.history.reshape(-1, outlook.history_week, len(mean))
        return weeks[rng.integers(len(weeks), size=-(-days // outlook.history_week))].reshape(-1, len(mean))[:days]
    factors = np.resize(outlook.factors, days)[:, None]
    if outlook.distribution == "poisson":
        return rng.poisson(mean * factors, shape).astype(float)
    if outlook.distribution == "gamma":
        random = (std > 1e-9 * mean) & (mean > 0)
        k = np.where(random, mean / np.where(random, std, 1), 1) ** 2
        return np.where(random, rng.standard_gamma(k, shape) / k, 1) * mean * factors
    return np.maximum(mean + std * rng.standard_normal(shape), 0) * factors
