"""The van that moves stock between retailers overnight, and the transfers that it carries.

Retailers are positions in `problem.retailers`, and a tour is a list of them. Matrices go by site number: the van's
depot is site 0, and retailer i is site i + 1.
"""

import math
import operator
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from cirp.model.problem import Problem, Tariff
from cirp.model.tolerances import TOLERANCE

# A lateral transshipment: the sender, the recipient and the quantity.
Transfer = tuple[int, int, float]
# A lateral transshipment as a record of an array, which kernels can read.
TRANSFER = np.dtype([("sender", "i8"), ("recipient", "i8"), ("quantity", "f8")])


class Van(NamedTuple):
    """The night van's travel matrices, limits and prices. A limit that is not set is infinite.

    Attributes
    ----------
    km
        The distances between sites.
    time, pace
        A leg takes `pace` times its entry of `time`, in hours. At a constant speed, `time` is the matrix `km` itself,
        and `pace` is the hours for one km.
    stop_hours
        The hours spent at each retailer.
    capacity
        The most units on board at once.
    night_hours
        The most hours that a tour may take.
    max_vans
        The most tours in one night.
    from_depot
        Whether a tour starts and ends at the depot. Otherwise it is a closed loop through its retailers only.
    whole_units
        Whether only whole units may be moved.
    tariff
        The prices of a tour, a km, a stop, and a unit carried for a km.
    """

    km: np.ndarray
    time: np.ndarray
    pace: float
    stop_hours: float
    capacity: float
    night_hours: float
    max_vans: float
    from_depot: bool
    whole_units: bool
    tariff: Tariff

    @classmethod
    def of(cls, problem: Problem) -> "Van":
        """The van of a problem. Unless it has a speed of its own, it drives as fast as the trucks."""
        settings = problem.redistribution
        sites = np.arange(len(problem.retailers) + 1)
        if settings.base not in ("none", "depot"):
            sites[0] = problem.depot_site(settings.base)
        km = problem.roads.distance_matrix(sites).view()
        durations = problem.roads.duration_matrix(sites)
        if settings.speed is None and durations is not None:
            time = durations.view()
            pace = 1.0
        else:
            time = km
            pace = 1 / (settings.speed or problem.fleet.speed)
        km.flags.writeable = False
        time.flags.writeable = False
        capacity = settings.van_capacity or math.inf
        if settings.whole_units:
            capacity = float(np.floor(capacity * (1 + TOLERANCE)))
        return cls(
            km=km,
            time=time,
            pace=pace,
            stop_hours=settings.stop_hours,
            capacity=capacity,
            night_hours=settings.night_hours or math.inf,
            max_vans=float(settings.max_vans or math.inf),
            from_depot=settings.base != "none",
            whole_units=settings.whole_units,
            tariff=problem.tariff,
        )

    @property
    def order_matters(self) -> bool:
        """Whether the order of a tour's stops can limit what it moves."""
        return self.from_depot or self.capacity < math.inf

    def legs(self, tour: Sequence[int]) -> tuple[list[int], list[int]]:
        """The sites at which the legs of a tour start, and the sites at which they end."""
        sites = [retailer + 1 for retailer in tour]
        if self.from_depot:
            sites.insert(0, 0)
        if len(sites) <= 1:
            return [], []
        return sites, sites[1:] + sites[:1]

    def length(self, tour: Sequence[int]) -> float:
        """The km of a tour, including the way back to its start."""
        return float(self.km[self.legs(tour)].sum())

    def hours(self, tour: Sequence[int]) -> float:
        """The hours of a tour, for driving and for its stops."""
        return float(self.pace * self.time[self.legs(tour)].sum() + self.stop_hours * len(tour))

    def bill(self, tour: Sequence[int]) -> float:
        """The cost of a tour, its stops and its km. The cost for each unit and km that it carries is not included."""
        tariff = self.tariff
        return tariff.tour_cost + tariff.stop_cost * len(tour) + tariff.cost_per_km * self.length(tour)


def as_transfers(transfers: Iterable[Transfer] | np.ndarray) -> np.ndarray:
    """Any transfers as an array of `TRANSFER`."""
    if isinstance(transfers, np.ndarray) and transfers.dtype is TRANSFER:
        return transfers
    records = [
        (operator.index(sender), operator.index(recipient), float(quantity))
        for sender, recipient, quantity in transfers
    ]
    return np.array(records, dtype=TRANSFER)


def stock_change(transfers: np.ndarray, count: int) -> np.ndarray:
    """What an array of `TRANSFER` adds to the stock of each of `count` retailers."""
    received = np.bincount(transfers["recipient"], transfers["quantity"], count)
    sent = np.bincount(transfers["sender"], transfers["quantity"], count)
    return received - sent
