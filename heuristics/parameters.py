"""The default effort of a planning run, the constants of string removal, and the prices that a repair uses."""

from typing import NamedTuple


class EffortParameters(NamedTuple):
    """The sizes of budgets, in steps of ruin and recreate."""

    # The default budget has this many steps for each retailer, up to `linear_up_to_retailers`.
    steps_per_retailer: int = 20_000
    # Under periodic routing, it has this many.
    periodic_steps_per_retailer: int = 7000
    # Above this many retailers, the default budget grows only with the square root of their number.
    linear_up_to_retailers: int = 100
    # The smallest default budget.
    min_steps: int = 50_000
    # A typical speed of the search, by which seconds are converted to steps.
    steps_per_second: int = 200_000
    # The same for the periodic search.
    periodic_steps_per_second: int = 60_000
    # Once an annealing run has c · retailers ** p steps, a restart gains more than a longer run. This is the factor c.
    annealing_steps_factor: int = 800
    # The power p in that formula.
    annealing_steps_power: float = 1.5
    # However few the retailers are, a budget is divided into annealing runs of about this many steps or more.
    min_annealing_steps: int = 5000


class StringParameters(NamedTuple):
    """String removal and the order of reinsertion. The kernels compile these numbers in."""

    # The most stops that are removed from one trip.
    longest_string: int = 10
    # The probability that a string is split: some stops in its middle stay on the trip.
    split_probability: float = 0.5
    # The part of a split string that stays on the trip grows stop by stop. It ends at each with this probability.
    kept_part_end_probability: float = 0.02
    # The odds of inserting the removed stops at random, largest demand first, farthest first and nearest first.
    order_odds: tuple[int, int, int, int] = (4, 4, 2, 1)
    # The length of each retailer's list of nearest retailers.
    neighbours: int = 100


class RepairParameters(NamedTuple):
    """How a repair trades the cost of the plan against changes to the retailers' delivery days."""

    # The penalty for giving a retailer other days, as a multiple of the routes' mean cost a day per retailer.
    change_penalty: float = 1.0
    # The assumed cost of reinserting a stop that no other route has room for, as a multiple of the change penalty.
    cost_without_other_route: float = 3.0
    # The number of nearest routes that a stop is tried on.
    routes_tried: int = 20


EFFORT = EffortParameters()
STRINGS = StringParameters()
REPAIR = RepairParameters()
