"""What a retailer's stock after a delivery will cost until the next one: holding, and lost sales."""

from typing import NamedTuple

import numpy as np
from scipy import special

from cirp.model.problem import Problem
from cirp.model.stock.demand_moments import DemandMoments, over_days
from cirp.model.stock.levels import shortage
from cirp.model.stock.parameters import CURVES


class Curves(NamedTuple):
    """Each is [retailer, grid point]. The grid rises, and ends at the storage if that is near."""

    stock: np.ndarray
    lost: np.ndarray  # the expected units
    risk: np.ndarray  # the chance of losing any, which is the fall in `lost` with one unit more
    held: np.ndarray  # the expected unit-days
    lasting: np.ndarray  # the rise in `held` with one unit more


class Newsvendor:
    """The demand that the simulator draws, for runs of `days` days from the morning of a `weekday`."""

    def __init__(self, problem: Problem) -> None:
        self.demand_moments, self.storage = DemandMoments(problem), problem.column("storage")
        self.holding_cost = problem.column("holding_cost")
        self.means, self.variances = self.demand_moments.means.copy(), self.demand_moments.variances.copy()
        self.skews = np.zeros(self.means.shape)  # third central moments, where the normal formula will not do
        if self.demand_moments.distribution == "normal":
            cut = self.demand_moments.std > CURVES.cut_normal * self.demand_moments.demand
            moments = _cut_normal(self.demand_moments.demand[cut], self.demand_moments.std[cut])
            for power, (table, own) in enumerate(
                zip((self.means, self.variances, self.skews), moments, strict=True), 1
            ):
                table[cut] = np.outer(own, self.demand_moments.factors**power)

    def moments(self, who: np.ndarray, weekday: int, days: int) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the deviation."""
        if (sums := self.past(who, weekday, days)) is not None:
            return sums.mean(axis=1), sums.std(axis=1)
        mean, variance = (
            over_days(table[who], np.arange(len(who)), weekday, days) for table in (self.means, self.variances)
        )
        return mean, np.sqrt(variance)

    def past(self, who: np.ndarray, weekday: int, days: int) -> np.ndarray | None:
        """[retailer, week]: the demand of all such runs in the history, its end joined to its start."""
        if (history := self.demand_moments.history) is None:
            return None
        starts = np.arange(weekday, len(history), len(self.demand_moments.factors))
        return over_days(history.T[who], np.arange(len(who))[:, None], starts, days)

    def curves(self, who: np.ndarray, weekday: int, days: int, points: int) -> Curves:
        mean, spread = self.moments(who, weekday, days)
        spread = np.maximum(spread, 1e-7 * mean)  # so that a steady demand's kink has grid points close on both sides
        wide = np.geomspace(CURVES.deviations[1], CURVES.farthest, points // 3 + 1)[1:]
        around = mean[:, None] + np.outer(spread, np.append(np.linspace(*CURVES.deviations, points), wide))
        stock = np.clip(np.sort(np.hstack([np.outer(mean, CURVES.fractions), around])), 0, self.storage[who, None])
        # The stock counts for half a day on the first morning and the last evening, and a whole on those between.
        held, lasting = stock / 2, np.full(stock.shape, 0.5)
        sold = over_days(self.means[who], np.arange(len(who))[:, None], weekday, np.arange(days + 1))
        for day in range(1, days + 1):
            if days - day < CURVES.random_days:
                lost, risk = self._shortage(who, weekday, day, stock)
            else:
                lost, risk = np.maximum(sold[:, [day]] - stock, 0), stock < sold[:, [day]]
            weight = 0.5 if day == days else 1.0
            held, lasting = held + weight * (stock - sold[:, [day]] + lost), lasting + weight * (1 - risk)
        return Curves(stock, lost, risk, held, lasting)

    def _shortage(self, who: np.ndarray, weekday: int, days: int, stock: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if (sums := self.past(who, weekday, days)) is not None:
            return _sample_shortage(stock, _blurred(sums))
        mean, spread = (figure[:, None] for figure in self.moments(who, weekday, days))
        lost, risk = shortage(stock, mean, spread, self.demand_moments.distribution)
        skew = over_days(self.skews[who], np.arange(len(who)), weekday, days)
        if days == 1 and skew.any():  # the cut leaves one day's upper tail as it was
            return shortage(stock, *self.demand_moments.ahead(who[:, None], weekday, 1))
        if (cut := skew > 0).any():  # a gamma distribution, moved so that three moments agree
            moved = 2 * spread[cut] ** 4 / skew[cut, None]
            above = stock[cut] - (mean[cut] - moved)
            lost[cut], risk[cut] = shortage(np.maximum(above, 0), moved, spread[cut], "gamma")
            lost[cut] -= np.minimum(above, 0)
        return lost, risk


def _cut_normal(mean: np.ndarray, std: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The mean, the variance and the third central moment of a normal draw whose negative values become 0."""
    first, above = shortage(0, mean, std)
    second = mean * first + std**2 * above
    third = mean * second + 2 * std**2 * first
    return first, second - first**2, third - 3 * first * second + 2 * first**3


def _blurred(sums: np.ndarray) -> np.ndarray:
    steps = special.ndtri((np.arange(CURVES.blur_points) + 0.5) / CURVES.blur_points)
    noise = CURVES.blur * np.outer(sums.std(axis=1), steps / steps.std())
    return (sums[:, :, None] + noise[:, None, :]).reshape(len(sums), -1)


def _sample_shortage(stock: np.ndarray, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`levels.shortage` for each row of equally likely demands."""
    ordered, count = np.sort(samples, axis=1), samples.shape[1]
    met = np.array([row.searchsorted(own, side="right") for row, own in zip(ordered, stock, strict=True)])
    below = np.take_along_axis(np.cumsum(np.hstack([0 * ordered[:, :1], ordered]), axis=1), met, axis=1)
    risk = 1 - met / count
    return np.maximum((ordered.sum(axis=1, keepdims=True) - below) / count - stock * risk, 0), risk


def holding_costs(holding_cost: np.ndarray, lost_sale_cost: np.ndarray) -> np.ndarray:
    """What levels are chosen by: never quite free."""
    return np.maximum(holding_cost, CURVES.least_holding * lost_sale_cost)
