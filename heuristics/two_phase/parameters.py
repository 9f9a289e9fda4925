"""The parameters of the two-phase heuristic."""

from typing import NamedTuple


class MetaheuristicParameters(NamedTuple):
    """How the metaheuristic divides its budget, and how far it perturbs the incumbent."""

    # The fraction of the whole budget for the first route design, if both phases are repeated after it.
    route_design_fraction: float = 0.45
    # The fraction of the whole budget for the first fleet design.
    fleet_design_fraction: float = 0.03
    # How many times both phases are repeated, in equal parts of the rest of the budget.
    repeats: int = 16
    # The probability that a repeat dissolves any one route of the incumbent.
    dissolve_probability: float = 0.3
    # The fraction of a repeat's budget that goes to its route design.
    repeat_route_design_fraction: float = 0.8
    # The temperature at which a repeat starts to anneal, as a fraction of the usual starting temperature.
    repeat_temperature_factor: float = 0.3
    # After a repeat that ends with too many vehicles of a type, the price of that type's hours grows by this factor.
    hour_price_growth: float = 1.5


class FleetDesignParameters(NamedTuple):
    """The effort of phase 2. The kernels compile `max_clique_nodes` in."""

    # The default number of scrambles, and the most that are made within a budget.
    scrambles: int = 200
    # The number of random assignments that a scramble tries for each route.
    tries_per_scrambled_route: int = 8
    # Apart from their shift checks, a scramble and its local search take as long as this many ruin-and-recreate steps.
    fixed_steps_per_scramble: int = 30
    # This many shift checks take as long as one step. A scramble is taken to need routes² · patterns · types of them.
    shift_checks_per_step: int = 40
    # The number of routes that are relocated between two checks of the budget.
    relocations_per_batch: int = 100
    # After this many nodes, a clique search answers "does not fit". That is always safe, and it limits a move's time.
    max_clique_nodes: int = 20_000


METAHEURISTIC = MetaheuristicParameters()
FLEET_DESIGN = FleetDesignParameters()
