"""A problem as it was known on some date, with the sales that followed."""

from datetime import date
from typing import Any, NamedTuple

import numpy as np

from cirp.files.plans import is_plan
from cirp.files.problems import resolve_with_history
from cirp.files.readers.sales import in_step
from cirp.files.sources import located
from cirp.model.plan import Plan
from cirp.model.problem import Problem
from cirp.runtime.errors import InputError


class Split(NamedTuple):
    """The arrays are demand[day, retailer], each as a replay has it: with a calendar, from its first `week[0]`."""

    problem: Problem
    dates: list[date]
    replay: np.ndarray
    earlier_dates: list[date]
    earlier: np.ndarray


def split_history(source: Any, split: date, *, round_distances: bool = True, **settings: Any) -> Split:
    """The problem by the history before `split` alone, and the history on both sides. `settings` are as for `read`."""
    document, name, folder = located(
        source.to_dict() if isinstance(source, Problem | Plan) else source, round_distances
    )
    if is_plan(document):
        raise InputError(f"{name}: is a plan, which has no dated history; give the problem file that it was made from")
    problem, history = resolve_with_history(document, name, folder, settings, split)
    if history is None:
        raise InputError(f"{name}: has no history with dates; give a table of daily sales as history or --history")
    return Split(problem, *in_step(history.between(split), problem), *in_step(history.between(end=split), problem))
