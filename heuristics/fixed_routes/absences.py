"""Lets the joint search leave retailers unserved (absent), at a penalty that rises for as long as they are.

With a penalty for overtime alone, a search on a tight fleet can freeze with one day a little too long. The rising
penalties make the retailers that are hard to fit push out easier ones, as the absence counters of Christiaens and
Vanden Berghe (2020) do.

To the kernels, absence is one more delivery pattern, the last. It has no deliveries, and its column of the stock costs
holds the penalties. A route with that pattern is infeasible, so the best solution never has one.
"""

import numpy as np

from cirp.heuristics.fixed_routes.instance import Instance, with_zero_shortfall_costs
from cirp.heuristics.fixed_routes.parameters import RisingPenalties
from cirp.heuristics.fixed_routes.working_arrays import State


def with_absence_pattern(instance: Instance) -> Instance:
    """The instance with the absence pattern added. Its penalties are infinite until `set_absence_penalties`."""
    absence_index = len(instance.pattern)
    # It keeps the largest delivery of pattern 0, which is the smallest of all.
    pattern = np.append(instance.pattern, instance.pattern[0])
    absence = pattern[absence_index]
    absence["rate"] = 0.0
    absence["cycle"] = 1
    absence["stride"] = 1
    absence["visits"] = 0
    absence["half_size_index"] = 0
    absence["double_size_index"] = absence_index - 1
    return instance._replace(
        pattern=pattern,
        stock_cost=np.insert(instance.stock_cost, absence_index, np.inf, axis=1),
        shortfall=with_zero_shortfall_costs(instance.shortfall, index=absence_index, axis=1),
        offsets=np.vstack([instance.offsets, instance.offsets[0]]),
        gcd=np.vstack([instance.gcd, np.ones_like(instance.gcd[0])]),
    )


def set_absence_penalties(instance: Instance, rising_penalties: RisingPenalties, trip_cost_per_retailer: float) -> None:
    """Give each retailer its first penalty for being absent."""
    penalties = instance.stock_cost[:, -1]
    single_route_part = rising_penalties.single_route_fraction * instance.site["single_route_cost"]
    penalties[:] = single_route_part + rising_penalties.absence_penalty * trip_cost_per_retailer
    penalties[0] = 0.0  # the depot


def raise_penalties(
    instance: Instance, state: State, rising_penalties: RisingPenalties, trip_cost_per_retailer: float, steps: int
) -> None:
    """After some steps, raise the penalties of the absent retailers. If all are served, raise that of any overtime."""
    status = state.status[0]
    sweeps = steps / (len(instance.site) - 1)
    route_of_retailer = state.stop["route"][1:]
    is_absent = state.route["pattern_index"][route_of_retailer] == len(instance.pattern) - 1
    if is_absent.any():
        penalties = instance.stock_cost[1:, -1]
        penalties[is_absent] += rising_penalties.absence_growth * sweeps * trip_cost_per_retailer
    elif status["overloaded_vehicles"]:
        raised = status["overtime_penalty"] * (1 + rising_penalties.overtime_growth) ** sweeps
        status["overtime_penalty"] = min(raised, instance.big_m)
