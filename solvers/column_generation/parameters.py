"""The parameters of column generation. They change its speed and the strength of its bounds, never their validity.

A *step* is the unit of work of the heuristic search. Under a budget of steps, the work of column generation is counted
in steps too, so that a run does not depend on the clock.
"""

from typing import NamedTuple


class MasterParameters(NamedTuple):
    """The restricted master problem."""

    # One solve of the LP counts as this many steps for each of its rows.
    steps_per_row: int = 20
    # An artificial variable, such as an unserved retailer or an extra vehicle, costs this many times a typical plan.
    artificial_cost: float = 5.0
    # Sifting adds at most this many columns to the LP between two solves.
    columns_per_sifting_round: int = 300
    # The numbers of equal parts into which the bin-packing rows may divide a shift. The largest affordable is used.
    shift_parts: tuple[int, ...] = (12, 24, 48, 96)
    # The square of the number of parts, times the vehicle types and the weekdays, should stay within this limit.
    # The number of merge variables is proportional to that product.
    max_merges: int = 10_000
    # A shift should have at most this many parts for each retailer of the problem.
    max_parts_per_retailer: int = 5


class GenerationParameters(NamedTuple):
    """The main loop of column generation."""

    # With more retailers than this there is no column generation, and the radial bound is the only one.
    max_retailers: int = 1500
    # The prices of an hour that the radial bound tries besides 0, as multiples of a vehicle's cost for each shift hour.
    radial_hour_prices: tuple[float, ...] = (0.5, 1, 2, 4, 16)
    # The iterations on one fleet size before the weakest is chosen again. Each change sets the simplex method back.
    iterations_per_fleet_size: int = 10
    # The weight of the stability centre in the first pricing round of an iteration.
    strong_smoothing: float = 0.7
    # The weight of the stability centre after a pricing round that has found no improving column.
    weak_smoothing: float = 0.3
    # The smoothed duals move only so far from the stability centre that, by linear interpolation, the bound would gain
    # this multiple of its distance to the incumbent.
    max_overshoot: float = 3.0
    # Capacity cuts are separated once the Lagrangian bound is within this fraction of the LP's value.
    separation_gap: float = 2e-3
    # The LP counts as solved once the Lagrangian bound is within this fraction of its value.
    convergence_gap: float = 1e-5
    # With more retailers than this, no capacity cuts are separated between pricing rounds.
    max_retailers_for_cuts: int = 200
    # The most columns that one pricing problem returns.
    columns_per_pricing_problem: int = 40
    # About the most columns that one round returns, over all its pricing problems.
    columns_per_round: int = 480
    # With more pricing problems than this, most heuristic rounds solve only some of them (partial pricing).
    partial_pricing_above: int = 30
    # Under partial pricing, one round in this many still solves all the pricing problems.
    full_round_every: int = 3
    # Solving one pricing problem heuristically counts as this many steps for each site.
    heuristic_steps_per_site: int = 5
    # Solving one pricing problem exactly counts as this many steps for each site.
    exact_steps_per_site: int = 100


class PricingParameters(NamedTuple):
    """The pricing problem and its labelling. A unit of work is one comparison or one attempted extension of a label."""

    # A vehicle's capacity is divided into at most this many buckets.
    max_buckets: int = 200
    # The capacity is divided no more finely than gives the lightest retailer this many buckets.
    buckets_of_lightest_stop: int = 4
    # The number of retailers in each ng-neighbourhood, including the retailer itself.
    ng_size: int = 8
    # The most labels of one labelling.
    max_labels: int = 2_000_000
    # The assumed speed of labelling. It is low, so that one labelling cannot overrun the time limit.
    work_per_second: float = 2e7
    # The work between two checks for Ctrl-C.
    work_per_batch: int = 2_000_000
    # One labelling does at most the work of this many seconds.
    max_seconds: float = 30.0


class CutParameters(NamedTuple):
    """The separation of cuts."""

    # A cut is reported only if it is violated by more than this.
    min_violation: float = 0.02
    # When a set grows, a candidate scores its flow to the set, plus a weight times its load as a fraction of a vehicle.
    # The sets are grown once for each of these weights.
    load_weights: tuple[float, ...] = (0.01, 1.0)
    # The most capacity cuts of one round.
    capacity_cuts_per_round: int = 30
    # A retailer is in at most this many of the subset-row cuts of one round.
    subset_row_cuts_per_retailer: int = 4


class EnumerationParameters(NamedTuple):
    """Route enumeration."""

    # The most retailers for which routes are enumerated. A set of sites must fit the bits of two 64-bit integers.
    max_retailers: int = 127
    # Enumeration gives up beyond this many routes, over all patterns and vehicle types.
    max_routes: int = 2_000_000
    # Enumeration gives up beyond this many paths of one pattern and vehicle type. A path takes 64 bytes.
    max_paths: int = 8_000_000
    # A path is kept without further tests once this many of its completions have been tried.
    max_completions_tried: int = 400
    # The number of paths that are extended between two checks of the time limit.
    paths_per_batch: int = 500
    # The number of columns whose truck shortfall cost is computed in one array operation.
    shortfall_batch: int = 10_000


MASTER = MasterParameters()
GENERATION = GenerationParameters()
PRICING = PricingParameters()
CUTS = CutParameters()
ENUMERATION = EnumerationParameters()
