"""Which delivery patterns each retailer of a `Problem` may have. Each result is by [retailer, pattern]."""

from typing import Any

import numpy as np

from cirp.model.patterns import weekdays
from cirp.model.tolerances import TOLERANCE, VISITS_TOLERANCE


def accepted_patterns(problem: Any) -> np.ndarray:
    """Whether a pattern is open to the retailer, and keeps its storage, visits, gap and days."""
    return _is_open(problem) & _keeps_limits(problem) & _keeps_days(problem)


def _is_open(problem: Any) -> np.ndarray:
    """A retailer that lists patterns of its own has those, and any other retailer has the ones on offer."""
    is_offered = [pattern in problem.offered_patterns for pattern in problem.patterns]
    is_open = np.tile(np.array(is_offered, dtype=bool), (len(problem.retailers), 1))
    for i, retailer in enumerate(problem.retailers):
        if retailer.patterns is not None:
            own = {pattern.earliest for pattern in problem.own_patterns(retailer)}
            is_open[i] = [pattern in own for pattern in problem.patterns]
    return is_open


def _keeps_limits(problem: Any) -> np.ndarray:
    visits_per_week = np.array([pattern.week / pattern.interval for pattern in problem.patterns])
    longest_gap = np.array([pattern.longest_gap for pattern in problem.patterns])
    # A rule that is unset is nan, for which these comparisons are false.
    wrong_visits = np.abs(visits_per_week - problem.column("visits_per_week")[:, None]) > VISITS_TOLERANCE
    gap_too_long = longest_gap > problem.column("max_gap")[:, None]
    fits_storage = problem.largest_deliveries <= problem.column("storage")[:, None] * (1 + TOLERANCE)
    return fits_storage & ~wrong_visits & ~gap_too_long


def _keeps_days(problem: Any) -> np.ndarray:
    """A pattern may deliver only on those of the retailer's `delivery_days` on which it has a time window."""
    keeps_days = np.ones((len(problem.retailers), len(problem.patterns)), dtype=bool)
    calendar = problem.calendar
    if calendar is None:
        return keeps_days
    days_of_patterns = [set(weekdays(pattern, calendar)) for pattern in problem.patterns]
    for i, retailer in enumerate(problem.retailers):
        open_days = set(filter(retailer.windows_on, retailer.delivery_days or calendar.week))
        if not open_days.issuperset(calendar.week):
            keeps_days[i] = [days <= open_days for days in days_of_patterns]
    return keeps_days
