"""The mean and the deviation of demand over any run of days."""

import numpy as np
from numpy.typing import ArrayLike

from cirp.model.problem import Problem


class Outlook:
    def __init__(self, problem: Problem) -> None:
        self.demand, self.factors = problem.column("demand"), np.array(problem.factors)
        poisson = problem.stock.distribution == "poisson"
        self.std = np.sqrt(self.demand) if poisson else problem.column("demand_std")
        self.variance_factors = self.factors if poisson else self.factors**2

    def ahead(self, retailer: ArrayLike, weekday: ArrayLike, days: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Of a retailer's demand over so many days from the morning of a day of the week. Arguments broadcast."""
        i = np.asarray(retailer)
        mean, variance = (over_days(factors, weekday, days) for factors in (self.factors, self.variance_factors))
        return mean * self.demand[i], np.sqrt(variance) * self.std[i]


def over_days(by_weekday: np.ndarray, weekday: ArrayLike, days: ArrayLike) -> np.ndarray:
    """The sum of a weekly sequence over so many days from a day of the week.

    >>> over_days(np.array([1, 2, 4]), 2, [0, 2, 4]).tolist()
    [0, 5, 11]
    """
    weeks, rest = np.divmod(days, len(by_weekday))
    running = np.cumsum([0, *by_weekday, *by_weekday])
    return weeks * by_weekday.sum() + (running.take(np.add(weekday, rest)) - running[np.asarray(weekday)])
