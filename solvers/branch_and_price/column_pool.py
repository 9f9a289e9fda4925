"""Lists of columns that hold every plan below some cost, cut down to those that such a plan can use."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cirp.solvers.column_generation.columns import Columns, Cut
from cirp.solvers.column_generation.fleet_size_bounds import FleetSizeBounds
from cirp.solvers.column_generation.main_loop import ColumnGeneration
from cirp.solvers.column_generation.master_problem import Master
from cirp.solvers.column_generation.separation import capacity_cuts, triple_cuts
from cirp.solvers.parameters import BOUND, CUTS, ENUMERATION


class Pool(NamedTuple):
    """A plan of this fleet size that costs less than `ceiling` has a match among `columns` that is no dearer.

    That costs at least `floor` plus their `reduced` costs, which are not negative. While `floor` is -inf, those
    only tell which columns to try first.
    """

    columns: Columns
    reduced: np.ndarray
    floor: float
    ceiling: float
    cuts: Sequence[Cut] = ()  # that helped to raise the floor

    @property
    def bound(self) -> float:
        return min(self.floor, self.ceiling) if len(self.columns) else self.ceiling


def pools(bounds: FleetSizeBounds) -> Iterator[tuple[int, Pool]]:
    """Price the weakest fleet size, then list its routes of least reduced cost, ever more of them.

    The caller raises that size's bound from each pool, and may offer better plans.
    """
    count, typical, slowest = len(bounds.problem.retailers), bounds.typical, ENUMERATION.growth[-1][0]
    if count > BOUND.most_priced or not bounds.weakest():
        return
    generation, reaches = ColumnGeneration(bounds), dict[int, float]()
    while (vehicles := generation.settled_size()) and count <= ENUMERATION.most_retailers:
        (floor, prices), reach = bounds.priced(vehicles), reaches.get(vehicles, ENUMERATION.first_reach * typical)
        if reach == math.inf:
            return
        gap = bounds.cutoff - floor
        whole = reach * slowest >= min(gap, ENUMERATION.last_reach * typical)
        columns = generation.pricer.listed(prices, (gap if whole else reach) + 1e-9 * typical, bounds.limits)
        if columns is None:
            return
        growth = next(factor for factor, most in ENUMERATION.growth if len(columns) < most)
        reaches[vehicles] = math.inf if whole else reach * growth
        if whole or growth == slowest:
            prices = prices._replace(cuts={cut._replace(form="touches"): own for cut, own in prices.cuts.items()})
            ceiling = bounds.cutoff if whole else floor + reach
            first = Pool(columns, prices.reduced(bounds.days, columns), -math.inf, ceiling, list(prices.cuts))
            yield vehicles, _tightened(bounds, first, vehicles)


def pools_of(bounds: FleetSizeBounds, columns: Columns) -> Iterator[tuple[int, Pool]]:
    """The same, where a plan may have only these columns."""
    done = set[int]()
    while (vehicles := bounds.weakest()) and vehicles not in done:
        done.add(vehicles)
        yield vehicles, pool_among(bounds, columns, vehicles)


def pool_among(bounds: FleetSizeBounds, columns: Columns, vehicles: int) -> Pool:
    """It speaks only of plans that have no other columns. Those that cost least for each stop are tried first."""
    first = columns.cost / (columns.sites > 0).sum(axis=1)
    return _tightened(bounds, Pool(columns, first, -math.inf, bounds.cutoff), vehicles)


def _tightened(bounds: FleetSizeBounds, pool: Pool, vehicles: int) -> Pool:
    """Add cuts round by round, and drop the columns whose reduced cost closes the gap."""
    days, typical, cuts, floors = bounds.days, bounds.typical, pool.cuts, [-math.inf] * CUTS.patience
    while len(pool.columns) and pool.floor < pool.ceiling:
        master = Master(days, typical, cuts)
        master.add(pool.columns[np.argsort(pool.reduced, kind="stable")[: CUTS.first_columns]])
        if (relaxed := master.sift(pool.columns, vehicles, bounds.limits)) is None:
            break
        reduced = relaxed.prices.reduced(days, pool.columns)
        # What rounding has left below 0 is spread over the retailers.
        stops = (pool.columns.sites > 0).sum(axis=1)
        debt = min(float((reduced / stops).min()), 0.0)
        reduced -= debt * stops
        floor = float(relaxed.prices.floors(days)[vehicles - 1]) + debt * len(days.problem.retailers)
        keep = reduced <= pool.ceiling - floor + 1e-9 * typical
        pool = Pool(pool.columns[keep], reduced[keep], floor, pool.ceiling, list(relaxed.prices.cuts))
        worthwhile = CUTS.least_gains[len(pool.columns) > CUTS.long_list] * min(pool.ceiling - floor, typical)
        if floor - floors[-CUTS.patience] <= worthwhile:
            break
        sets = [cut._replace(form="touches") for cut in capacity_cuts(relaxed.columns, relaxed.values)]
        if not (new := [cut for cut in (*sets, *triple_cuts(relaxed.columns, relaxed.values)) if cut not in cuts]):
            break
        cuts, floors = [*pool.cuts, *new], [*floors, floor]
    return pool
