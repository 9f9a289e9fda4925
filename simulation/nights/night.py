"""What a policy sees and what it returns. Retailers are positions in `problem.retailers`."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from cirp.heuristics.night_van.parameters import TOURS
from cirp.heuristics.night_van.splitting import fits, split
from cirp.heuristics.night_van.tours import short_order
from cirp.model.problem import Tariff
from cirp.model.transshipment import Transshipment
from cirp.model.value_function import ValueFunction
from cirp.model.van import TRANSFER, Transfer, Van, as_transfers
from cirp.simulation.network import Network
from cirp.simulation.nights.optimal import Optimum


class Moves(NamedTuple):
    """Transfers (from, to, quantity), and tours such that each transfer has both ends on one."""

    transfers: Sequence[Transfer] | np.ndarray = ()
    tours: Sequence[Sequence[int]] = ()


class Night:
    """The end of `day`. Each array has one entry per retailer; `km` is their distance matrix."""

    def __init__(self, network: Network, day: int, stock: np.ndarray, effort: int = TOURS.effort) -> None:
        self._network, self._effort = network, effort
        self.problem, self.day = network.problem, day
        self.stock, self.shares = stock.copy(), network.shares.copy()
        days_left, levels = network.after(day)
        self.days_left, (self.critical, self.optimal, self.threshold) = days_left.copy(), levels.copy()

    @property
    def van(self) -> Van:
        return self._network.van

    @property
    def tariff(self) -> Tariff:
        return self._network.van.tariff

    @property
    def km(self) -> np.ndarray:
        return self._network.van.km[1:, 1:]

    @property
    def near(self) -> np.ndarray:
        """For each retailer, the positions of the nearest ones that share."""
        return self._network.near

    def worth(self) -> ValueFunction:
        """What `value` reckons that a unit of stock is worth tonight, at each retailer."""
        return self._network.valuation.tonight(self.stock, self.day)

    def optimum(self) -> Optimum:
        """The optimal policy of a network of a few retailers."""
        return self._network.optimum

    @cached_property
    def receivers(self) -> np.ndarray:
        return (self.shares & (self.stock < self.critical)).nonzero()[0]

    @cached_property
    def contributors(self) -> np.ndarray:
        return (self.shares & (self.stock > self.threshold)).nonzero()[0]

    def transshipment(self) -> Transshipment:
        """The contributors' offers and the receivers' requests, in the order of those two arrays."""
        givers, takers, network = self.contributors, self.receivers, self._network
        offer = (self.stock - self.optimal)[givers]
        ask = np.maximum(np.minimum(self.optimal, network.storage) - self.stock, 0)[takers]
        if network.van.whole_units:
            offer, ask = np.floor(offer), np.floor(ask)
        km = self._between(givers + 1, takers + 1)
        return Transshipment(offer, ask, km, network.lost_sale_cost[takers], network.van.tariff.unit_km_cost)

    def tour(self, stops: Sequence[int] | np.ndarray) -> list[int]:
        """A short closed tour through these retailers."""
        listed = np.zeros(len(self.stock) + 1, dtype=bool)
        listed[1:][stops if isinstance(stops, np.ndarray) else list(stops)] = True
        sites = listed.nonzero()[0]
        return (sites - 1)[short_order(self._between(sites, sites), self._effort)].tolist()

    def _between(self, origins: np.ndarray, destinations: np.ndarray) -> np.ndarray:
        km = self._network.van.km
        return km.take(len(km) * origins[:, None] + destinations)

    def within_limits(self, transfers: Sequence[Transfer] | np.ndarray, tour: Sequence[int] | None = None) -> Moves:
        """These transfers on one `tour` (by default a short one), if the van can do that.

        Else they are split over tours, and those that save the least in lost sales are cut or dropped until all fits.
        Nobody may both give and take.
        """
        if len(transfers) == 0:
            return Moves()
        van, wanted = self.van, as_transfers(transfers)
        if van.whole_units:
            wanted = np.array(
                [(i, j, whole) for i, j, q in wanted.tolist() if (whole := int(q + 1e-6))], dtype=TRANSFER
            )
        if len(wanted) == 0:
            return Moves()
        tour = self.tour(np.concatenate([wanted["giver"], wanted["taker"]])) if tour is None else tour
        if fits(van, wanted, tour):
            return Moves(wanted, [tour])
        prices = self._network.lost_sale_cost
        kept, tours = split(van, wanted, prices[wanted["taker"]] if prices.any() else np.ones(len(wanted)))
        return Moves(kept, [self._shortened(kept, own) for own in tours])

    def _shortened(self, transfers: np.ndarray, tour: list[int]) -> list[int]:
        van = self.van
        if len(tour) < 4 or van.from_depot:
            return tour
        other = self.tour(tour)
        return other if van.length(other) < van.length(tour) and fits(van, transfers, other) else tour


class Policy(Protocol):
    """Any function, or callable object, from a night to its moves."""

    def __call__(self, night: Night, /) -> Moves: ...
