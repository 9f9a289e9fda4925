"""The data of one night's transshipment LP.

*Contributors* are the retailers that have stock to spare, and *receivers* are those that are short. The LP chooses the
flows between them that minimise the cost of carrying, plus the lost-sale cost of what the receivers do not get.
"""

from typing import NamedTuple

import numpy as np


class Transshipment(NamedTuple):
    """The supplies, demands and costs of one night's transshipment LP.

    Attributes
    ----------
    offer
        The most that each contributor can send.
    ask
        The quantity that each receiver wants.
    km
        The distances, by [contributor, receiver].
    lost_sale_cost
        The cost of each unit that a receiver wants and does not get, by receiver.
    unit_km_cost
        The cost of carrying one unit for one km.
    """

    offer: np.ndarray
    ask: np.ndarray
    km: np.ndarray
    lost_sale_cost: np.ndarray
    unit_km_cost: float

    def cost(self, flow: np.ndarray) -> float:
        """The LP's objective for `flow[contributor, receiver]`."""
        carrying_cost = self.unit_km_cost * (self.km * flow).sum()
        unmet = self.ask - flow.sum(axis=0)
        return float(carrying_cost + self.lost_sale_cost @ unmet)
