"""A plan's deliveries, with the tables that all nights of a simulation share."""

from functools import cached_property

import numpy as np

from cirp.heuristics.vans.tuning import SHARING
from cirp.model.stock.levels import level
from cirp.simulation.deliveries import Deliveries
from cirp.simulation.nights.valuation import Valuation


class Network(Deliveries):
    """Each table is built on first use, so a simulation without sharing pays for none of them."""

    @cached_property
    def levels(self) -> np.ndarray:
        """The critical, optimal and threshold level of each row."""
        rates = self.problem.redistribution
        mean, spread = self.outlook.ahead(self.row_retailer, self.row_weekday, self.row_days)
        fills = rates.critical_fill, rates.target_fill, rates.threshold_fill
        return np.array([level(fill, mean, spread, self.distribution) for fill in fills])

    @cached_property
    def km(self) -> np.ndarray:
        return self.problem.distance_matrix()[1:, 1:]

    @cached_property
    def near(self) -> np.ndarray:
        """For each retailer, the nearest ones that share."""
        sharing = np.flatnonzero(self.shares)
        rows = (np.argsort(self.km[i, sharing] + self.km[sharing, i], kind="stable") for i in range(len(self.km)))
        return np.array([sharing[row[: SHARING.neighbours]] for row in rows], dtype=np.int64)

    @cached_property
    def valuation(self) -> Valuation:
        return Valuation(self, self.km, self.near)
