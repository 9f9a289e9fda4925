"""Finding the retailers whose recent demand has another level than their history as a whole.

Unlike in `drift.py`, the date of the change is unknown. Each retailer's change point is the start of the week at which
two levels fit its sales best, by least squares. The change counts if all of the following hold:

- the recent level is far from the overall mean, and the last weeks are still nearer to it than to the earlier level;
- a t test on the days is significant, with a Bonferroni correction for all retailers and all possible change points;
- a t test on the weekly means agrees, since whole weeks are often busy or quiet together;
- the same weeks a year before had no such level, which would make it a season.
"""

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

# Each side of a change point needs this many weeks.
_FEWEST_WEEKS = 2
# A recent level within this fraction of the overall mean is not worth a warning, however significant.
_LEAST_CHANGE = 0.2
# The probability of any false alarm among all retailers, in the test on days.
_SIGNIFICANCE_LEVEL = 0.005
# The significance level of the test on weekly means, which has few observations.
_WEEKLY_SIGNIFICANCE_LEVEL = 0.01
WEEKS_IN_YEAR = 52
# The correlation of one observation with the next is taken to be at most this, since more is itself a sign of drift.
_LARGEST_AUTOCORRELATION = 0.6
# Stands in for a variance of 0 in a divisor.
TINY_VARIANCE = 1e-100


class LevelShift(NamedTuple):
    """A change in the level of one retailer's demand. The levels are means a day."""

    retailer: int
    since: date
    earlier: float
    recent: float
    overall: float


def recent_shifts(dates: list[date], demand: np.ndarray) -> list[LevelShift]:
    """The shifts in demand[day, retailer], which has nan for a missing figure. The largest in units comes first."""
    # Weeks are counted back from the last date, so that the recent ones are whole. The last week is week 0.
    week = np.array([-((dates[-1] - day).days // 7) for day in dates])
    shifts = []
    for retailer, sales in enumerate(demand.T):
        is_known = ~np.isnan(sales)
        change_week = _significant_change_week(week[is_known], sales[is_known], demand.shape[1])
        if change_week is not None:
            is_recent = week >= change_week
            since = dates[-1] + timedelta(7 * change_week - 6)
            earlier, recent, overall = (
                float(np.nanmean(part)) for part in (sales[~is_recent], sales[is_recent], sales)
            )
            shifts.append(LevelShift(retailer, since, earlier, recent, overall))
    return sorted(shifts, key=lambda shift: -abs(shift.recent - shift.overall))


def _significant_change_week(week: np.ndarray, sales: np.ndarray, retailer_count: int) -> int | None:
    """The first week of one retailer's new level, or None if it has none. `week` is that of each day's sales."""
    weeks, first_days, day_counts = np.unique(week, return_index=True, return_counts=True)
    candidates = first_days[_FEWEST_WEEKS : len(weeks) - _FEWEST_WEEKS + 1]
    if len(candidates) == 0:
        return None
    overall = sales.mean()
    excess_before = np.cumsum(sales - overall)[candidates - 1]
    explained_squares = excess_before**2 / (candidates * (len(sales) - candidates))
    change_day = candidates[explained_squares.argmax()]
    change_week = int(week[change_day])
    earlier, recent = np.split(sales, [change_day])
    if abs(recent.mean() - overall) <= _LEAST_CHANGE * overall:
        return None

    def is_at_recent_level(days: np.ndarray) -> bool:
        return len(days) > 0 and abs(days.mean() - recent.mean()) < abs(days.mean() - earlier.mean())

    has_lasted = is_at_recent_level(sales[first_days[-_FEWEST_WEEKS] :])
    year_before = sales[(change_week - WEEKS_IN_YEAR <= week) & (week <= -WEEKS_IN_YEAR) & (week < change_week)]
    is_season = change_week > -WEEKS_IN_YEAR / 2 and is_at_recent_level(year_before)
    weekly_means = np.add.reduceat(sales, first_days) / day_counts
    is_significant = (
        _p_value(earlier, recent) < _SIGNIFICANCE_LEVEL / (retailer_count * len(candidates))
        and _p_value(weekly_means[weeks < change_week], weekly_means[weeks >= change_week]) < _WEEKLY_SIGNIFICANCE_LEVEL
    )
    return change_week if has_lasted and is_significant and not is_season else None


def _p_value(earlier: np.ndarray, recent: np.ndarray) -> float:
    """The two-sided p-value of a difference in means, with the larger of Welch's variance and the pooled one.

    Welch's alone is too small for a slow mover whose few recent figures happen to be all 0.
    """
    degrees_of_freedom = len(earlier) + len(recent) - 2
    welch_variance = variance_of_mean(earlier) + variance_of_mean(recent)
    sum_of_squares = sum(variance_of_mean(part) * len(part) * (len(part) - 1) for part in (earlier, recent))
    pooled_variance = sum_of_squares / degrees_of_freedom * (1 / len(earlier) + 1 / len(recent))
    variance = max(float(welch_variance), float(pooled_variance), TINY_VARIANCE)
    return 2 * stdtr(degrees_of_freedom, -abs(recent.mean() - earlier.mean()) / variance**0.5)


def variance_of_mean(observations: np.ndarray) -> np.ndarray:
    """The variance of each column's mean, if the observations follow a first-order autoregressive process.

    Busy times tend to follow one another, which makes a mean less certain than the number of observations suggests.
    """
    residuals = observations - observations.mean(axis=0)
    sum_of_squares = (residuals**2).sum(axis=0)
    sum_of_lagged_products = (residuals[1:] * residuals[:-1]).sum(axis=0)
    autocorrelation = sum_of_lagged_products / np.maximum(sum_of_squares, TINY_VARIANCE)
    autocorrelation = np.clip(autocorrelation, 0, _LARGEST_AUTOCORRELATION)
    variance_if_independent = sum_of_squares / (len(observations) - 1) / len(observations)
    return variance_if_independent * (1 + autocorrelation) / (1 - autocorrelation)
