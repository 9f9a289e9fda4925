"""A night whose prohibitive distances and driving times are capped, for the MIPs.

A closed road is often given as a huge figure. Its cost would set the solver's unit, and the costs that matter would
vanish in the tolerances. A lower figure only relaxes the night, so every bound still holds, and the figures stay high
enough to keep a van off that road.
"""

import math

import numpy as np

from cirp.formulations.night import NightData
from cirp.model.value_function import ValueFunction

# A distance or a time is lowered to this many times the most that could pay or fit into the night.
_LOWERED_RATIO = 10


class CappedNight:
    """The `NightData` of a night, with a cap on the van's distances and another on its driving times."""

    def __init__(self, night: NightData) -> None:
        van = night.van
        self._value_function = night.worth()
        self.shares = night.shares
        max_km = _LOWERED_RATIO * _longest_paying_km(night, self._value_function)
        max_time = _LOWERED_RATIO * van.night_hours / van.pace if van.pace > 0 else math.inf
        self.van = van._replace(km=np.minimum(van.km, max_km), time=np.minimum(van.time, max_time))

    def worth(self) -> ValueFunction:
        return self._value_function


def _longest_paying_km(night: NightData, value_function: ValueFunction) -> float:
    """A distance beyond which neither an arc of a tour nor a transfer can save more than it costs.

    Arcs and transfers each count only if the tariff charges them by the km.
    """
    tariff = night.van.tariff
    slope = value_function.slope[night.shares]
    from_receiving = np.maximum(slope, 0) * value_function.units_above[night.shares]
    from_sending = np.maximum(-slope, 0) * value_function.units_below[night.shares]
    max_saving = float((from_receiving + from_sending).sum())
    driven_km = max_saving / tariff.cost_per_km if tariff.cost_per_km > 0 else 0.0
    transfer_km = float(np.ptp(slope)) / tariff.unit_km_cost if tariff.unit_km_cost > 0 else 0.0
    return max(driven_km, transfer_km)
