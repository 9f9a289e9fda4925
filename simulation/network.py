"""A plan's deliveries, with the tables that all nights of a simulation share."""

from functools import cached_property
from typing import Any

import numpy as np

from cirp.heuristics.night_van.parameters import SHARING
from cirp.model.plan import Plan
from cirp.model.stock.levels import level
from cirp.model.van import Van
from cirp.simulation.deliveries import Deliveries
from cirp.simulation.nights.optimal import Optimum
from cirp.simulation.value_function.parameters import FULL, Sampling
from cirp.simulation.value_function.valuation import Valuation


class Network(Deliveries):
    """Each table is built on first use, so a simulation without sharing pays for none of them."""

    def __init__(self, plan: Plan, fill_rate: float | None = None, sampling: Sampling = FULL) -> None:
        super().__init__(plan, fill_rate)
        self._sampling = sampling
        self._last: tuple[int, np.ndarray, np.ndarray] | None = None

    def __getstate__(self) -> dict[str, Any]:
        """Another process builds the van's matrices sooner than it would read them."""
        return {name: own for name, own in vars(self).items() if name != "van"}

    @cached_property
    def levels(self) -> np.ndarray:
        """The critical, optimal and threshold level of each row."""
        rates = self.problem.redistribution
        mean, spread = self.demand_moments.ahead(self.row_retailer, self.row_weekday, self.row_days)
        fills = rates.critical_fill, rates.target_fill, rates.threshold_fill
        return np.array([level(fill, mean, spread, self.distribution) for fill in fills])

    def after(self, day: int) -> tuple[np.ndarray, np.ndarray]:
        """The days left and the three levels, on the night after `day`. Several runs ask for them in turn."""
        if (last := self._last) is None or last[0] != day:
            last = self._last = day, self.days_left(day), self.levels[:, self.rows(day + 1)]
        return last[1:]

    @cached_property
    def van(self) -> Van:
        return Van.of(self.problem)

    @cached_property
    def near(self) -> np.ndarray:
        """For each retailer, the nearest ones that share."""
        km, sharing = self.van.km[1:, 1:], np.flatnonzero(self.shares)
        rows = (np.argsort(km[i, sharing] + km[sharing, i], kind="stable") for i in range(len(km)))
        return np.array([sharing[row[: SHARING.neighbours]] for row in rows], dtype=np.int64)

    @cached_property
    def valuation(self) -> Valuation:
        return Valuation(self, self.van, self.near, self._sampling)

    @cached_property
    def optimum(self) -> Optimum:
        return Optimum(self, self.van)
