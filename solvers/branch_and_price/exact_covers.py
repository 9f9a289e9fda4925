"""Plans from a pool by plain enumeration: sets of columns that serve each retailer once, at little reduced cost.

It tries millions of sets in the time that branching solves a few dozen LPs. So it finds plans sooner, but proves less.
"""

import numpy as np

from cirp.heuristics.compiling import smallest_problem
from cirp.model.costs import measure_trip
from cirp.runtime.compiled import inner_kernel, lean_kernel
from cirp.solvers.branch_and_price.column_pool import Pool
from cirp.solvers.branch_and_price.vehicle_assignment import offer
from cirp.solvers.column_generation.columns import Columns
from cirp.solvers.column_generation.fleet_size_bounds import FleetSizeBounds
from cirp.solvers.parameters import COVERS

_COLUMN = np.dtype([("reduced", "f8"), ("cost", "f8"), ("size", "i8")])
# A level has a list of the columns that can still join, and tries in turn those that serve its pivot.
_LEVEL = np.dtype([(key, "i8") for key in ("start", "end", "next", "pivot", "chosen")] + _COLUMN.descr)
_SITE = np.dtype([("columns", "i8"), ("least", "f8")])


def enumerate_covers(bounds: FleetSizeBounds, pool: Pool, fleet: list[int]) -> None:
    """Offer those that beat the best plan on that fleet, from ever higher reduced costs, until time is up."""
    if not len(pool.columns) or pool.floor == -np.inf:
        return
    order, limits = np.argsort(pool.reduced, kind="stable"), bounds.limits
    search, done = _Enumeration(pool._replace(columns=pool.columns[order], reduced=pool.reduced[order])), -1.0
    reach, paid = COVERS.first_reach * (bounds.cutoff - pool.floor), float(bounds.days.vehicle_cost @ fleet)
    while limits.seconds > 0 and not limits.closes(pool.floor + max(done, 0.0), bounds.cutoff):
        search.restart()
        while search.depth >= 0 and limits.seconds > 0:
            reach = min(reach, bounds.cutoff - pool.floor)
            for numbers in search.more(done, reach, (bounds.cutoff - paid) * (1 - 1e-9)):
                if limits.seconds == 0 or offer(bounds, search.columns[numbers], fleet, COVERS.nodes):
                    break
                limits.spend(COVERS.steps_per_cover)
            limits.spend(COVERS.work // COVERS.work_per_step)
        done, reach = reach, reach * COVERS.growth


class _Enumeration:
    def __init__(self, pool: Pool) -> None:
        self.columns, sites = pool.columns, len(pool.columns.visits)
        served = np.pad(pool.columns.visits[1:] > 0, ((1, -sites % 64), (0, 0)))
        self._bits = np.ascontiguousarray(np.packbits(served, axis=0, bitorder="little").T).view(np.uint64)
        self._column, self._site = np.zeros(len(self.columns), _COLUMN), np.zeros(sites, _SITE)
        self._column["reduced"], self._column["cost"], self._column["size"] = (
            pool.reduced,
            self.columns.cost,
            served.sum(axis=0),
        )
        self._stops = np.ascontiguousarray(self.columns.sites, dtype=np.int16)
        self._lists, self._level = np.empty(len(self.columns) * sites, np.int32), np.zeros(sites + 1, _LEVEL)
        self._lists[: len(self.columns)], self.depth = np.arange(len(self.columns)), 0
        self._level[0]["end"], self._level[0]["pivot"] = len(self.columns), 1 + served[1:sites].sum(axis=1).argmin()

    def restart(self) -> None:
        self.depth = self._level[0]["next"] = 0

    def more(self, above: float, reach: float, ceiling: float) -> list[np.ndarray]:
        """The next covers with a reduced cost in that range and a cost below the ceiling, cheapest first."""
        found = np.full((COVERS.batch, len(self._site)), -1)
        arrays = (self._column, self._bits, self._stops, self._site, self._lists, self._level, found)
        self.depth = _walk(*arrays, self.depth, above, reach, ceiling)
        covers = [row[row >= 0] for row in found[found[:, 0] >= 0]]
        return sorted(covers, key=lambda numbers: self.columns.cost[numbers].sum())


def compile_covers() -> None:
    columns = Columns.of_trips(problem := smallest_problem(), [measure_trip(problem, problem.ids)])
    _Enumeration(Pool(columns, columns.cost, 0.0, 0.0)).more(0.0, 0.0, 0.0)


@lean_kernel
def _walk(
    column: np.ndarray,
    bits: np.ndarray,
    stops: np.ndarray,
    site: np.ndarray,
    lists: np.ndarray,
    level: np.ndarray,
    found: np.ndarray,
    depth: int,
    above: float,
    reach: float,
    ceiling: float,
) -> int:
    """Depth first, for a little while. Returns the depth at which to go on, or -1 at the end."""
    work = count = 0
    while depth >= 0 and work < COVERS.work and count < len(found):
        own, below = level[depth], level[depth + 1]
        if own.next == own.end or own.reduced + column[lists[own.next]].reduced > reach:
            depth -= 1
            continue
        own.chosen, own.next, work = lists[own.next], own.next + 1, work + 1
        if not bits[own.chosen, own.pivot >> 6] >> np.uint64(own.pivot & 63) & np.uint64(1):
            continue
        chosen = column[own.chosen]
        below.reduced, below.cost, below.size = (
            own.reduced + chosen.reduced,
            own.cost + chosen.cost,
            own.size + chosen.size,
        )
        if below.size < len(site) - 1:
            depth += _open(column, bits, stops, site, lists, own, below, reach)
            work += own.end - own.start + len(site)
        elif below.reduced > above and below.cost < ceiling:
            for k in range(depth + 1):
                found[count, k] = level[k].chosen
            count += 1
    return depth


@inner_kernel
def _open(
    column: np.ndarray,
    bits: np.ndarray,
    stops: np.ndarray,
    site: np.ndarray,
    lists: np.ndarray,
    own: np.record,
    below: np.record,
    reach: float,
) -> bool:
    """List what can join the chosen column. False if that cannot serve the other retailers within reach."""
    for entry in site:
        entry.columns, entry.least = 0, np.inf
    below.start = below.next = below.end = own.end
    for place in range(own.start, own.end):
        k, clash = lists[place], np.uint64(0)
        if below.reduced + column[k].reduced > reach:
            break
        for word in range(bits.shape[1]):
            clash |= bits[k, word] & bits[own.chosen, word]
        if clash == 0:
            lists[below.end], below.end = k, below.end + 1
            share = column[k].reduced / column[k].size
            for position in range(column[k].size):
                entry = site[stops[k, position]]
                entry.columns, entry.least = entry.columns + 1, min(entry.least, share)
    served, least, fewest = int(below.size), below.reduced, len(lists)
    for number, entry in enumerate(site):
        if entry.columns > 0:
            served, least = served + 1, least + entry.least
            if entry.columns < fewest:
                fewest, below.pivot = entry.columns, number
    return served == len(site) - 1 and least <= reach
