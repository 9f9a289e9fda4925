"""The parameters of planning periodic routes.

A fraction is a fraction of the budget, unless its comment says otherwise. The temperatures from which runs of simulated
annealing start are on a logarithmic scale. On it, 1 is the cooling schedule's first temperature, and 0 is its last.
"""

from typing import NamedTuple


class Stages(NamedTuple):
    """How the budget is divided between fixed routes and the periods."""

    # The fraction for the first, short search for fixed routes.
    first_fixed_fraction: float = 0.06
    # The fraction for a search that checks whether the fixed routes can do with a vehicle fewer.
    fixed_check_fraction: float = 0.15
    # While fixed routes remain a close rival, they get a long search. If they are ahead, it ends at this fraction.
    fixed_routes_end_at_if_ahead: float = 0.88
    # If fixed routes are behind, their long search ends at this fraction.
    fixed_routes_end_at_if_behind: float = 0.65
    # Fixed routes remain a close rival unless a periodic plan is cheaper by this fraction.
    clear_periodic_gain: float = 0.032
    # If the screened fleets are dearer than fixed routes by this fraction, no long run is made to decide between them.
    hopeless_periodic_loss: float = 0.035
    # Where a long periodic run must decide between the two, it ends at this fraction.
    deciding_run_ends_at: float = 0.3
    # The fraction of what is left after stage 3 that is kept for a longer period, if one may pay.
    longer_period_fraction: float = 0.35
    # Where all periods are searched, the fraction for those that are shorter than the problem's own.
    shorter_periods_fraction: float = 0.35
    # A plan with fixed routes, or one of a shorter period, is refined by one run from each of these temperatures.
    last_temperatures: tuple[float, ...] = (0.3, 0.0, 0.2, 0.0, 0.1, 0.0)
    # Of two plans whose costs differ by at most this fraction, the one that repeats sooner is taken.
    tolerance_for_shorter_period: float = 0.005
    # If the budget gave no valid plan, one more run gets this many steps for each visit.
    last_resort_steps_per_visit: int = 50
    # The fewest steps of that last run.
    min_last_resort_steps: int = 2000


class Periods(NamedTuple):
    """The choice of the periods to search."""

    # The main period is the shortest whose estimated cost is within this fraction of the least of any.
    main_tolerance: float = 0.02
    # A longer period is searched too if its estimated cost is lower by this fraction.
    min_longer_gain: float = 0.007
    # The detour to a retailer is estimated from the leg to its neighbour of this rank.
    detour_neighbour: int = 4
    # With this many steps of budget for each retailer and day of the period, all periods are searched.
    ample_steps_per_retailer_day: int = 300
    # All periods are searched only for problems with at most this many retailers.
    max_retailers_for_all_periods: int = 20


class FleetChoiceParameters(NamedTuple):
    """The stages in which fleets compete. The fractions for stages are of the budget for one period."""

    # The fraction for the run in which vehicles are rented by the day.
    relaxation_fraction: float = 0.08
    # The run with rented vehicles gets more than its fraction, if it needs that for this many steps for each visit.
    relaxation_steps_per_visit: int = 200
    # The run with rented vehicles never gets more than this fraction.
    max_relaxation_fraction: float = 0.35
    # The fraction for screening fleets with short runs.
    screening_fraction: float = 0.27
    # A short run gets this many steps for each visit.
    short_steps_per_visit: int = 80
    # A short run gets at least this many steps.
    min_short_steps: int = 500
    # Up to this many visits, screening goes on around ever worse fleets, and runs may start at any temperature.
    max_visits_of_tiny_problem: int = 40
    # A cheaper fleet than the best gets a second short run, if its first ended at most this fraction above the best.
    margin_for_second_short_run: float = 0.05
    # The temperature from which a short run starts.
    short_run_temperature: float = 0.62
    # The temperatures from which the long runs on one fleet start, in turn. Some problems gain most from cool runs.
    long_run_temperatures: tuple[float, ...] = (1.0, 0.5)
    # A run can cool down from the highest temperature if it has this many steps for each visit.
    steps_per_visit_for_highest_temperature: int = 2500
    # With fewer steps, it starts cooler by this much for each factor of e.
    temperature_per_log_steps: float = 0.115
    # The highest temperature is of use only where trips have at least this many stops on average.
    stops_for_highest_temperature: float = 6.0
    # With fewer stops, a run starts cooler by this much for each factor of e.
    temperature_per_log_stops: float = 0.27
    # Beyond c · visits ** 1.5 steps, with this factor c, a restart gains more than a longer run does.
    long_run_steps_factor: int = 150
    # However few the visits are, a long run gets at least this many steps if there are so many.
    min_long_steps: int = 4000
    # The fraction of what screening leaves that goes to the last runs, which start from the best solution.
    refinement_fraction: float = 0.22
    # The temperature from which the runs of the refinement start.
    refinement_temperature: float = 0.25
    # If the most promising fleet is still infeasible in the refinement, one job tries it from this temperature.
    last_attempt_temperature: float = 0.5
    # The fraction of the whole budget for making an infeasible solution feasible on one larger fleet.
    enlargement_fraction: float = 0.015
    # A first long run is expected to lower the cost of a short one by this fraction.
    expected_long_gain: float = 0.012
    # Each long run on a fleet multiplies the gain that is expected of the next by this factor.
    optimism_decay: float = 0.4
    # The decay is slower while a fleet has no feasible solution, since some runs on a tight fleet find one by luck.
    optimism_decay_if_infeasible: float = 0.7
    # If the most promising fleet has no feasible solution after screening, there are at least so many rounds.
    min_rounds_if_infeasible: int = 2
    # A fleet that has no feasible solution is assumed to cost this fraction more than its penalised cost.
    infeasibility_surcharge: float = 0.06
    # The first guess at a fleet assumes that this fraction of all shifts can be filled.
    utilisation: float = 0.96
    # With too few steps for the highest temperature, it assumes this much less for each factor of e.
    utilisation_per_log_steps: float = 0.018
    # Neighbouring fleets differ by one vehicle, or at first by one for so many of the fleet.
    vehicles_per_first_step: int = 35
    # A run gets up to this many more vehicles of each class that costs nothing, besides half as many as it has.
    spare_free_vehicles: int = 3
    # The shadow price of an hour is this fraction of a vehicle's cost for an hour of its shift.
    hour_price_fraction: float = 0.7


class SetPartitioning(NamedTuple):
    """The recombination of the duties that the searches have met."""

    # Set partitioning is used only for problems with at least this many retailers.
    min_retailers: int = 25
    # Set partitioning is used only for problems with at most this many retailers.
    max_retailers: int = 700
    # The most trips that go into the MIP.
    max_columns: int = 900
    # The most nodes of branch and bound.
    max_nodes: int = 200
    # Costs are scaled such that the best solution so far costs this much.
    scaled_cost: float = 1e4
    # A solution must be cheaper than the best so far by this fraction.
    min_improvement: float = 1e-6
    # Set partitioning may take this fraction of the budget that the long runs have left.
    fraction_of_rest: float = 0.7


class Repair(NamedTuple):
    """The repair of an earlier plan."""

    # The steps of one attempt, for each visit.
    steps_per_visit: int = 30
    # The fewest steps of one attempt.
    min_steps: int = 3000
    # The most attempts, each with a larger fleet than the last.
    attempts: int = 8
    # The penalty for giving a retailer other days, in mean costs of a trip to one retailer alone on each of them.
    change_penalty: float = 0.5


STAGES = Stages()
PERIODS = Periods()
FLEET_CHOICE = FleetChoiceParameters()
SET_PARTITIONING = SetPartitioning()
REPAIR = Repair()
