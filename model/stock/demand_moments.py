"""The mean and the standard deviation of demand over any run of days."""

import numpy as np
from numpy.typing import ArrayLike

from cirp.model.problem import Problem


class DemandMoments:
    """The demand of a problem's retailers. Days count as independent.

    Attributes
    ----------
    demand, std
        The mean and the standard deviation of an average day's demand, by retailer.
    means, variances
        The moments by [retailer, day of the week]. A history gives each retailer its own weekly shape. Without one, all
        follow the calendar's `factors`.
    history
        Past demand by [day, retailer] if the distribution is "history", and None otherwise.
    """

    def __init__(self, problem: Problem) -> None:
        self.demand = problem.column("demand")
        self.factors = np.array(problem.factors)
        self.distribution = problem.stock.distribution
        self.history = problem.history if self.distribution == "history" else None
        self.history_week = problem.history_week
        if self.history is not None:
            weeks = self.history.reshape(-1, len(self.factors), len(self.demand))
            self.means = weeks.mean(axis=0).T
            self.variances = weeks.var(axis=0).T
            self.std = np.sqrt(self.variances.mean(axis=1))
        elif self.distribution == "poisson":
            self.means = np.outer(self.demand, self.factors)
            self.variances = self.means
            self.std = np.sqrt(self.demand)
        else:
            self.std = problem.column("demand_std")
            self.means = np.outer(self.demand, self.factors)
            self.variances = np.outer(self.std, self.factors) ** 2

    def ahead(self, retailer: ArrayLike, weekday: ArrayLike, days: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the deviation of a retailer's demand over so many days, from the morning of a weekday.

        The arguments broadcast.
        """
        mean = over_days(self.means, retailer, weekday, days)
        variance = over_days(self.variances, retailer, weekday, days)
        return mean, np.sqrt(variance)


def over_days(by_weekday: np.ndarray, row: ArrayLike, weekday: ArrayLike, days: ArrayLike) -> np.ndarray:
    """The sum of one row of a table by [row, day of the week], over so many days from a weekday.

    >>> over_days(np.array([[1, 2, 4]]), 0, 2, [0, 2, 4]).tolist()
    [0, 5, 11]
    """
    week = by_weekday.shape[1]
    row = np.asarray(row)
    first = np.asarray(weekday)
    whole_weeks, rest = np.divmod(np.asarray(days), week)
    # The partial sums span two weeks, so that the last days may run past the end of the first.
    partial_sums = np.cumsum(np.hstack([np.zeros_like(by_weekday[:, :1]), by_weekday, by_weekday]), axis=1)
    return whole_weeks * partial_sums[row, week] + (partial_sums[row, first + rest] - partial_sums[row, first])
