"""One night of the `value` policy: choose the van's tours, and the lateral transshipments on them.

This is a profitable tour problem with pickups and deliveries. Each retailer values its stock by a concave,
piecewise-linear value function. The *profit* of a tour is the value that its transfers add, less the van's cost.

Tours are built one after another. The *seed* of a tour is the retailer that would save most by receiving stock. A local
search extends the seed to a tour, which is kept if it makes a profit. If there are more tours than vans in the end,
the most profitable ones stay. Each of those is improved once more, since the retailers of the others are free again.

A retailer is on one tour at most. It is marked as unavailable while it is on a tour other than the one being improved.
Within the kernels, stops are site numbers: the depot is site 0, and retailer i is site i + 1.
"""

import numpy as np

from cirp.heuristics.night_van.flow_decomposition import match_last_in_first_out, match_nearest_first
from cirp.heuristics.night_van.local_search import improve_tour
from cirp.heuristics.night_van.min_cost_flow import solve_flow
from cirp.heuristics.night_van.parameters import SHARING
from cirp.heuristics.night_van.search_state import MAX_TOUR_SIZE, NO_SITE, TOUR, Search, new_search, saving_bound
from cirp.heuristics.night_van.tour_moves import INTEGER, copy_tour
from cirp.model.value_function import ValueFunction
from cirp.model.van import TRANSFER, Van
from cirp.runtime.compiled import inner_kernel, lean_kernel


def profitable_tours(
    values: ValueFunction, van: Van, neighbours: np.ndarray, shares: np.ndarray
) -> tuple[np.ndarray, list[list[int]]]:
    """The night's transfers, as an array of `TRANSFER`, and the tours that carry them.

    `neighbours[i]` lists the retailers that may be inserted into a tour through retailer i, and `shares[i]` says
    whether it takes part at all. Retailers are positions in the problem.
    """
    search = new_search(values, van, neighbours, shares)
    # Each tour has at least two retailers. One more record holds the seed that is being tried.
    records = np.empty(len(shares) // 2 + 1, dtype=TOUR)
    tour_count = _build_tours(search, records)

    tours = []
    transfers = np.empty(len(shares), dtype=TRANSFER)
    transfer_count = 0
    stops = np.empty(MAX_TOUR_SIZE, dtype=np.int64)
    loading = np.empty(MAX_TOUR_SIZE)
    for k in range(tour_count):
        size, added = _write_transfers(search, records[k], van.whole_units, stops, loading, transfers[transfer_count:])
        transfer_count += added
        tours.append(stops[:size].tolist())
    return transfers[:transfer_count], tours


@lean_kernel
def _build_tours(search: Search, tours: np.ndarray) -> int:
    """Fill in the first records of `tours`, and return their number."""
    work = search.work
    patience = SHARING.patience + len(search.sites) // SHARING.sites_per_extra_seed
    _set_potential_savings(search)
    count = INTEGER(0)
    failures = 0
    while failures < patience and count < work.max_vans + SHARING.spare_tours:
        seed = _next_seed(search)
        if seed == NO_SITE:
            break
        tour = tours[count]
        tour.sites[0] = 0  # the depot; the seed replaces it if the van does not start there
        tour.sites[work.first_retailer] = seed
        tour.site_count = work.first_retailer + 1
        improve_tour(search, tour)
        _reserve_stops(search, tour)
        if tour.site_count > 0:
            count += 1
            failures = 0
        else:
            failures += 1

    if count > work.max_vans:
        count = _keep_most_profitable(search, tours, count)
        k = 0
        while k < count:
            _release_stops(search, tours[k])
            improve_tour(search, tours[k])
            _reserve_stops(search, tours[k])
            if tours[k].site_count == 0:
                count -= 1
                tours[k] = tours[count]  # the last tour takes the place of the empty one, and is improved next
            else:
                k += 1
    return count


@inner_kernel
def _set_potential_savings(search: Search) -> None:
    """Work out what each retailer would save if it could get stock at the lowest marginal loss of any retailer."""
    lowest_loss = np.inf
    for site in search.sites:
        if not site.is_unavailable:
            lowest_loss = min(lowest_loss, site.initial.marginal_loss)
    for site in search.sites:
        site.potential_saving = 0.0 if site.is_unavailable else saving_bound(search.work, site, -np.inf, lowest_loss)


@inner_kernel
def _next_seed(search: Search) -> int:
    """The unexplored site with the highest potential saving whose tour may make a profit, or else `NO_SITE`."""
    while True:
        seed = INTEGER(NO_SITE)
        highest_saving = search.work.stop_cost
        for k in range(len(search.sites)):
            site = search.sites[k]
            if site.potential_saving > highest_saving and not (site.is_unavailable or site.is_explored):
                seed = k
                highest_saving = site.potential_saving
        if seed == NO_SITE:
            return seed
        search.sites[seed].is_explored = True
        if _may_be_profitable(search, seed):
            return seed


@inner_kernel
def _may_be_profitable(search: Search, seed: int) -> bool:
    """Whether the potential savings of a seed and its neighbours could cover the cost of even the shortest tour."""
    work = search.work
    sites = search.sites
    saving = sites[seed].potential_saving
    shortest_km = np.inf
    for n in range(work.neighbour_count):
        neighbour = sites[seed].neighbours[n]
        if neighbour != seed and not sites[neighbour].is_unavailable:
            saving += max(sites[neighbour].potential_saving - work.stop_cost, 0.0)
            shortest_km = min(shortest_km, search.km[seed, neighbour] + search.km[neighbour, seed])
    return shortest_km < np.inf and saving > work.tour_cost + work.stop_cost + work.cost_per_km * shortest_km


@inner_kernel
def _keep_most_profitable(search: Search, tours: np.ndarray, count: int) -> int:
    """Drop the least profitable tours until each has a van. Return the number that is left."""
    while count > search.work.max_vans:
        worst = 0
        for k in range(count):
            if tours[k].profit < tours[worst].profit:
                worst = k
        _release_stops(search, tours[worst])
        count -= 1
        tours[worst] = tours[count]
    return count


@inner_kernel
def _reserve_stops(search: Search, tour: np.record) -> None:
    for k in range(search.work.first_retailer, tour.site_count):
        search.sites[tour.sites[k]].is_unavailable = True


@inner_kernel
def _release_stops(search: Search, tour: np.record) -> None:
    for k in range(search.work.first_retailer, tour.site_count):
        search.sites[tour.sites[k]].is_unavailable = False


@lean_kernel
def _write_transfers(
    search: Search, tour: np.record, whole_units: bool, stops: np.ndarray, loading: np.ndarray, transfers: np.ndarray
) -> tuple[int, int]:
    """Fill in a tour's `stops`, as positions in the problem, and its `transfers`. Return the number of each.

    `loading` is working memory for what the van picks up (positive) or delivers (negative) at each stop.
    """
    work = search.work
    copy_tour(tour.sites, work.trial)
    solve_flow(work, search.sites, search.km, tour.site_count, work.order_matters)
    size = tour.site_count - work.first_retailer
    for k in range(size):
        position = k + work.first_retailer
        site = tour.sites[position]
        stops[k] = site - 1
        picked_up = search.sites[site].initial.stock - work.inventory[position].stock
        if whole_units:
            loading[k] = np.rint(picked_up)
        else:
            loading[k] = picked_up if abs(picked_up) > work.tolerance else 0.0
    if work.order_matters:
        return size, match_last_in_first_out(stops[:size], loading[:size], transfers)
    return size, match_nearest_first(search.km, stops[:size], loading[:size], transfers)
