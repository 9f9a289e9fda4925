"""The tuning of the hybrid method, the lower bound, the exact method and the night MIP."""

import math
from typing import NamedTuple


class Bound(NamedTuple):
    steps_per_row: int = 20  # of the search, that one solve of the LP counts as under a budget of steps
    steps_per_search: tuple[int, int] = (5, 100)  # likewise for each retailer in a quick pricing, and in a full one
    seconds: float = 60.0  # where no time limit is given
    most_priced: int = 1500  # with more retailers, only the closed form is used
    hour_prices: tuple[float, ...] = (0.5, 1, 2, 4, 16)  # tried in the closed form, in vehicle costs per shift hour
    rounds_per_size: int = 10  # staying with a fleet size spares the LP from starting over on every round
    smoothing: tuple[float, float] = (0.7, 0.3)  # how far prices are drawn towards the best so far: first, and then
    overshoot: float = 3.0  # but no farther than would close so many times the gap
    penalty: float = 5.0  # a vehicle too many, or a retailer left out, costs the LP this many times a plan
    parts: tuple[int, ...] = (12, 24, 48, 96)  # into which a shift may be cut, for the sizes of routes: the most
    most_merges: int = 10_000  # whose square, times the types and the days of the week, stays within this,
    parts_per_retailer: int = 5  # and no more than so many for each retailer
    cutting: float = 2e-3  # capacity cuts are sought once the bound is within this share of the LP,
    most_cut: int = 200  # for up to so many retailers
    work_per_second: float = 2e7  # of labelling; kept low, so that one search cannot overrun the time limit
    work_at_once: int = 2_000_000  # between two looks for Ctrl-C
    longest_search: float = 30.0  # seconds
    converged: float = 1e-5
    buckets: int = 200  # into which the dynamic program cuts a truck, at most
    buckets_per_stop: int = 4  # and no more than give the lightest stop so many
    ng_size: int = 8  # neighbours that a route remembers having visited
    most_labels: int = 2_000_000
    columns_per_search: int = 40
    few_options: int = 30  # pairs of a pattern and a type; with more,
    full_every: int = 3  # only one quick round in so many searches them all
    columns_per_round: int = 480  # over all patterns and types


class Cuts(NamedTuple):
    """The search for cuts, and the LP of a pool."""

    least_violation: float = 0.02
    lures: tuple[float, ...] = (0.01, 1.0)  # how much a retailer's share of a truck draws it into a growing set
    sets_per_round: int = 30
    triples_per_retailer: int = 4  # in one round
    patience: int = 3  # cutting a pool ends when so many rounds
    least_gains: tuple[float, float] = (0.05, 0.01)  # close less than this share of the gap; the second
    long_list: int = 5000  # while it has more columns than this
    first_columns: int = 1000  # of a pool's LP
    sifted_columns: int = 300  # that join it at a time


class Enumeration(NamedTuple):
    """The lists of all routes up to some reduced cost."""

    most_retailers: int = 127  # a set of retailers is the bits of two integers
    first_reach: float = 0.002  # of reduced cost, as a share of a plan's cost
    last_reach: float = 10.0  # beyond which all routes are listed, if there is no plan yet
    # The reach grows by these factors while a list has fewer columns than these. Only the longest are worth solving.
    growth: tuple[tuple[float, float], ...] = ((5.0, 100), (2.0, 10_000), (1.35, math.inf))
    priced_at_once: int = 10_000  # columns, for the cost of full trucks
    most_routes: int = 2_000_000
    most_paths: int = 8_000_000  # of one pattern and type; each takes 64 bytes
    most_ends: int = 400  # ways home that are tried for a path, before it is kept on trust
    batch: int = 500  # paths that are extended between two looks at the clock


class Branching(NamedTuple):
    nearly: tuple[float, ...] = (1.0, 0.6)  # how much of a route counts as one, in turn, when a conflict is sought
    least_fraction: float = 0.1  # of a number of routes that is worth a split


class Covers(NamedTuple):
    """Set partitioning by enumeration."""

    first_reach: float = 0.05  # of reduced cost, as a share of the gap between the LP and the best plan
    growth: float = 1.3  # of the reach, once all covers within it are tried
    work: int = 2_000_000  # columns that are looked at between two looks at the clock
    batch: int = 200  # covers that are found meanwhile, at most
    work_per_step: int = 2000  # under a budget of steps
    nodes: int = 5000  # of the search for a cover's schedule,
    steps_per_cover: int = 100  # which counts as so many steps


class Conflicts(NamedTuple):
    """The search for a schedule of given routes, and for the least of them that has none."""

    nodes: int = 200_000  # of one search for a schedule
    longest_period: int = 5040  # days that it tabulates
    steps: tuple[float, ...] = (0.125, 0.06, 0.03, 0.015, 0.008)  # of a shift, by which routes are shortened in turn


class Exact(NamedTuple):
    warm_start_steps: int = 200  # of the search, times the square of the retailers
    steps_per_second: int = 40_000  # of the time limit, at most: about a fifth of it
    first_columns: int = 2000  # of the first MIP for a fleet size
    growth: int = 4  # of each later one
    seconds_per_column: float = 5e-5  # to build a model in Pyomo, which cannot be cut short


BOUND = Bound()
CUTS = Cuts()
ENUMERATION = Enumeration()
BRANCHING = Branching()
COVERS = Covers()
CONFLICTS = Conflicts()
EXACT = Exact()
