"""The mean and the deviation of demand over any run of days."""

import numpy as np
from numpy.typing import ArrayLike

from cirp.model.problem import Problem


class DemandMoments:
    """`means` and `variances` are by [retailer, day of the week]. A history gives each retailer its own shape."""

    def __init__(self, problem: Problem) -> None:
        self.demand, self.factors = problem.column("demand"), np.array(problem.factors)
        self.distribution = problem.stock.distribution
        self.std = np.sqrt(self.demand) if self.distribution == "poisson" else problem.column("demand_std")
        self.means = np.outer(self.demand, self.factors)
        self.variances = self.means if self.distribution == "poisson" else np.outer(self.std, self.factors) ** 2
        self.history = problem.history if self.distribution == "history" else None
        self.history_week = problem.history_week
        if self.history is not None:
            weeks = self.history.reshape(-1, len(self.factors), len(self.demand))
            self.means, self.variances = weeks.mean(axis=0).T, weeks.var(axis=0).T
            self.std = np.sqrt(self.variances.mean(axis=1))

    def ahead(self, retailer: ArrayLike, weekday: ArrayLike, days: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Of a retailer's demand over so many days from the morning of a day of the week. Arguments broadcast."""
        mean, variance = (over_days(table, retailer, weekday, days) for table in (self.means, self.variances))
        return mean, np.sqrt(variance)


def over_days(by_weekday: np.ndarray, row: ArrayLike, weekday: ArrayLike, days: ArrayLike) -> np.ndarray:
    """The sum of a row of weekly figures over so many days from a day of the week.

    >>> over_days(np.array([[1, 2, 4]]), 0, 2, [0, 2, 4]).tolist()
    [0, 5, 11]
    """
    week, row, first = by_weekday.shape[1], np.asarray(row), np.asarray(weekday)
    weeks, rest = np.divmod(np.asarray(days), week)
    running = np.cumsum(np.hstack([0 * by_weekday[:, :1], by_weekday, by_weekday]), axis=1)
    return weeks * running[row, week] + (running[row, first + rest] - running[row, first])
