"""The parameters of the search over pools of columns. They change what is proven in time, never whether it is true.

A *step* is the unit of work of the heuristic search. Under a budget of steps, other work is counted in steps too.
"""

from typing import NamedTuple


class PoolParameters(NamedTuple):
    """The reduced-cost thresholds of route enumeration, and the rounds of cuts on a pool."""

    # The first threshold of a fleet size, as a fraction of a typical plan's cost.
    first_threshold: float = 0.002
    # Beyond this multiple of a typical plan's cost, the threshold becomes the whole gap. Without an incumbent that is
    # infinite, and all routes are enumerated.
    last_threshold: float = 10.0
    # Pairs of a number of columns and a factor. An enumeration with fewer columns is not worth solving, and is repeated
    # at once with the threshold times the factor. The first pair that applies is used.
    fast_growth: tuple[tuple[int, float], ...] = ((100, 5.0), (10_000, 2.0))
    # The factor on the threshold after a pool that was large enough to be solved.
    growth: float = 1.35
    # The LP of a pool starts with this many columns, and sifting adds the others as needed.
    first_columns: int = 1000
    # The progress of the cuts is measured over this many rounds.
    progress_rounds: int = 3
    # The rounds of cuts end once their progress is less than this fraction of the remaining gap.
    min_progress: float = 0.05
    # The fraction that replaces `min_progress` while a pool is large.
    min_progress_of_large_pool: float = 0.01
    # A pool is large if it has more columns than this.
    large_pool: int = 5000


class BranchingParameters(NamedTuple):
    """Branch and bound."""

    # To look for a conflict, the LP's numbers of routes are rounded. A fractional part of at least this much is rounded
    # up. The values are tried in turn.
    round_up_from: tuple[float, ...] = (1.0, 0.6)
    # The tree branches on a number of routes only if it is farther than this from a whole number.
    min_fractionality: float = 0.1


class CoverParameters(NamedTuple):
    """The enumeration of exact covers. A unit of work is one look at a column or a site."""

    # The first threshold on a cover's reduced cost, as a fraction of the gap between the LP and the incumbent.
    first_threshold: float = 0.05
    # The factor on the threshold, once all covers within it have been tried.
    growth: float = 1.3
    # The work between two checks of the time limit.
    work_per_batch: int = 2_000_000
    # The most covers that are collected between two checks of the time limit.
    covers_per_batch: int = 200
    # This much work counts as one step.
    work_per_step: int = 2000
    # The node limit of the bin packing that schedules a cover.
    packing_nodes: int = 5000
    # A bin packing that gives no plan counts as this many steps.
    steps_per_cover: int = 100


class PackingParameters(NamedTuple):
    """The bin packing of routes into vehicles and days, and the reduction of conflicts."""

    # One bin packing gives up after this many nodes.
    max_nodes: int = 200_000
    # A bin packing is not attempted if its routes repeat only after more days than this.
    max_period: int = 5040
    # The fractions of a shift by which the routes of a conflict are shortened, in turn.
    shortenings: tuple[float, ...] = (0.125, 0.06, 0.03, 0.015, 0.008)


class MipParameters(NamedTuple):
    """The restricted master MIP."""

    # The most route variables of the first MIP for a pool.
    first_variables: int = 2000
    # Each later MIP may have this many times the route variables of the one before.
    growth: int = 4
    # The time that Pyomo takes to build one variable. Building cannot be interrupted, so it starts only if time allows.
    seconds_per_variable: float = 5e-5


POOL = PoolParameters()
BRANCHING = BranchingParameters()
COVERS = CoverParameters()
PACKING = PackingParameters()
MIP = MipParameters()
