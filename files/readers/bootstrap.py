"""Preparing the weeks of sales that the distribution "history" resamples, and from which drift is estimated.

That distribution is a block bootstrap: the simulator draws whole weeks of the history, for all retailers together. The
weeks must have no missing figures, and must start on the first day of the calendar's week.
"""

from itertools import compress

import numpy as np

from cirp.files.readers.history import History
from cirp.files.readers.sales import divide_or_nan, imputation_means, replay_demand, sales_sample, weekday_name
from cirp.model.problem import Problem
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn
from cirp.runtime.validation import listed

# With fewer whole weeks than this, resampling understates how much demand varies.
ENOUGH_WEEKS = 8
# The fraction by which a retailer's stated demand may differ from the mean of its history without a warning.
_MAX_RELATIVE_DIFFERENCE = 0.2
# The least squared coefficient of variation. It keeps the gamma distribution defined for a constant demand.
_MIN_SQUARED_VARIATION = 1e-18
# The least mean that gamma variates are divided by. Those of a very erratic demand may all be 0.
_MIN_SAMPLE_MEAN = 1e-300


def weeks_to_resample(history: History, problem: Problem) -> np.ndarray:
    """The demand[day, retailer] of the history's whole weeks."""
    _warn_of_conflicting_demand(history, problem)
    demand = _complete_demand(history, problem)
    days_per_week = problem.history_week
    week_count = len(demand) // days_per_week
    if week_count == 0:
        days = "open days" if problem.calendar is None else f"days from its first {problem.calendar.week[0]}"
        raise InputError(
            f"{history.name}: has only {len(demand)} {days}, but the distribution 'history' draws whole weeks of "
            f"{days_per_week}; give a longer history, or another stock.distribution"
        )
    if week_count < ENOUGH_WEEKS:
        warn(
            f"{history.name}: has few whole weeks to draw from ({week_count}), "
            "so simulations will show too little risk."
        )
    return demand[: week_count * days_per_week]


def weeks_to_estimate_drift(history: History, problem: Problem) -> np.ndarray | None:
    """The demand[day, retailer] of the history's whole weeks, or None if it is too short to be sure of having one."""
    days_per_week = problem.history_week
    if len(history.dates) < 2 * days_per_week:
        return None
    demand = _complete_demand(history, problem)
    days = len(demand) - len(demand) % days_per_week
    return demand[:days] if days else None


def _complete_demand(history: History, problem: Problem) -> np.ndarray:
    """The demand[day, retailer] from the first day of a week on, without missing figures."""
    return replay_demand(_impute_missing_figures(history, problem), problem).demand


def _warn_of_conflicting_demand(history: History, problem: Problem) -> None:
    observed = sales_sample(history, problem.calendar).mean_demand()
    stated = problem.column("demand")
    is_conflicting = np.abs(observed - stated) > _MAX_RELATIVE_DIFFERENCE * np.maximum(observed, stated)
    if affected_ids := list(compress(problem.ids, is_conflicting)):
        warn(
            f"{history.name}: the demand of {listed(affected_ids)} is over {_MAX_RELATIVE_DIFFERENCE:.0%} away from "
            "its mean here. Routes are planned for the one, and simulated with the other; leave demand out to use the "
            "history's."
        )


def _impute_missing_figures(history: History, problem: Problem) -> History:
    """The history with each missing figure replaced by the weekday's mean times a gamma variate of mean 1.

    The variates have the retailer's coefficient of variation. The plain mean would not vary, so a new store without
    sales would get no safety stock. The seed is fixed, so the same files always give the same problem.
    """
    is_missing = np.isnan(history.demand)
    if not is_missing.any():
        return history
    # Without a calendar there is one row of means. With one, a date outside the week is dropped later, so any row does.
    week = () if problem.calendar is None else problem.calendar.week
    position_in_week = {name: position for position, name in enumerate(week)}
    weekday = [position_in_week.get(weekday_name(day), 0) for day in history.dates]
    means = imputation_means(history, problem)[weekday]

    variation = np.nan_to_num(divide_or_nan(problem.column("demand_std"), problem.column("demand")))
    gamma_shape = 1 / np.maximum(variation**2, _MIN_SQUARED_VARIATION)
    variates = np.random.default_rng(0).gamma(gamma_shape, 1 / gamma_shape, means.shape)

    # The variates that a retailer uses are scaled to a mean of exactly 1, so that they do not move its mean demand.
    missing_counts = is_missing.sum(axis=0)
    sample_means = (variates * is_missing).sum(axis=0) / np.maximum(missing_counts, 1)
    variates /= np.where(missing_counts > 0, sample_means, 1).clip(_MIN_SAMPLE_MEAN)
    imputed = (means * variates).round(6)
    return history._replace(demand=np.where(is_missing, imputed, history.demand))
