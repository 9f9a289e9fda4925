"""The parameters of the hybrid method."""

from typing import Literal, NamedTuple

from cirp.heuristics.fixed_routes.parameters import FAST_RISING, SLOW_RISING, RisingPenalties


class SearchSettings(NamedTuple):
    """The settings of one run of the joint search."""

    # The starting temperature, as a multiple of the usual one.
    temperature_factor: float = 1.0
    # The price of a route hour that guides insertions, as a multiple of what an hour may be worth to a tight fleet.
    hour_price_factor: float = 0.5
    # Penalties on overtime and on unserved retailers that only rise. With None, the penalty on overtime is adaptive.
    rising_penalties: RisingPenalties | None = None
    # Where the run starts. "best_known" is the best solution so far, and "few_hours" is new routes that save hours.
    # "common_period" is also such new routes, and the whole run then keeps to cycles that divide one short period.
    start: Literal["best_known", "few_hours", "common_period"] = "best_known"


DEFAULT_SETTINGS = SearchSettings()


class StageParameters(NamedTuple):
    """How the stages divide the budget."""

    # The fraction of the budget for the first plan.
    first_plan_fraction: float = 0.05
    # The fraction of the first plan's budget that goes to route design. Fleet design gets the rest.
    first_route_design_fraction: float = 0.85
    # The fraction of the budget for one short run of the screening.
    short_run_fraction: float = 0.04
    # The screening starts no further run once this fraction of the budget is used, if it has made any.
    screening_ends_at: float = 0.3
    # Where the intensification has time for only one full annealing run, its first run takes this fraction of it.
    first_long_run_fraction: float = 0.35
    # The intensification ends once no more than this fraction of the budget is left for it.
    min_intensification_fraction: float = 0.01
    # The fraction of the budget for the refinement, and for the set partitioning beside it.
    refinement_fraction: float = 0.12
    # The settings of the refinement, whose low temperature keeps it near the incumbent.
    refinement_settings: SearchSettings = SearchSettings(temperature_factor=0.25)
    # The fraction of the budget for the polish.
    polish_fraction: float = 0.01


class CandidateParameters(NamedTuple):
    """Which fleets are tried."""

    # The first guess at the fleet assumes that routes fill this fraction of the vehicles' shifts.
    utilisation: float = 0.93
    # The screening starts with steps of one vehicle for every so many in the first guess.
    vehicles_per_first_step: int = 16
    # With more vehicle types than this, the fixed fleets are too many to screen, and only a variable fleet is tried.
    max_types_for_fixed_fleets: int = 3
    # A variable fleet has of each type up to so many times the size of the fixed fleet at the screening's centre.
    variable_fleet_reserve: int = 2
    # A fleet is large from this many vehicles. A long run may then do with fewer vehicles than any short run could.
    large_fleet_size: int = 16
    # A large fleet is also tried with fewer vehicles of its commonest type: one fewer for every so many of them.
    vehicles_per_one_removed: int = 60


class RankingParameters(NamedTuple):
    """The terms of a fleet's optimistic cost, by which the intensification ranks the fleets."""

    # The fraction of a fleet's cost that its first long run is assumed to save, compared with a short run.
    assumed_gain: float = 0.02
    # On a fleet that has a feasible solution, the assumed gain is divided by (1 + its long runs) to this power.
    gain_decay_once_feasible: int = 2
    # Each long run on a fleet without a feasible solution raises its estimated cost by this fraction.
    estimate_growth_per_run: float = 0.008
    # The assumed gain is so many times as large on a fleet that is smaller than the incumbent's.
    smaller_fleet_gain_factor: float = 2.0
    # A fleet that is smaller than the incumbent's gets a bonus of so many times its saving, counted up to one vehicle.
    smaller_fleet_bonus: float = 2.0
    # The bonus of a smaller fleet is divided by (1 + its long runs) to this power.
    bonus_decay: int = 3


class TightFleetParameters(NamedTuple):
    """The restarts on a small fleet that the routes can barely fit, if at all."""

    # So many restarts are made in the time of one full annealing run.
    restarts_per_long_run: int = 3
    # The settings that the restarts take in turn.
    settings: tuple[SearchSettings, ...] = (
        SearchSettings(hour_price_factor=1, rising_penalties=FAST_RISING, start="few_hours"),
        SearchSettings(hour_price_factor=2, rising_penalties=SLOW_RISING, start="common_period"),
        SearchSettings(hour_price_factor=2, rising_penalties=None, start="common_period"),
        SearchSettings(temperature_factor=0.7, hour_price_factor=1, rising_penalties=FAST_RISING, start="best_known"),
    )


class JointSearchParameters(NamedTuple):
    """How a run of the joint search is set up."""

    # The `hour_price_factor` on a variable fleet. It is above 1 because no vehicle is busy all day.
    variable_fleet_hour_price_factor: float = 1.2
    # The fraction of a run's budget for designing new routes, where its settings ask for them.
    new_routes_fraction: float = 0.04
    # New routes are designed with an hour priced at so many times what it may be worth to a tight fleet.
    new_routes_hour_price_factor: float = 6.0
    # The shortest common period of the start "common_period", in days, for a problem without a calendar.
    common_period_days: int = 12
    # The shortest common period of the start "common_period", in weeks, for a problem with a calendar.
    common_period_weeks: int = 2
    # A run keeps to the patterns whose cycles divide the common period only if there are at least so many of them.
    min_common_period_patterns: int = 3


class SetPartitioningParameters(NamedTuple):
    """The use of the LP relaxation and of set partitioning within the hybrid method."""

    # The LP is used only if the budget has at least so many steps times the square of the number of retailers.
    min_steps_per_retailer_squared: int = 20
    # The LP is used only for problems with at most so many retailers.
    max_retailers: int = 300
    # The route pool holds about so many columns at most. Beyond that, its oldest routes are dropped.
    max_pool_columns: int = 200_000
    # The fraction of the budget that the lower bound for one fleet size may take.
    lower_bound_fraction: float = 0.05
    # The LP measures the length of a route in whole parts of a shift, and cuts a shift into at most so many.
    max_shift_parts: int = 24
    # The fraction of set partitioning's budget that one solve of the LP may take, with its cuts.
    lp_fraction: float = 0.35
    # The fraction of set partitioning's budget for pricing more routes, each time that it has finished with the pool.
    pricing_fraction: float = 0.25


STAGES = StageParameters()
CANDIDATES = CandidateParameters()
RANKING = RankingParameters()
TIGHT_FLEET = TightFleetParameters()
JOINT_SEARCH = JointSearchParameters()
SET_PARTITIONING = SetPartitioningParameters()
