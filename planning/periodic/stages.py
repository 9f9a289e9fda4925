"""The method `hybrid` under periodic routing, stage by stage.

1. Where the problem can have fixed routes, a short search finds such a plan.
2. The main period is the shortest that is estimated to lose little. Fleets are screened for it: see `fleet_choice`.
3. Unless the periodic search clearly beats the fixed routes, those get a long search. If they are then the cheaper,
   the rest of the budget refines them with the periodic search.
4. Otherwise the best fleets get long runs, and the best solution is recombined and refined.
5. If a longer period may pay, that solution is repeated to fill it, and is refined there.

A tiny problem instead gets stages 2 and 4 for every period. No stage can make the plan worse, since all results are
kept. Each stage is told the fraction of the whole budget at which it must end.
"""

from cirp.heuristics.periodic.instance import SearchSpace
from cirp.planning.periodic.fixed_start import FixedRoutes
from cirp.planning.periodic.fleet_choice import FleetChoice
from cirp.planning.periodic.last_resort import find_any_plan
from cirp.planning.periodic.parameters import FLEET_CHOICE, SET_PARTITIONING, STAGES
from cirp.planning.periodic.periods import all_spaces, can_search_all_periods, main_and_longer_space
from cirp.planning.periodic.run import PeriodicRun


def periodic_hybrid(run: PeriodicRun) -> None:
    """Spend the budget of a run. All that is found becomes one of its results."""
    fixed_routes = FixedRoutes(run)
    fixed_routes.search(STAGES.first_fixed_fraction)
    choice = _search_all_periods(run) if can_search_all_periods(run) else _search_main_period(run, fixed_routes)
    if not run.results:
        find_any_plan(run, choice.space, choice.ranking)


def _search_main_period(run: PeriodicRun, fixed_routes: FixedRoutes) -> FleetChoice:
    """Stages 2 to 5. Returns the fleet choice of the main period."""
    main, longer = main_and_longer_space(run)
    fraction_for_longer = 0.0 if longer is None else STAGES.longer_period_fraction
    choice = _screened(run, main, end=1 - fraction_for_longer)
    if _fixed_routes_win(choice, fixed_routes):
        _refine_best_result(run, choice)
        return choice
    _finish(run, choice, end=1 - fraction_for_longer * (1 - run.budget.fraction_used))
    if longer is not None:
        _refine_best_result(run, FleetChoice(run, longer))
    return choice


def _fixed_routes_win(choice: FleetChoice, fixed_routes: FixedRoutes) -> bool:
    """Stage 3. Returns whether the cheapest result is then the one with fixed routes."""
    run = choice.run
    _try_fixed_routes_on_fewer_vehicles(choice.ranking.least_penalised_cost, fixed_routes)
    clearly_cheaper = fixed_routes.cost * (1 - STAGES.clear_periodic_gain)
    hopeless = fixed_routes.cost * (1 + STAGES.hopeless_periodic_loss)
    if clearly_cheaper < choice.ranking.least_penalised_cost < hopeless:
        choice.intensify(until=STAGES.deciding_run_ends_at)
    if choice.ranking.least_penalised_cost <= clearly_cheaper:
        return False
    periodic_cost = choice.ranking.lowest_likely_cost
    is_ahead = fixed_routes.cost < periodic_cost
    end = STAGES.fixed_routes_end_at_if_ahead if is_ahead else STAGES.fixed_routes_end_at_if_behind
    fixed_routes.search(max(end - run.budget.fraction_used, 0.0))
    return fixed_routes.cost <= min(periodic_cost, run.best_cost * (1 + STAGES.tolerance_for_shorter_period))


def _try_fixed_routes_on_fewer_vehicles(periodic_cost: float, fixed_routes: FixedRoutes) -> None:
    """Search the fixed routes further if they are clearly beaten only because of a vehicle that they may not need."""
    rival_cost = periodic_cost / (1 - STAGES.clear_periodic_gain)
    if fixed_routes.optimistic_cost < rival_cost <= fixed_routes.cost:
        fixed_routes.search(STAGES.fixed_check_fraction)


def _search_all_periods(run: PeriodicRun) -> FleetChoice:
    """Stages 2 and 4 for each period, from the shortest to the problem's own. Returns the fleet choice of the last."""
    *shorter_spaces, own_space = all_spaces(run)
    for space in shorter_spaces:
        end = run.budget.fraction_used + STAGES.shorter_periods_fraction / len(shorter_spaces)
        _finish(run, _screened(run, space, end), end)
    choice = _screened(run, own_space, end=1.0)
    _finish(run, choice, end=1.0)
    return choice


def _screened(run: PeriodicRun, space: SearchSpace, end: float) -> FleetChoice:
    """The fleet choice of a period after its first two stages. `end` is where all its stages must end."""
    fraction = max(end - run.budget.fraction_used, 0.0)
    choice = FleetChoice(run, space)
    choice.relax(fraction)
    choice.screen(FLEET_CHOICE.screening_fraction * fraction)
    return choice


def _finish(run: PeriodicRun, choice: FleetChoice, end: float) -> None:
    """The last stages of a fleet choice."""
    choice.adopt_best_result()
    choice.intensify(until=end - FLEET_CHOICE.refinement_fraction * (end - run.budget.fraction_used))
    choice.add_vehicles_where_infeasible()
    choice.recombine(until=end - (1 - SET_PARTITIONING.fraction_of_rest) * (end - run.budget.fraction_used))
    choice.refine(until=end, temperatures=[FLEET_CHOICE.refinement_temperature])


def _refine_best_result(run: PeriodicRun, choice: FleetChoice) -> None:
    """Refine the cheapest result so far: in the given period if it repeats within that, or else in a longer one."""
    if run.results and choice.space.period % run.results[0].period:
        choice = FleetChoice(run, next(space for space in all_spaces(run) if space.period % run.results[0].period == 0))
    choice.adopt_best_result()
    choice.refine(until=1.0, temperatures=STAGES.last_temperatures)
