"""What a policy sees and what it returns. Retailers are positions in `problem.retailers`."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from cirp.heuristics.vans.sharing import Worth
from cirp.heuristics.vans.tours import shortest_tour
from cirp.heuristics.vans.tuning import TOURS
from cirp.model.transshipment import Transshipment
from cirp.simulation.network import Network


class Moves(NamedTuple):
    """Transfers (from, to, quantity), and closed tours such that each transfer has both ends on one."""

    transfers: Sequence[tuple[int, int, float]] = ()
    tours: Sequence[Sequence[int]] = ()


class Night:
    """The end of `day`. Each array has one entry per retailer; `km` is their distance matrix."""

    def __init__(self, network: Network, day: int, stock: np.ndarray, effort: int = TOURS.effort) -> None:
        self._network, self._effort = network, effort
        self.problem, self.tariff, self.day = network.problem, network.tariff, day
        self.stock, self.shares = stock.copy(), network.shares.copy()
        self.days_left = network.days_left(day)
        self.critical, self.optimal, self.threshold = network.levels[:, network.rows(day + 1)]

    @property
    def km(self) -> np.ndarray:
        return self._network.km

    @property
    def near(self) -> np.ndarray:
        """For each retailer, the positions of the nearest ones that share."""
        return self._network.near

    def worth(self) -> Worth:
        """What `value` reckons that a unit of stock is worth tonight, at each retailer."""
        return self._network.valuation.tonight(self.stock, self.day)

    @cached_property
    def receivers(self) -> np.ndarray:
        return np.flatnonzero(self.shares & (self.stock < self.critical))

    @cached_property
    def contributors(self) -> np.ndarray:
        return np.flatnonzero(self.shares & (self.stock > self.threshold))

    def transshipment(self) -> Transshipment:
        """The contributors' offers and the receivers' requests, in the order of those two arrays."""
        givers, takers, network = self.contributors, self.receivers, self._network
        return Transshipment(
            offer=self.stock[givers] - self.optimal[givers],
            ask=np.maximum(np.minimum(self.optimal[takers], network.storage[takers]) - self.stock[takers], 0),
            km=self.km[givers[:, None], takers],
            lost_sale_cost=network.lost_sale_cost[takers],
            unit_km_cost=network.tariff.unit_km_cost,
        )

    def tour(self, stops: Sequence[int]) -> list[int]:
        """A short closed tour through these retailers."""
        return shortest_tour(self.km, sorted(set(stops)), self._effort)


class Policy(Protocol):
    """Any function, or callable object, from a night to its moves."""

    def __call__(self, night: Night, /) -> Moves: ...
