"""`cirp.backtest`."""

from datetime import date
from typing import Any

from cirp.api.planning import for_objective, plan, require_effort
from cirp.files.splits import split_for_backtest
from cirp.files.tables.dates import parse_date
from cirp.planning.random_demand.backtest import Backtest, replayed
from cirp.runtime.errors import InputError
from cirp.runtime.progress import Progress
from cirp.simulation.drift import detect_drift
from cirp.simulation.unpriced import priced_or_free, tell_of_free_losses


def backtest(
    problem: Any,
    split: date | str,
    *,
    policy: str = "none",
    objective: str | None = None,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    jobs: int = 2,
    progress: Progress | None = None,
    **settings: Any,
) -> Backtest:
    """Plan on the problem's history before `split`, replay the rest under `policy`, and compare with the forecast.

    Unless the problem or the arguments say otherwise, the objective is "expected" and the distribution "history".
    The effort is as for `plan`, and `settings` are as for `read`.
    """
    require_effort("hybrid", seconds, iterations, seed, jobs)
    split = parse_date(split, "split")
    known = split_for_backtest(problem, split, **settings)
    if len(known.dates) < (week := known.problem.history_week):
        raise InputError(
            f"the split at {split} leaves {len(known.dates)} of the {week} days of a week to replay; "
            "give an earlier date"
        )
    if policy != "none":
        for_objective(known.problem, "expected", policy)  # a steady plan hears of the policy only in the replay
    objective = objective or known.problem.objective
    made = plan(
        known.problem,
        objective=objective,
        policy=policy if objective == "expected" else None,
        seconds=seconds,
        iterations=iterations,
        seed=seed,
        jobs=jobs,
        progress=progress,
    )
    simulated = priced_or_free(made)
    tell_of_free_losses(simulated)
    shift = detect_drift(made.problem.ids, known.earlier_dates, known.earlier, known.dates, known.replay)
    shift.tell()
    return replayed(simulated, policy, known.replay, known.dates, split, shift, seed)._replace(plan=made)
