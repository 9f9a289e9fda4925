"""`cirp.simulate`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from cirp.files.readers.history import read_history
from cirp.files.readers.naming import Naming
from cirp.files.readers.sales import in_step, tell_of_days
from cirp.files.sources import as_plan
from cirp.files.tables.settings import table_settings
from cirp.model.problem import Problem
from cirp.model.stock.goals import has_free_losses
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn
from cirp.runtime.progress import Progress
from cirp.runtime.validation import require_fill_rate, require_whole
from cirp.simulation.experiment import run_policies
from cirp.simulation.nights.policies import Policies, resolve, value_exact
from cirp.simulation.results import Simulation
from cirp.simulation.runs import Draws
from cirp.simulation.unpriced import tell_of_free_losses
from cirp.solvers.night.parameters import NIGHT

_MOST_DAYS = 20_000_000  # over all runs; each takes 96 bytes for each policy


def simulate(
    plan: Any,
    *,
    policies: Policies = None,
    days: int | None = None,
    runs: int | None = None,
    seed: int = 0,
    fill_rate: float | Literal["best"] | None = None,
    replay: Any = None,
    trace: bool = False,
    jobs: int | None = None,
    tables: Mapping[str, Any] | None = None,
    columns: Mapping[str, str] | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Run redistribution policies on the same demand: by default all four, for 30 runs of 360 days.

    `policies` are names or functions, or a dict of them by label. `fill_rate` sets the safety stock, in place of
    any levels of the plan; "best" tunes it for each policy on separate draws. A plan that was made for a fill rate
    has no price for lost sales, so its default is "none" alone. `replay` is a history table whose open days are run
    once instead of random demand; `tables` and `columns` are as in a problem file. `trace` keeps the first run's
    stock and transfers. The result does not depend on `jobs`, the number of processes. By default, long runs of
    built-in policies use all cores.
    """
    plan = as_plan(plan)
    if (free := has_free_losses(plan.problem)) and fill_rate == "best":
        raise InputError(
            "the best fill rate depends on the price of a lost sale, and there is none; give --lost-sale-cost"
        )
    chosen = resolve("none" if free and policies is None else policies)
    tell_of_free_losses(plan)
    require_whole("seed", seed, least=0)
    require_whole("jobs", 1 if jobs is None else jobs, most=256)
    require_fill_rate(fill_rate)
    for name, value in (("days", days), ("runs", runs)):
        require_whole(name, 1 if value is None else value, most=_MOST_DAYS)
    start = None
    if replay is None:
        draws = Draws(days or 360, runs or 30, seed)
    else:
        problem = plan.problem
        with Naming(columns) as naming:
            history = read_history(replay, problem.ids, table_settings(tables), naming, problem.depot.id)
        tell_of_days(history, problem.calendar)
        if np.isnan(history.demand).any():
            mean = "mean demand" if problem.calendar is None else "mean for that weekday"
            warn(f"Where the history has no figure, the replay uses the retailer's {mean}.")
        dates, demand = in_step(history, problem)
        if (days or 0) > len(dates) or (runs or 1) > 1:
            warn(f"A replay is one run of at most the history's {len(dates):,} open days.")
        draws, start = Draws(len(demand[:days]), 1, seed, demand[:days]), dates[0]
    if draws.days * draws.runs > _MOST_DAYS:
        raise InputError(f"days × runs is {draws.days * draws.runs:,}; keep it to {_MOST_DAYS:,} at most")
    if value_exact in chosen.values():
        tell_of_exact_nights(plan.problem, draws.days * draws.runs)
    result = replace(run_policies(plan, chosen, draws, fill_rate, trace, jobs, progress), start=start)
    if warning := result.overlong:
        warn(warning)
    return result


def tell_of_exact_nights(problem: Problem, nights: int = 1) -> None:
    count = sum(retailer.shares for retailer in problem.retailers)
    if count > NIGHT.most_retailers:
        warn(
            f"The night MIP takes {NIGHT.most_retailers} sharing retailers, and there are {count:,}. "
            "So value-exact makes the moves of value, with only a rough bound."
        )
    elif count > NIGHT.quick_retailers and nights > 1:
        warn(f"With {count} sharing retailers, value-exact can take {NIGHT.seconds:g} s for each of {nights:,} nights.")
