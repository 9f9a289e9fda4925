"""The newsvendor model of one replenishment interval: expected holding and lost sales, by the stock at its start.

An interval is a run of days from one delivery to the next, and begins on the morning of a day of the week. Demand is
that which the simulator draws. So normal demand is censored at 0, and a history is resampled by whole weeks.

The result is a set of curves on a grid of stocks. They are in units, and their callers put the prices on them.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from cirp.model.problem import Problem
from cirp.model.stock.demand_moments import DemandMoments, over_days
from cirp.model.stock.levels import shortage
from cirp.model.stock.parameters import CURVES


class Curves(NamedTuple):
    """What an interval brings, by [retailer, grid point]. The grid rises, and ends at the storage if that is near."""

    stock: np.ndarray  # the stock after the delivery
    lost: np.ndarray  # the expected lost sales, in units
    stockout_probability: np.ndarray  # minus the derivative of `lost`
    held: np.ndarray  # the expected holding, in unit-days
    marginal_held: np.ndarray  # the derivative of `held`: the days that one more unit is expected to stay


class Newsvendor:
    """The intervals of a problem's retailers. `retailers` is always an array of positions.

    `means`, `variances` and `third_moments` are those of one day's demand, by [retailer, day of the week]. The third
    central moments are 0 except where censoring makes normal demand skewed.
    """

    def __init__(self, problem: Problem) -> None:
        given = DemandMoments(problem)
        self.demand_moments = given
        self.storage = problem.column("storage")
        self.holding_cost = problem.column("holding_cost")
        self.means = given.means.copy()
        self.variances = given.variances.copy()
        self.third_moments = np.zeros(self.means.shape)
        if given.distribution == "normal":
            censored = given.std > CURVES.censoring_matters * given.demand
            mean, variance, third_moment = _censored_normal_moments(given.demand[censored], given.std[censored])
            self.means[censored] = np.outer(mean, given.factors)
            self.variances[censored] = np.outer(variance, given.factors**2)
            self.third_moments[censored] = np.outer(third_moment, given.factors**3)

    def moments(self, retailers: np.ndarray, weekday: int, days: int) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the standard deviation of each retailer's demand in an interval."""
        samples = self.past(retailers, weekday, days)
        if samples is not None:
            return samples.mean(axis=1), samples.std(axis=1)
        rows = np.arange(len(retailers))
        mean = over_days(self.means[retailers], rows, weekday, days)
        variance = over_days(self.variances[retailers], rows, weekday, days)
        return mean, np.sqrt(variance)

    def past(self, retailers: np.ndarray, weekday: int, days: int) -> np.ndarray | None:
        """The demand of every such interval in the history, by [retailer, week]; None without a history.

        An interval that runs past the end of the history continues at its start.
        """
        history = self.demand_moments.history
        if history is None:
            return None
        starts = np.arange(weekday, len(history), len(self.demand_moments.factors))
        return over_days(history.T[retailers], np.arange(len(retailers))[:, None], starts, days)

    def curves(self, retailers: np.ndarray, weekday: int, days: int, points: int) -> Curves:
        """The curves of an interval, on a grid with so many `points` in its main part."""
        stock = self._grid(retailers, weekday, days, points)
        rows = np.arange(len(retailers))[:, None]
        demand_so_far = over_days(self.means[retailers], rows, weekday, np.arange(days + 1))
        # Holding is charged on the mean of each morning's and evening's stock. So the first morning and the last
        # evening count for half a day each, and every evening between them for a whole day.
        held = stock / 2
        marginal_held = np.full(stock.shape, 0.5)
        for day in range(1, days + 1):
            demand = demand_so_far[:, [day]]
            if days - day < CURVES.random_days:
                lost, stockout = self._shortage(retailers, weekday, day, stock)
            else:
                lost = np.maximum(demand - stock, 0)
                stockout = stock < demand
            weight = 0.5 if day == days else 1.0
            held = held + weight * (stock - demand + lost)
            marginal_held = marginal_held + weight * (1 - stockout)
        return Curves(stock, lost, stockout, held, marginal_held)

    def _grid(self, retailers: np.ndarray, weekday: int, days: int, points: int) -> np.ndarray:
        """Rising stocks by [retailer, grid point], closest together around the interval's mean demand."""
        mean, deviation = self.moments(retailers, weekday, days)
        # The curves of a steady demand have a kink at the mean, which needs grid points close on both sides.
        deviation = np.maximum(deviation, 1e-7 * mean)
        lowest, highest = CURVES.deviations
        main_part = np.linspace(lowest, highest, points)
        last_part = np.geomspace(highest, CURVES.farthest, points // 3 + 1)[1:]
        around_mean = mean[:, None] + np.outer(deviation, np.append(main_part, last_part))
        stock = np.sort(np.hstack([np.outer(mean, CURVES.fractions), around_mean]))
        return np.clip(stock, 0, self.storage[retailers, None])

    def _shortage(
        self, retailers: np.ndarray, weekday: int, days: int, stock: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The expected lost sales and the stock-out probability within so many days, for each of `stock`."""
        samples = self.past(retailers, weekday, days)
        if samples is not None:
            return _sample_shortage(stock, _kernel_smoothed(samples))
        third_moment = over_days(self.third_moments[retailers], np.arange(len(retailers)), weekday, days)
        if days == 1 and third_moment.any():  # censoring leaves the upper tail of a single day as it was
            mean, deviation = self.demand_moments.ahead(retailers[:, None], weekday, 1)
            return shortage(stock, mean, deviation)

        mean, deviation = self.moments(retailers, weekday, days)
        lost, stockout = shortage(stock, mean[:, None], deviation[:, None], self.demand_moments.distribution)
        skewed = third_moment > 0
        if skewed.any():
            lost[skewed], stockout[skewed] = _translated_gamma_shortage(
                stock[skewed], mean[skewed, None], deviation[skewed, None], third_moment[skewed, None]
            )
        return lost, stockout


def _censored_normal_moments(mean: np.ndarray, std: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The mean, the variance and the third central moment of a normal draw whose negative values become 0."""
    first, probability_positive = shortage(0, mean, std)
    second = mean * first + std**2 * probability_positive
    third = mean * second + 2 * std**2 * first
    return first, second - first**2, third - 3 * first * second + 2 * first**3


def _translated_gamma_shortage(
    stock: np.ndarray, mean: np.ndarray, deviation: np.ndarray, third_moment: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Lost sales and stock-out probability under the translated gamma distribution that has these three moments."""
    gamma_mean = 2 * deviation**4 / third_moment
    stock_above_origin = stock - (mean - gamma_mean)
    lost, stockout = shortage(np.maximum(stock_above_origin, 0), gamma_mean, deviation, "gamma")
    return lost - np.minimum(stock_above_origin, 0), stockout


def _kernel_smoothed(samples: np.ndarray) -> np.ndarray:
    """Each sample of each row, replaced by several equally likely ones around it."""
    quantiles = special.ndtri((np.arange(CURVES.kernel_points) + 0.5) / CURVES.kernel_points)
    noise = CURVES.bandwidth * np.outer(samples.std(axis=1), quantiles / quantiles.std())
    return (samples[:, :, None] + noise[:, None, :]).reshape(len(samples), -1)


def _sample_shortage(stock: np.ndarray, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Lost sales and stock-out probability where each row of `samples` holds equally likely demands."""
    count = samples.shape[1]
    ordered = np.sort(samples, axis=1)
    covered = np.array([row.searchsorted(stocks, side="right") for row, stocks in zip(ordered, stock, strict=True)])
    partial_sums = np.cumsum(np.hstack([np.zeros((len(ordered), 1)), ordered]), axis=1)
    uncovered_demand = ordered.sum(axis=1, keepdims=True) - np.take_along_axis(partial_sums, covered, axis=1)
    stockout = 1 - covered / count
    return np.maximum(uncovered_demand / count - stock * stockout, 0), stockout


def holding_costs(holding_cost: np.ndarray, lost_sale_cost: np.ndarray) -> np.ndarray:
    """The holding costs by which levels are chosen. They are never quite 0, so that the best level is finite."""
    return np.maximum(holding_cost, CURVES.least_holding * lost_sale_cost)
