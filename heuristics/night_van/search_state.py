"""The working memory of the search for a night's profitable tours.

Each retailer has a concave, piecewise-linear value function of its stock. The `edges` are its breakpoints, and
`slope[g]` is the marginal value on segment g, between edges g and g + 1. At a given stock, the *marginal gain* is the
value of one unit more, and the *marginal loss* is the value of the last unit held. Moving a unit saves the recipient's
marginal gain, less the sender's marginal loss and the cost of carrying it.

Stops are site numbers: the depot is site 0, and retailer i is site i + 1. Where the van starts from the depot, that is
the first stop of each tour, and no load passes through it.

The memory is packed into records, each of which numba passes as one pointer. A tuple of as many arrays would be passed
word by word, and would take several times as long to compile.
"""

from typing import NamedTuple

import numpy as np

from cirp.heuristics.night_van.parameters import SHARING
from cirp.heuristics.night_van.tour_moves import INDEX
from cirp.model.value_function import MAX_SEGMENTS, ValueFunction
from cirp.model.van import Van
from cirp.runtime.compiled import inner_kernel, lean_kernel

# The most stops on a tour, with one for the depot.
MAX_TOUR_SIZE = SHARING.max_stops + 1
# Where a retailer's site is asked for, the depot's number means that there is none.
NO_SITE = 0
# A quantity counts as zero up to this fraction of the largest stock.
_RELATIVE_TOLERANCE = 1e-12

# A tour that the search has built.
TOUR = np.dtype([("profit", "f8"), ("site_count", "i8"), ("sites", "u4", MAX_TOUR_SIZE)], align=True)

# A retailer's stock, and where that lies on its value function.
_INVENTORY = np.dtype(
    [
        ("stock", "f8"),
        ("marginal_gain", "f8"),  # -inf if the retailer can take no more
        ("marginal_loss", "f8"),  # inf if the retailer has no stock
        ("segment_above", "i4"),  # the segment just above the stock
        ("segment_below", "i4"),  # the segment just below the stock
    ]
)
_SITE = np.dtype(
    [
        ("initial", _INVENTORY),  # before any transfer
        ("potential_saving", "f8"),  # what it would save if it could get units at the night's lowest marginal loss
        ("last_scan", "i4"),  # the number of the last scan for insertion candidates that met it
        ("is_unavailable", "?"),  # it is on a tour already, or takes no part in sharing
        ("is_explored", "?"),  # it was a seed or raised a tour's profit, so as a seed it would give much the same tour
        ("edges", "f8", MAX_SEGMENTS + 1),
        ("slope", "f8", MAX_SEGMENTS),
        ("neighbours", "u4", SHARING.neighbours),  # the nearest sites that share
    ],
    align=True,
)
# A site that may be inserted into a tour.
_CANDIDATE = np.dtype(
    [
        ("bound", "f8"),  # an optimistic estimate of the profit that it adds
        ("site", "u4"),
        ("leg", "u4"),  # the position after which it would be inserted
    ]
)
# The drive from one stop of a tour to the next.
_LEG = np.dtype(
    [
        ("load", "f8"),
        ("residual_capacity", "f8"),  # how much more the van can carry there
        ("km", "f8"),
        ("time", "f8"),
        ("highest_gain", "f8"),  # the highest marginal gain among the stops that a new stop here could send to
        ("lowest_loss", "f8"),  # the lowest marginal loss among the stops that a new stop here could receive from
    ]
)
_WORK = np.dtype(
    [
        # The van and its tariff
        ("pace", "f8"),
        ("stop_hours", "f8"),
        ("capacity", "f8"),
        ("night_hours", "f8"),
        ("max_vans", "f8"),
        ("tour_cost", "f8"),
        ("cost_per_km", "f8"),
        ("stop_cost", "f8"),
        ("unit_km_cost", "f8"),
        # The night
        ("tolerance", "f8"),  # the largest quantity that counts as zero
        ("first_retailer", "i8"),  # the position of a tour's first retailer: 1 after the depot, and otherwise 0
        ("segment_count", "i8"),  # of each value function
        ("neighbour_count", "i8"),  # of each site
        ("scan_count", "i8"),  # the scans for insertion candidates so far
        ("order_matters", "?"),  # whether the order of the stops can limit the flow
        # The tour that is being improved
        ("before_insertion", "u4", MAX_TOUR_SIZE),  # the tour into which candidates are inserted
        ("trial", "u4", MAX_TOUR_SIZE),  # the tour that is evaluated
        ("best", "u4", MAX_TOUR_SIZE),  # the most profitable tour so far
        ("inventory", _INVENTORY, MAX_TOUR_SIZE),  # by position, after the flow that was computed last
        ("leg", _LEG, MAX_TOUR_SIZE),  # by the position at which it starts
        ("candidate", _CANDIDATE, MAX_TOUR_SIZE * SHARING.neighbours),
    ],
    align=True,
)


class Search(NamedTuple):
    """All that the kernels of one night's search read and write."""

    work: np.record  # one record of _WORK
    sites: np.ndarray  # a record of _SITE for each site
    km: np.ndarray  # between sites
    time: np.ndarray  # between sites; a leg takes `work.pace` times this many hours


def new_search(values: ValueFunction, van: Van, neighbours: np.ndarray, shares: np.ndarray) -> Search:
    """The state of a night's search before it has any tour."""
    work = np.empty(1, dtype=_WORK)[0]
    sites = np.empty(len(van.km), dtype=_SITE)
    _initialise(work, sites, values, van, neighbours, shares)
    return Search(work, sites, van.km, van.time)


@lean_kernel
def _initialise(
    work: np.record, sites: np.ndarray, values: ValueFunction, van: Van, neighbours: np.ndarray, shares: np.ndarray
) -> None:
    """Copy the van into `work`, and each retailer's stock, value function and neighbours into `sites`."""
    work.pace = van.pace
    work.stop_hours = van.stop_hours
    work.capacity = van.capacity
    work.night_hours = van.night_hours
    work.max_vans = van.max_vans
    work.tour_cost = van.tariff.tour_cost
    work.cost_per_km = van.tariff.cost_per_km
    work.stop_cost = van.tariff.stop_cost
    work.unit_km_cost = van.tariff.unit_km_cost
    work.tolerance = 0.0
    work.first_retailer = 1 if van.from_depot else 0
    work.segment_count = values.slope.shape[1]
    work.neighbour_count = neighbours.shape[1]
    work.scan_count = 0
    work.order_matters = van.from_depot or van.capacity < np.inf

    depot = sites[0]
    depot.initial.stock = 0.0
    depot.initial.marginal_gain = -np.inf
    depot.initial.marginal_loss = np.inf
    depot.is_unavailable = True
    depot.potential_saving = 0.0

    for i in range(len(shares)):
        site = sites[i + 1]
        site.last_scan = 0
        site.is_unavailable = not shares[i]
        site.is_explored = False
        site.edges[0] = values.edges[i, 0]
        for g in range(work.segment_count):
            site.edges[g + 1] = values.edges[i, g + 1]
            site.slope[g] = values.slope[i, g]
        for k in range(work.neighbour_count):
            site.neighbours[k] = neighbours[i, k] + 1
        site.initial.stock = values.stock[i]
        site.initial.segment_above = 0
        update_marginal_values(site, site.initial, work.segment_count)
        work.tolerance = max(work.tolerance, _RELATIVE_TOLERANCE * values.stock[i])


@inner_kernel
def update_marginal_values(site: np.record, inventory: np.record, segment_count: int) -> None:
    """Bring the segments and the marginal values of an inventory in line with its stock."""
    above = int(inventory.segment_above)
    while above > 0 and site.edges[INDEX(above)] > inventory.stock:
        above -= 1
    while above < segment_count and site.edges[INDEX(above + 1)] <= inventory.stock:
        above += 1
    below = min(above, segment_count - 1)
    while below >= 0 and site.edges[INDEX(below)] >= inventory.stock:
        below -= 1
    inventory.segment_above = above
    inventory.segment_below = below
    inventory.marginal_gain = site.slope[INDEX(above)] if above < segment_count else -np.inf
    inventory.marginal_loss = site.slope[INDEX(below)] if below >= 0 else np.inf


@inner_kernel
def saving_bound(work: np.record, site: np.record, gain_elsewhere: float, loss_elsewhere: float) -> float:
    """The most that is saved if a retailer either sends or receives up to one van load.

    Each unit that it sends gains `gain_elsewhere`, and each unit that it receives costs `loss_elsewhere`. Marginal
    values elsewhere only get worse as more is moved, so this is an upper bound.
    """
    initial = site.initial

    by_sending = 0.0
    g = np.int64(initial.segment_below)
    stock = initial.stock
    lowest_stock = initial.stock - work.capacity
    while g >= 0 and site.slope[INDEX(g)] < gain_elsewhere:
        edge = max(site.edges[INDEX(g)], lowest_stock)
        by_sending += (gain_elsewhere - site.slope[INDEX(g)]) * (stock - edge)
        stock = edge
        g -= 1

    by_receiving = 0.0
    g = np.int64(initial.segment_above)
    stock = initial.stock
    highest_stock = initial.stock + work.capacity
    while g < work.segment_count and site.slope[INDEX(g)] > loss_elsewhere:
        edge = min(site.edges[INDEX(g + 1)], highest_stock)
        by_receiving += (site.slope[INDEX(g)] - loss_elsewhere) * (edge - stock)
        stock = edge
        g += 1
    return max(by_sending, by_receiving)
