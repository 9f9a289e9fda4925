"""How much effort a planning run spends, how the two-phase heuristic divides it, and what a repair weighs."""

from typing import NamedTuple


class Effort(NamedTuple):
    """Budgets, in steps of ruin and recreate."""

    steps_per_retailer: int = 20_000  # the default, up to `linear_up_to` retailers; then it grows with the square root
    linear_up_to: int = 100
    least_steps: int = 50_000
    steps_per_second: int = 200_000  # a typical speed, to size a time budget
    # Past cooling_steps · retailers ** cooling_growth steps, a restart pays more than a longer cooling.
    cooling_steps: int = 800
    cooling_growth: float = 1.5
    shortest_cooling: int = 5000


class TwoPhase(NamedTuple):
    """Shares are of the whole budget."""

    routes_share: float = 0.45  # for phase 1, where repeats follow; else it gets all that phase 2 leaves
    fleet_share: float = 0.03  # for phase 2
    repeats: int = 16  # of both phases, in what is left
    dissolved: float = 0.3  # the chance that a repeat dissolves a route
    repeat_routes_share: float = 0.8  # of a repeat, for its phase 1
    repeat_heat: float = 0.3
    price_growth: float = 1.5  # of an hour, with each repeat that starts above the fleet's limit


class Repair(NamedTuple):
    change_price: float = 1.0  # of giving a retailer other days, in mean cost rates of a retailer
    homeless: float = 3.0  # what a stop that fits no other route is reckoned to cost, in such prices
    tours_tried: int = 20  # the nearest ones, for each stop


EFFORT, TWO_PHASE, REPAIR = Effort(), TwoPhase(), Repair()
