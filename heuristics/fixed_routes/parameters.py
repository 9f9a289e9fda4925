"""The parameters of ruin and recreate. The kernels compile these numbers in.

An option of a route is a delivery pattern together with a vehicle type. The joint search is the one that also assigns
vehicles and days.
"""

from typing import NamedTuple


class Ruin(NamedTuple):
    """What a step takes apart. String removal is that of Christiaens and Vanden Berghe (2020)."""

    # The mean number of stops that a step removes in a search on routes alone.
    mean_removed: float = 10.0
    # The mean number of stops that a step removes in the joint search, where a large step is likely to be rejected.
    mean_removed_with_fleet: float = 6.5
    # While there is overtime, the probability that a step starts from a route that runs on an overloaded day.
    overtime_seed_probability: float = 0.6
    # The number of retailers that are drawn in looking for a route that runs on an overloaded day.
    overtime_seed_draws: int = 30
    # The largest fraction of the ruined routes that are released: they lose their vehicle and days, and may change
    # their option.
    max_released_fraction: float = 0.7
    # The probability that a released route, or a new one, gets a random option.
    random_option_probability: float = 0.4
    # The probability that a random option copies another route's pattern, rather than one near the route's present one.
    copy_pattern_probability: float = 0.5
    # The probability that a step of the joint search moves no stops, and only reassigns a few whole routes.
    reassign_only_probability: float = 0.12
    # The probability that a step of the joint search that moves stops also reassigns a few whole routes.
    reassign_also_probability: float = 0.2
    # The fewest whole routes that are drawn for reassignment.
    min_reassigned: int = 2
    # The most whole routes that are drawn for reassignment.
    max_reassigned: int = 5


class Recreate(NamedTuple):
    """How a step puts stops and routes back."""

    # The probability of overlooking a position (a blink), which keeps the greedy choice from repeating itself.
    blink_probability: float = 0.01
    # Up to this many sites, an insertion tries all routes. Beyond, it tries the nearby and the just changed ones.
    max_sites_for_all_routes: int = 260
    # In a large problem, an insertion tries the routes of this many nearest retailers.
    neighbours_tried: int = 15
    # In a large problem, an insertion tries this many of the routes that the step has changed.
    changed_routes_tried: int = 20
    # The probability that a step lets nearby routes change their option in order to take a stop.
    option_change_probability: float = 0.3
    # A route may change its option to take a stop if it serves one of this many retailers nearest to that stop.
    option_change_neighbours: int = 6
    # The probability that the first stop that a step inserts must open a new route.
    new_route_probability: float = 0.02
    # In a large fleet, an assignment tries this many vehicles of a type, besides those that the step has changed.
    vehicles_tried: int = 16
    # The probability that a route takes the fullest of equally cheap days (best fit), rather than the emptiest.
    best_fit_probability: float = 0.6
    # The savings method may join a retailer to this many of its nearest retailers.
    savings_neighbours: int = 30


class Annealing(NamedTuple):
    """The cooling schedule. Temperatures are multiples of the cost of a typical move."""

    # The first and the last temperature of a search on routes alone.
    temperatures_without_fleet: tuple[float, float] = (1.0, 0.04)
    # The first and the last temperature of the joint search. A tightly packed fleet needs higher ones.
    temperatures_with_fleet: tuple[float, float] = (1.2, 0.045)
    # The cost of a typical move is estimated from the leg to each retailer's neighbour of this rank.
    short_leg_neighbour: int = 5
    # A short leg counts as at least the trip cost per retailer divided by this number.
    short_leg_divisor: int = 100
    # A run is cut into this many batches, each at one temperature, as far as the limits on a batch's steps allow.
    batches: int = 100
    # The fewest steps in a batch.
    min_batch_steps: int = 20
    # The most steps in a batch.
    max_batch_steps: int = 500
    # The most steps in a batch of a search with rising penalties.
    max_batch_steps_with_rising_penalties: int = 200
    # The most snapshots of its routes that a run takes for the route pool.
    max_snapshots: int = 600


class Overtime(NamedTuple):
    """The joint search allows overtime at a penalty. Penalties are multiples of the search's price of a route hour."""

    # A vehicle's overtime counts as its mean daily excess over the shift, plus this fraction of its worst day's.
    worst_day_weight: float = 0.3
    # The penalty for an hour of overtime at the start of a run.
    first_penalty: float = 4.0
    # The lowest value of the adaptive penalty.
    min_penalty: float = 0.5
    # The highest value of the adaptive penalty.
    max_penalty: float = 400.0
    # Over a whole run, the adaptive penalty can change by a factor of e to this power.
    adaptation_speed: float = 40.0
    # The fraction of the vehicles that should have overtime at the start of a run.
    first_overloaded_fraction: float = 0.65
    # The fraction of a run after which no vehicle should have overtime.
    feasible_after: float = 0.9
    # Above this penalty the temperature is raised, so that the search does not freeze.
    reheating_penalty: float = 15.0
    # The temperature is multiplied by (penalty / reheating_penalty) to this power.
    reheating_exponent: float = 0.6
    # The reheating exponent is multiplied by 1 - (the fraction of the run that is done) ** reheating_fade.
    reheating_fade: int = 8
    # The estimated cost of getting rid of an hour of overtime.
    repair_cost: float = 15.0
    # A high penalty suggests that hours are scarce, so greedy choices price an hour at this fraction of it or more.
    min_greedy_price_fraction: float = 0.1
    # The hours of a cheap vehicle type count at least this fraction of those of the dearest type.
    min_hour_weight: float = 0.02
    # Where only used vehicles are paid for, the greedy price of an hour varies by this fraction from step to step.
    # Otherwise it varies by its whole size.
    hired_price_noise: float = 0.3
    # `Search.fleet_hour_price` is at least this fraction of the routes' cost per hour.
    min_fraction_of_route_cost: float = 0.27


class RisingPenalties(NamedTuple):
    """Penalties that only rise, for overtime and for unserved retailers. They pack routes into a tight fleet.

    A sweep is as many steps as there are retailers.
    """

    # The first and the last temperature, in costs of a typical move. High penalties need high temperatures.
    temperatures: tuple[float, float] = (2.0, 0.15)
    # The first penalty for a whole shift of overtime, in costs of a typical move.
    overtime_penalty: float = 200.0
    # The relative growth of the overtime penalty in a sweep that serves all retailers but has overtime.
    overtime_growth: float = 0.02
    # The first penalty for leaving a retailer unserved, in daily trip costs per retailer.
    absence_penalty: float = 1.0
    # A retailer's first absence penalty also includes this fraction of the cost of a route to it alone.
    single_route_fraction: float = 0.5
    # The growth of a retailer's absence penalty in a sweep without it, in daily trip costs per retailer.
    absence_growth: float = 0.3


RUIN = Ruin()
RECREATE = Recreate()
ANNEALING = Annealing()
OVERTIME = Overtime()

# Penalties that rise quickly suit a few long routes.
FAST_RISING = RisingPenalties()
# Penalties that rise slowly suit many routes that fill every day.
SLOW_RISING = RisingPenalties(
    temperatures=(0.6, 0.04), overtime_penalty=60.0, overtime_growth=0.003, absence_penalty=5.0
)
