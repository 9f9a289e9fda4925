"""Daily demand. Each run has its own random stream, so no run depends on the others."""

from collections.abc import Iterator, Sequence

import numpy as np

from cirp.simulation.network import Network

_DAYS_AT_ONCE = 120


def random_demand(
    network: Network, days: int, seed: int, runs: Sequence[int], tuning: bool = False
) -> Iterator[np.ndarray]:
    """One array [run, retailer] a day. Tuning draws come from streams apart from those that are reported."""
    streams = [np.random.default_rng([seed, tuning, run]) for run in runs]
    for first in range(0, days, _DAYS_AT_ONCE):
        factors = network.outlook.factors[np.arange(first, min(first + _DAYS_AT_ONCE, days)) % network.week, None]
        yield from np.stack([_draw(network, rng, factors) for rng in streams], axis=1)


def _draw(network: Network, rng: np.random.Generator, factors: np.ndarray) -> np.ndarray:
    """[day, retailer]. A day's factor scales both the mean and the deviation."""
    mean, std, shape = network.demand, network.std, (len(factors), len(network.demand))
    if network.distribution == "poisson":
        return rng.poisson(mean * factors, shape).astype(float)
    if network.distribution == "gamma":
        random = (std > 1e-9 * mean) & (mean > 0)
        k = np.where(random, mean / np.where(random, std, 1), 1) ** 2
        return np.where(random, rng.standard_gamma(k, shape) / k, 1) * mean * factors
    return np.maximum(mean + std * rng.standard_normal(shape), 0) * factors
