"""The training and test data of a backtest: a problem as it was known on some date, and the sales that followed."""

from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from cirp.files.plans import is_plan
from cirp.files.problem.overrides import build_problem_with_history
from cirp.files.readers.bootstrap import ENOUGH_WEEKS
from cirp.files.readers.history_checks import warn_of_spikes
from cirp.files.readers.sales import replay_demand, warn_of_closed_days
from cirp.files.sources import LoadedSource, load_source
from cirp.model.plan import Plan
from cirp.model.problem import Problem
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn


class Split(NamedTuple):
    """A sales history that is split at a date, and the problem that is estimated from its earlier part.

    Both arrays are ready to be replayed: they have no missing values and, if the problem has a calendar, each starts on
    the first day of the calendar's week.
    """

    problem: Problem
    dates: list[date]  # the date of each row of `replay`
    replay: np.ndarray  # demand[day, retailer] from the split on
    earlier_dates: list[date]  # the date of each row of `earlier`
    earlier: np.ndarray  # demand[day, retailer] before the split
    is_imputed: np.ndarray  # [day, retailer]: whether a figure of `replay` stands in for a missing one


def split_history(source: Any, split: date, *, round_distances: bool = True, **settings: Any) -> Split:
    """Split the history of a problem at a date. The other arguments are those of `read`."""
    document, name, folder = _load(source, round_distances)
    if is_plan(document):
        raise InputError(f"{name}: is a plan, which has no dated history; give the problem file that it was made from")
    problem, history = build_problem_with_history(document, name, folder, settings, split)
    if history is None:
        raise InputError(f"{name}: has no history with dates; give a table of daily sales as history or --history")
    later_history = history.between(first=split)
    later = replay_demand(later_history, problem)
    earlier = replay_demand(history.between(end=split), problem)
    # The problem's reader has warned only of the days before the split.
    later_history = later_history._replace(name=f"{history.name}, from the split on")
    warn_of_closed_days(later_history, problem.calendar)
    warn_of_spikes(later_history, problem.ids)
    return Split(problem, later.dates, later.demand, earlier.dates, earlier.demand, later.is_imputed)


def split_for_backtest(source: Any, split: date, *, round_distances: bool = True, **settings: Any) -> Split:
    """Split the history of a problem at a date, with a backtest's defaults for what the user has not chosen.

    The objective defaults to "expected". The distribution defaults to "history", if enough weeks precede the split.
    """
    document = _load(source, round_distances).document
    settings = {"round_distances": round_distances, "objective": document.get("objective", "expected"), **settings}
    as_given = split_history(source, split, **settings)

    stock_in_source = document.get("stock") or {}
    stock_in_settings = settings.get("stock") or {}
    for stock in (stock_in_source, stock_in_settings):
        if not isinstance(stock, Mapping) or "distribution" in stock:
            return as_given
    if len(as_given.earlier) < ENOUGH_WEEKS * as_given.problem.history_week:
        warn(
            f"Under {ENOUGH_WEEKS} whole weeks before {split} are too few to draw from, so the distribution is normal."
        )
        return as_given
    settings["stock"] = {**stock_in_settings, "distribution": "history"}
    return split_history(source, split, **settings)


def _load(source: Any, round_distances: bool) -> LoadedSource:
    """The document of a source for `read`, of a `Problem` or of a `Plan`."""
    if isinstance(source, Problem | Plan):
        source = source.to_dict()
    return load_source(source, round_distances)
