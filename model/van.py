"""The night van: its roads, its prices and its limits."""

import math
import operator
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from cirp.model.problem import TOLERANCE, Problem, Tariff

Transfer = tuple[int, int, float]  # from, to, quantity; retailers are positions in `problem.retailers`
TRANSFER = np.dtype([("giver", "i8"), ("taker", "i8"), ("quantity", "f8")])


class Van(NamedTuple):
    """What is unlimited is inf. Both matrices go by site number, so retailer i has row i + 1."""

    km: np.ndarray
    time: np.ndarray
    pace: float  # a leg takes pace · time hours; so `km` can serve as `time`
    stop_hours: float
    capacity: float
    night_hours: float
    max_vans: float
    from_depot: bool
    whole_units: bool
    tariff: Tariff

    @classmethod
    def of(cls, problem: Problem) -> "Van":
        own, km = problem.redistribution, problem.distance_matrix().view()
        timed = own.speed is None and problem.durations is not None
        time = problem.durations.view() if timed and problem.durations is not None else km
        km.flags.writeable = time.flags.writeable = False
        capacity = own.van_capacity or math.inf
        return cls(
            *(km, time, 1.0 if timed else 1 / (own.speed or problem.fleet.speed), own.stop_hours),
            float(np.floor(capacity * (1 + TOLERANCE))) if own.whole_units else capacity,
            *(own.night_hours or math.inf, float(own.max_vans or math.inf), own.base == "depot", own.whole_units),
            problem.tariff,
        )

    @property
    def order_matters(self) -> bool:
        """Whether the order of a tour's stops can limit what it moves."""
        return self.from_depot or self.capacity < math.inf

    def legs(self, tour: Sequence[int]) -> tuple[list[int], list[int]]:
        """The sites at which each leg of a tour starts, and those at which it ends."""
        sites = [0] * self.from_depot + [stop + 1 for stop in tour]
        return (sites, sites[1:] + sites[:1]) if len(sites) > 1 else ([], [])

    def length(self, tour: Sequence[int]) -> float:
        return float(self.km[self.legs(tour)].sum())

    def hours(self, tour: Sequence[int]) -> float:
        return float(self.pace * self.time[self.legs(tour)].sum() + self.stop_hours * len(tour))

    def bill(self, tour: Sequence[int]) -> float:
        """Without the part that goes by the quantities."""
        tariff = self.tariff
        return tariff.tour_cost + tariff.stop_cost * len(tour) + tariff.cost_per_km * self.length(tour)


def as_transfers(transfers: Iterable[Transfer] | np.ndarray) -> np.ndarray:
    if isinstance(transfers, np.ndarray) and transfers.dtype is TRANSFER:
        return transfers
    return np.array([(operator.index(i), operator.index(j), float(q)) for i, j, q in transfers], dtype=TRANSFER)


def stock_change(transfers: np.ndarray, count: int) -> np.ndarray:
    """What an array of TRANSFER adds to the stock of each of `count` retailers."""
    come, gone = (np.bincount(transfers[end], transfers["quantity"], count) for end in ("taker", "giver"))
    return come - gone
