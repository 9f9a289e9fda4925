"""The tuning of ruin and recreate. The kernels compile these numbers in."""

from typing import NamedTuple


class Ruin(NamedTuple):
    """What a step takes apart. String removal is that of Christiaens and Vanden Berghe (2020)."""

    removed: float = 10.0  # stops a step, on average
    removed_with_fleet: float = 6.5  # the same where routes have days, which makes a large step likely to fail
    longest_string: int = 10
    split: float = 0.5  # the chance that a string spares some stops in its middle
    sparing_ends: float = 0.02  # the chance, at each further stop, that the spared part ends
    aimed: float = 0.6  # while there is overtime, the share of steps that start from a route with a part in it
    aims: int = 30  # retailers tried in looking for one
    most_loosened: float = 0.7  # up to this share of the ruined routes lose their days
    imposed: float = 0.4  # the chance that such a route, or a new one, has a random pattern or type imposed on it
    copied: float = 0.5  # the chance that this is another route's pattern, rather than one near its own
    days_only_steps: float = 0.12  # the share of steps that leave all stops where they are
    lifting_steps: float = 0.2  # and of the others, those that also reschedule a few whole routes
    lifted: tuple[int, int] = (2, 5)  # the fewest and the most


class Recreate(NamedTuple):
    """How a step puts stops and routes back."""

    # The odds of ordering the removed stops at random, by demand, farthest first and nearest first
    orders: tuple[int, int, int, int] = (4, 4, 2, 1)
    blink: float = 0.01  # the chance of overlooking a position, which keeps the greedy choice from repeating itself
    few_sites: int = 260  # with more, a stop tries only its neighbours' routes and those that were just ruined
    neighbours_tried: int = 15
    touched_tried: int = 20
    flexible_steps: float = 0.3  # the share of steps in which a route may change its pattern or type to take a stop
    flexible: int = 6  # it must serve one of this many nearest retailers
    new_route_steps: float = 0.02  # the share of steps whose first stop must open a route
    vehicles_tried: int = 16  # in a larger fleet, besides those that the step has changed
    tight_fit: float = 0.6  # the chance that a route takes the fullest of equal spots, rather than the emptiest
    neighbours: int = 100  # that are listed for each retailer
    savings_neighbours: int = 30  # of those, the ones that the savings method may join it to


class Cooling(NamedTuple):
    """Temperatures, in typical moves."""

    routes_alone: tuple[float, float] = (1.0, 0.04)  # the first and the last
    with_fleet: tuple[float, float] = (1.2, 0.045)  # a packed fleet needs more heat
    short_leg: int = 5  # a typical move is reckoned from the leg to the neighbour of this rank
    least_leg: int = 100  # counted as at least the trip cost per retailer divided by this
    batch: tuple[int, int, int] = (20, 500, 200)  # the fewest steps at one temperature; the most, and under `Pressure`
    batches: int = 100  # within those limits
    snapshots: int = 600  # of its routes that a search takes, at most


class Overtime(NamedTuple):
    """Overtime is allowed at a price, given in guide prices: what an hour is taken to be worth."""

    peak_weight: float = 0.3  # it counts as the mean daily excess plus this share of the worst day's
    first_price: float = 4.0
    least_price: float = 0.5
    most_price: float = 400.0
    price_speed: float = 40.0  # over a whole cooling, the price can change by e to this power
    overloaded: float = 0.65  # the share of vehicles that should have overtime at the start
    gone_by: float = 0.9  # the share of a cooling after which none should
    tight_price: float = 15.0  # above this price, the search is heated so that it does not freeze:
    heating: float = 0.6  # by the excess to this power,
    heating_fade: int = 8  # which fades as 1 - (the share of the cooling done) to this power
    mending: float = 15.0  # what getting rid of an hour of overtime is reckoned to cost
    guide_floor: float = 0.1  # dear overtime suggests dear hours: the guide price is at least this share of its price
    least_weight: float = 0.02  # the hours of a cheap type count at least this share of the dearest type's
    hired_noise: float = 0.3  # each step's guide price varies by this share where vehicles are hired; else by all of it
    hour_share: float = 0.27  # a tight fleet's hour is worth at least this share of the routes' cost per hour


class Pressure(NamedTuple):
    """How a search packs a tight fleet with prices that only rise. A sweep is a step for each retailer."""

    temperatures: tuple[float, float] = (2.0, 0.15)  # as in `Cooling`; dear overtime needs much heat
    overtime: float = 200.0  # its first price, in typical moves for a whole shift
    overtime_growth: float = 0.02  # in a sweep that has some although all are served
    absence: float = 1.0  # the first price of leaving a retailer unserved, in trip costs a day per retailer;
    alone: float = 0.5  # besides that, this share of what a route of its own would cost
    absence_growth: float = 0.3  # in a sweep without it


RUIN, RECREATE, COOLING, OVERTIME = Ruin(), Recreate(), Cooling(), Overtime()
FIRM = Pressure()  # suits a few long routes
GENTLE = Pressure((0.6, 0.04), overtime=60.0, overtime_growth=0.003, absence=5.0)  # suits many that fill every day
