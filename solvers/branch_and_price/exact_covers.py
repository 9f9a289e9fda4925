"""Set partitioning by enumeration: a depth-first search of a pool for exact covers of small reduced cost.

An *exact cover* is a set of columns that serves each retailer once. The search tries millions of sets in the time in
which branch and bound solves a few dozen LPs. So it finds good plans sooner, but it is not used to prove a bound.

A plan costs at least the pool's dual bound plus the reduced costs of its columns, which are not negative. So only the
covers whose reduced cost is within the gap to the incumbent can improve on it. They are enumerated in passes, under a
threshold that grows. Each cover that is cheap enough goes to the bin packing, which looks for its schedule.

Each level of the search has a partial cover, and its *candidates*: the columns that do not overlap it and that keep it
within the threshold. The level picks the unserved retailer with the fewest candidates, its *pivot*, and tries each
candidate that serves it. A level is pruned if an unserved retailer has no candidate. It is also pruned by a completion
bound: each unserved retailer adds at least the least reduced cost per stop of its candidates.
"""

from typing import NamedTuple

import numpy as np

from cirp.heuristics.compiling import smallest_problem
from cirp.model.costs import measure_trip
from cirp.runtime.compiled import inner_kernel, lean_kernel
from cirp.solvers.branch_and_price.column_pool import Pool
from cirp.solvers.branch_and_price.parameters import COVERS
from cirp.solvers.branch_and_price.vehicle_assignment import try_as_incumbent
from cirp.solvers.column_generation.columns import Columns
from cirp.solvers.column_generation.fleet_size_bounds import FleetSizeBounds

_MIN_IMPROVEMENT = 1e-9  # the fraction by which a cover must be cheaper than the incumbent's routes
_NO_COLUMN = -1

_COLUMN = np.dtype([("reduced_cost", "f8"), ("cost", "f8"), ("stop_count", "i8")])
_LEVEL = np.dtype(
    [
        ("start", "i8"),  # the position of the level's first candidate in `candidates`
        ("end", "i8"),  # the position after its last candidate
        ("next", "i8"),  # the position of the candidate to try next
        ("pivot", "i8"),  # the site that the level's column must serve
        ("chosen", "i8"),  # the column that is being tried
        *_COLUMN.descr,  # the sums over the partial cover, which is the columns chosen at the levels above
    ]
)
_SITE = np.dtype([("candidate_count", "i8"), ("least_reduced_cost_per_stop", "f8")])


class _Arrays(NamedTuple):
    """The data and the working arrays of the search. The columns are in order of rising reduced cost."""

    columns: np.ndarray  # `_COLUMN` records
    stops: np.ndarray  # [column, position]: the sites, padded with 0
    site_bits: np.ndarray  # [column, word]: the set of sites, 64 to a word
    levels: np.ndarray  # `_LEVEL` records, by depth
    candidates: np.ndarray  # the candidates of all levels down to the current one, each level's in order
    sites: np.ndarray  # `_SITE` records, which describe the candidates of the level that was opened last


def search_exact_covers(bounds: FleetSizeBounds, pool: Pool, fleet: list[int]) -> None:
    """Improve the incumbent by covers that fit `fleet`, the vehicles of each type, until time is up or none is left."""
    if len(pool.columns) == 0 or not pool.has_dual_bound:
        return
    limits = bounds.limits
    search = _CoverSearch(pool.columns, pool.reduced_costs)
    fleet_cost = float(bounds.fleet_constraints.vehicle_cost @ fleet)
    threshold = COVERS.first_threshold * (bounds.incumbent_cost - pool.dual_bound)
    searched_up_to = -1.0  # the threshold of the last pass, which at first is below every reduced cost
    while limits.seconds > 0:
        bound_on_untried_covers = pool.dual_bound + max(searched_up_to, 0.0)
        if limits.is_within_gap(bound_on_untried_covers, bounds.incumbent_cost):
            break
        search.restart()
        while not search.is_finished and limits.seconds > 0:
            threshold = min(threshold, bounds.incumbent_cost - pool.dual_bound)
            cost_limit = (bounds.incumbent_cost - fleet_cost) * (1 - _MIN_IMPROVEMENT)
            # The covers of a batch come cheapest first, so the first that can be scheduled is the best.
            for cover in search.next_batch(searched_up_to, threshold, cost_limit):
                if limits.seconds == 0 or try_as_incumbent(bounds, search.columns[cover], fleet, COVERS.packing_nodes):
                    break
                limits.spend(COVERS.steps_per_cover)
            limits.spend(COVERS.work_per_batch // COVERS.work_per_step)
        searched_up_to = threshold
        threshold *= COVERS.growth


class _CoverSearch:
    """One pass of the depth-first search at a time, which runs in batches so that the limits can be checked."""

    def __init__(self, columns: Columns, reduced_costs: np.ndarray) -> None:
        order = np.argsort(reduced_costs, kind="stable")
        self.columns = columns[order]
        column_count = len(columns)
        serves = self.columns.visits[1:] > 0  # [retailer, column]
        site_count = len(serves) + 1

        records = np.zeros(column_count, dtype=_COLUMN)
        records["reduced_cost"] = reduced_costs[order]
        records["cost"] = self.columns.cost
        records["stop_count"] = serves.sum(axis=0)

        # The first level has all columns as its candidates.
        candidates = np.empty(column_count * site_count, dtype=np.int32)
        candidates[:column_count] = np.arange(column_count)
        levels = np.zeros(site_count + 1, dtype=_LEVEL)
        levels[0]["end"] = column_count
        levels[0]["pivot"] = 1 + serves.sum(axis=1).argmin()

        self._arrays = _Arrays(
            columns=records,
            stops=np.ascontiguousarray(self.columns.sites, dtype=np.int16),
            site_bits=_site_bits(serves),
            levels=levels,
            candidates=candidates,
            sites=np.zeros(site_count, dtype=_SITE),
        )
        self._depth = 0

    @property
    def is_finished(self) -> bool:
        """Whether the pass has ended."""
        return self._depth < 0

    def restart(self) -> None:
        """Begin a new pass."""
        self._depth = 0
        self._arrays.levels[0]["next"] = 0

    def next_batch(self, searched_up_to: float, threshold: float, cost_limit: float) -> list[np.ndarray]:
        """The next covers below the cost limit, cheapest first, each as positions in `columns`.

        Their reduced cost is above `searched_up_to`, and at most `threshold`.
        """
        found = np.full((COVERS.covers_per_batch, len(self._arrays.sites)), _NO_COLUMN)
        self._depth = _search(self._arrays, found, self._depth, searched_up_to, threshold, cost_limit)
        filled_rows = found[found[:, 0] != _NO_COLUMN]
        covers = [row[row != _NO_COLUMN] for row in filled_rows]
        return sorted(covers, key=lambda cover: self.columns.cost[cover].sum())


def _site_bits(serves: np.ndarray) -> np.ndarray:
    """[column, word]: the sites of each column as bits, from a mask [retailer, column]."""
    site_count = len(serves) + 1
    # One row is added in front for the depot, and enough behind to fill the last word.
    by_site = np.pad(serves, ((1, -site_count % 64), (0, 0)))
    by_byte = np.packbits(by_site, axis=0, bitorder="little")
    return np.ascontiguousarray(by_byte.T).view(np.uint64)


def compile_covers() -> None:
    """Compile or load the kernel of the search, by running it on a tiny problem."""
    problem = smallest_problem()
    columns = Columns.of_trips(problem, [measure_trip(problem, problem.ids)])
    _CoverSearch(columns, reduced_costs=columns.cost).next_batch(searched_up_to=0.0, threshold=0.0, cost_limit=0.0)


@lean_kernel
def _search(
    arrays: _Arrays, found: np.ndarray, depth: int, searched_up_to: float, threshold: float, cost_limit: float
) -> int:
    """Search on from a depth for one batch, and write covers to the rows of `found`.

    Returns the depth at which to resume, or -1 at the end of the pass. The levels hold all the rest of the state.
    """
    retailer_count = len(arrays.sites) - 1
    work = 0
    found_count = 0
    while depth >= 0 and work < COVERS.work_per_batch and found_count < len(found):
        level = arrays.levels[depth]
        if level.next == level.end:
            depth -= 1
            continue
        candidate = arrays.candidates[level.next]
        column = arrays.columns[candidate]
        if level.reduced_cost + column.reduced_cost > threshold:
            depth -= 1  # The later candidates have still higher reduced costs.
            continue
        level.chosen = candidate
        level.next += 1
        work += 1
        word_of_pivot = arrays.site_bits[candidate, level.pivot >> 6]
        serves_pivot = (word_of_pivot >> np.uint64(level.pivot & 63)) & np.uint64(1)
        if not serves_pivot:
            continue

        child = arrays.levels[depth + 1]
        child.reduced_cost = level.reduced_cost + column.reduced_cost
        child.cost = level.cost + column.cost
        child.stop_count = level.stop_count + column.stop_count
        if child.stop_count < retailer_count:
            if _open_level(arrays, level, child, threshold):
                depth += 1
            work += level.end - level.start + len(arrays.sites)
        elif child.reduced_cost > searched_up_to and child.cost < cost_limit:
            for k in range(depth + 1):
                found[found_count, k] = arrays.levels[k].chosen
            found_count += 1
    return depth


@inner_kernel
def _open_level(arrays: _Arrays, parent: np.record, level: np.record, threshold: float) -> bool:
    """List a level's candidates, from those of its parent, and pick its pivot. Returns False if the level is pruned."""
    for site in arrays.sites:
        site.candidate_count = 0
        site.least_reduced_cost_per_stop = np.inf
    level.start = parent.end
    level.next = parent.end
    level.end = parent.end
    for place in range(parent.start, parent.end):
        candidate = arrays.candidates[place]
        column = arrays.columns[candidate]
        if level.reduced_cost + column.reduced_cost > threshold:
            break
        overlap = np.uint64(0)
        for word in range(arrays.site_bits.shape[1]):
            overlap |= arrays.site_bits[candidate, word] & arrays.site_bits[parent.chosen, word]
        if overlap == 0:
            arrays.candidates[level.end] = candidate
            level.end += 1
            per_stop = column.reduced_cost / column.stop_count
            for position in range(column.stop_count):
                site = arrays.sites[arrays.stops[candidate, position]]
                site.candidate_count += 1
                site.least_reduced_cost_per_stop = min(site.least_reduced_cost_per_stop, per_stop)

    # No candidate overlaps the partial cover, so the sites that have a candidate are all unserved.
    servable_count = int(level.stop_count)
    least_reduced_cost = level.reduced_cost
    fewest_candidates = len(arrays.candidates)
    for site_index, site in enumerate(arrays.sites):
        if site.candidate_count > 0:
            servable_count += 1
            least_reduced_cost += site.least_reduced_cost_per_stop
            if site.candidate_count < fewest_candidates:
                fewest_candidates = site.candidate_count
                level.pivot = site_index
    return servable_count == len(arrays.sites) - 1 and least_reduced_cost <= threshold
