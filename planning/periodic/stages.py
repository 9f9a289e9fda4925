"""The method `hybrid` under periodic routing, stage by stage.

1. Where the problem can have fixed routes, a short search finds such a plan.
2. The main period is the shortest that is estimated to lose little. Fleets are screened for it: see `fleet_race`.
3. Unless that clearly beats the fixed routes, those get a long search, and the rest of the budget refines the better.
4. Otherwise the best fleets get long runs, and the best solution is refined.
5. If a longer period may pay, that solution is repeated to fill it, and is refined there.

A tiny problem gets stages 2 and 4 for every period. No stage can make the plan worse, since all results are kept.
"""

from cirp.heuristics.periodic.instance import SearchSpace
from cirp.planning.periodic.fixed_start import FixedRoutes
from cirp.planning.periodic.fleet_race import FleetRace
from cirp.planning.periodic.last_resort import find_any_plan
from cirp.planning.periodic.parameters import RACE, STAGES
from cirp.planning.periodic.periods import all_spaces, spaces_to_search
from cirp.planning.periodic.run import PeriodicRun


def periodic_hybrid(run: PeriodicRun) -> None:
    """Spend the budget of a run. All that is found becomes one of its results."""
    main, *others = spaces_to_search(run)
    fixed_routes = FixedRoutes(run)
    fixed_routes.search(STAGES.first_fixed_fraction)

    main_fraction = 1 - run.budget.fraction_used - (STAGES.longer_period_fraction if others else 0.0)
    end_of_main = run.budget.fraction_used + main_fraction
    race = _screened(run, main, main_fraction)
    is_tiny = bool(others) and others[0].period < main.period
    fixed_routes_are_close = fixed_routes.cost * (1 - STAGES.clear_periodic_gain) < run.best_cost
    if fixed_routes_are_close and not is_tiny:
        fixed_routes.search(STAGES.second_fixed_fraction)
        _refine_best_result(run, race, 1 - run.budget.fraction_used)
    else:
        _finish(race, end_of_main - run.budget.fraction_used, refinement=RACE.refinement_fraction * main_fraction)
        for spaces_left, space in zip(range(len(others), 0, -1), others, strict=True):
            fraction = (1 - run.budget.fraction_used) / spaces_left
            if is_tiny:
                end = run.budget.fraction_used + fraction
                shorter_race = _screened(run, space, fraction)
                _finish(shorter_race, end - run.budget.fraction_used, refinement=RACE.refinement_fraction * fraction)
            else:
                _refine_best_result(run, FleetRace(run, space), fraction)

    if not run.results:
        find_any_plan(run, main, race.most_promising())


def _screened(run: PeriodicRun, space: SearchSpace, fraction: float) -> FleetRace:
    """The race of a period that has a fraction of the budget, after its first two stages."""
    race = FleetRace(run, space)
    race.relax(fraction)
    race.adopt_best_result()
    race.screen(RACE.screening_fraction * fraction)
    return race


def _finish(race: FleetRace, fraction: float, refinement: float) -> None:
    """The last two stages of a race. The fraction for `refinement` is a part of the whole `fraction`."""
    race.intensify(max(fraction - refinement, 0.0))
    race.refine(refinement)


def _refine_best_result(run: PeriodicRun, race: FleetRace, fraction: float) -> None:
    """Refine the cheapest result so far: in the period of a race if it repeats within that, or in a longer one."""
    if run.results and race.space.period % run.results[0].period:
        race = FleetRace(run, next(space for space in all_spaces(run) if space.period % run.results[0].period == 0))
    race.adopt_best_result()
    race.refine(fraction, STAGES.last_heats)
