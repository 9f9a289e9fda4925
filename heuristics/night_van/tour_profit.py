"""The objective of the `value` policy: the profit of one tour.

The *profit* of a tour is what the flow of stock on it saves, less the van's cost. A tour that takes longer than the
night has a profit of -inf. The tour in question is always the *trial tour*: the first `size` sites of `work.trial`.
"""

import numpy as np

from cirp.heuristics.night_van.min_cost_flow import solve_flow
from cirp.heuristics.night_van.search_state import Search
from cirp.heuristics.night_van.tour_moves import closed_length
from cirp.runtime.compiled import called_kernel

# A tour may exceed the night's hours by this fraction, which allows for rounding.
_HOURS_TOLERANCE = 1e-12


@called_kernel
def van_cost(search: Search, size: int) -> float:
    """The cost of driving the trial tour, without the part that depends on quantities; inf if it takes too long."""
    work = search.work
    stops = size - work.first_retailer
    if work.night_hours < np.inf:
        hours = work.pace * closed_length(search.time, work.trial, size) + work.stop_hours * stops
        if hours > work.night_hours * (1 + _HOURS_TOLERANCE):
            return np.inf
    return work.tour_cost + work.stop_cost * stops + work.cost_per_km * closed_length(search.km, work.trial, size)


@called_kernel
def evaluate(search: Search, size: int) -> float:
    """Solve the flow on the trial tour, and return the tour's profit."""
    saving = solve_flow(search.work, search.sites, search.km, size, search.work.order_matters)
    return saving - van_cost(search, size)
