"""`cirp.compare`."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from cirp.api.planning import require_effort, require_objective
from cirp.files.sources import as_problem, read
from cirp.model.plan import Interrupted, Plan
from cirp.model.problem import Problem
from cirp.model.stock.goals import aims_at_fill_rate
from cirp.planning.comparison import Row, compare_phases
from cirp.planning.methods import Request, prepare
from cirp.planning.night_comparison import compare_nights
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn
from cirp.runtime.progress import Progress
from cirp.runtime.validation import require_seconds, require_whole


class InterruptedComparison(Interrupted):
    """Ctrl-C during a comparison. `rows` is the table of those that were finished."""

    def __init__(self, rows: pd.DataFrame) -> None:
        super().__init__()
        self.rows = rows


def compare(
    *problems: Any,
    method: str = "two-phase",
    iterations: int | None = None,
    seed: int = 0,
    seconds: float | None = 60,
    solver: str = "highs",
    nights: int = 0,
    objective: str | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Heuristic against exact, with a row for each problem and phase: routes, fleet and whole.

    `method` plans the whole, and `seconds` limits each exact solve. With `nights`, two more rows hold `prorata`
    against the LP and `value` against its exact night, over that many sampled nights; and where the policy
    "optimal" applies, one more for each policy. These are for the plan that is given, if it is one. Ctrl-C raises
    `Interrupted`, whose `rows` are those that were finished.

    `objective` overrides the problems'. Under "expected", all costs and proofs are by the table of expected costs, a
    formula that approximates the simulation. The column `objective` tells which applies.
    """
    if len(problems) == 1 and isinstance(problems[0], list | tuple):
        problems = tuple(problems[0])
    if not problems or method == "exact":
        raise InputError("give at least one problem, and a heuristic method: two-phase or hybrid")
    require_effort(method, None, iterations)
    require_seconds(seconds)
    require_whole("seed", seed, least=0)
    require_whole("nights", nights, least=0, most=10_000)
    items = [named(source) for source in problems]
    loaded = [_for_objective(as_problem(item), objective) for item in items]
    request = Request(method, iterations=iterations, seed=seed, solver=solver)
    prepare(request._replace(method="exact"))
    rows: list[tuple[Any, ...]] = []
    try:
        for number, (item, problem) in enumerate(zip(items, loaded, strict=True)):
            if progress is not None:
                progress(number / len(loaded), problem.name)
            for row in _rows(problem, request, seconds, nights, item if isinstance(item, Plan) else None):
                rows.append((*row, problem.objective))
    except KeyboardInterrupt:
        raise InterruptedComparison(_frame(rows)) from None
    return _frame(rows)


def _for_objective(problem: Problem, objective: str | None) -> Problem:
    """An infeasible problem is a row of the table, and no error."""
    require_objective(objective)
    problem = problem.replace(objective=objective) if objective else problem
    if problem.objective == "expected" and aims_at_fill_rate(problem):
        warn(f"{problem.name}: has no lost_sale_cost, so its table prices lost sales at a guess from stock.fill_rate.")
    return problem


def _frame(rows: list[tuple[Any, ...]]) -> pd.DataFrame:
    kinds = {name: "Int64" if name.endswith("vehicles") else float for name in Row._fields[2:-1]}
    return pd.DataFrame(rows, columns=[*Row._fields, "objective"]).astype(kinds)


def named(source: Any) -> Problem | Plan:
    """A problem without a name takes that of its file."""
    item = source if isinstance(source, Problem | Plan) else read(source)
    if (problem := as_problem(item)).name or not isinstance(source, str | Path):
        return item
    problem = problem.replace(name=Path(source).stem)
    return replace(item, problem=problem) if isinstance(item, Plan) else problem


def _rows(problem: Problem, request: Request, seconds: float | None, nights: int, given: Plan | None) -> Iterator[Row]:
    plan = yield from compare_phases(problem, request, seconds)
    if nights and (plan := given or plan) is not None:
        try:
            yield from compare_nights(plan, nights, request, seconds)
        except InputError as error:
            warn(f"{problem.name}: no nights are compared, since {error}")
