"""Order-up-to levels for a chain that does not share, tuned route by route on common draws.

The method is L-BFGS-B, with the exact derivatives of `backlog.py`.
"""

import math
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import optimize

from cirp.model.patterns import DeliveryPattern
from cirp.model.plan import Plan
from cirp.model.problem import Problem
from cirp.model.stock.goals import aims_at_fill_rate, lost_sale_costs
from cirp.model.stock.newsvendor import Curves, Newsvendor, holding_costs
from cirp.model.stock.parameters import CURVES
from cirp.simulation.demand import Purpose, draw
from cirp.simulation.order_up_to.parameters import LEVELS
from cirp.simulation.order_up_to.sample_path import POINT, Path, cost_and_slopes


class Tuned(NamedTuple):
    """A plan with its levels. The figures are per day, on the draws that they were tuned on."""

    plan: Plan
    cost: float  # without lost sales
    lost_sales: float  # at the prices that it was tuned for
    lost: float  # units

    @property
    def total(self) -> float:
        return self.cost + self.lost_sales


class _Result(NamedTuple):
    levels: np.ndarray  # [stop, day of the week]
    cost: float
    lost_sales: float
    lost: float


class LevelTuner:
    """Holds the draws, which are the same for every plan of the problem."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self.problem, self.vendor = problem, Newsvendor(problem)
        longest = max(math.lcm(pattern.cycle, len(problem.factors)) for pattern in problem.patterns)
        days = max(min(LEVELS.days, LEVELS.cells // len(problem.retailers)), LEVELS.least_days, 3 * longest)
        self.sold = np.zeros((days + 1, len(problem.retailers)))  # before each morning
        np.cumsum(
            draw(self.vendor.demand_moments, np.random.default_rng([seed, Purpose.TUNING]), days), 0, out=self.sold[1:]
        )
        self.demand = float(self.vendor.means.mean(axis=1).sum())
        self._curves: dict[tuple[int, int, int], np.ndarray] = {}  # by retailer, weekday and days

    def tuned(self, plan: Plan, lost_sale_cost: np.ndarray) -> Tuned:
        problem, levels, results = self.problem, np.zeros(self.vendor.means.shape), []
        stops = [np.array([problem.site[stop] - 1 for stop in route.stops]) for route in plan.routes]
        self._make_curves(stops, plan.patterns)
        for who, route, pattern in zip(stops, plan.routes, plan.patterns, strict=True):
            results.append(self._route(who, pattern, problem.truck(route.vehicle_type).capacity, lost_sale_cost[who]))
            levels[who] = results[-1].levels
        if problem.stock.distribution == "poisson":  # the cost runs straight between whole units
            levels = levels.round()
        rounded = np.minimum(np.vectorize(lambda level: float(f"{level:.6g}"))(levels), self.vendor.storage[:, None])
        by_id = dict(zip(problem.ids, (rounded if problem.calendar else rounded[:, 0]).tolist(), strict=True))
        cost, lost_sales, lost = (math.fsum(column) for column in list(zip(*results, strict=True))[1:])
        stocked = replace(plan, levels=by_id, expected=None, made_for=None)
        return Tuned(stocked, plan.cost.fleet + plan.cost.trips + cost, lost_sales, lost)

    def reaching(self, plan: Plan, guess: float) -> tuple[Tuned, float]:
        """The cheapest levels that reach the problem's fill rate, or come nearest; and the price of a lost sale there.

        All retailers have one price, which makes it the Lagrange multiplier of the overall fill rate.
        """
        tried: dict[float, tuple[float, Tuned]] = {}  # by the logarithm of the price: that of lost / allowed
        power, (widest, close) = math.log(guess), LEVELS.price_steps
        for _ in range(LEVELS.price_tries):
            tuned = self.tuned(plan, np.full(len(self.problem.retailers), math.exp(power)))
            excess = math.log(max(tuned.lost / (self._allowed or 1), 1e-9))
            flat = any(abs(power - other) > 1 and abs(excess - same) < close for other, (same, _) in tried.items())
            tried[power] = excess, tuned
            if -close < excess <= 0 or flat:
                break
            low = max((other for other, (own, _) in tried.items() if own > 0), default=None)
            high = min((other for other, (own, _) in tried.items() if own <= 0), default=None)
            if low is None or high is None:  # losses fall about as fast as the price rises, or slower
                power += float(np.clip((excess + close / 2) * len(tried), -widest, widest))
            else:
                power = low + (high - low) * (tried[low][0] + close / 2) / (tried[low][0] - tried[high][0])
        power = min(tried, key=lambda power: (max(tried[power][0], 0), tried[power][1].cost))
        return tried[power][1], math.exp(power)

    @property
    def _allowed(self) -> float:
        """The units a day that may be lost."""
        return LEVELS.fill_margin * (1 - self.problem.stock.fill_rate) * self.demand

    def reaches(self, tuned: Tuned) -> bool:
        return tuned.lost <= self._allowed or self.demand == 0

    def _make_curves(self, stops: list[np.ndarray], patterns: tuple[DeliveryPattern, ...]) -> None:
        wanted: dict[tuple[int, int], list[int]] = defaultdict(list)
        for who, pattern in zip(stops, patterns, strict=True):
            for run in ((weekday, days) for weekday, days in pattern.gaps_by_weekday.items()):
                wanted[run] += [i for i in who.tolist() if (i, *run) not in self._curves]
        for run, members in wanted.items():
            if members:
                curves = np.stack(self.vendor.curves(np.array(members), *run, CURVES.level_points), axis=1)
                self._curves |= {(i, *run): own for i, own in zip(members, curves, strict=True)}

    def _route(self, who: np.ndarray, pattern: DeliveryPattern, capacity: float, lost_sale_cost: np.ndarray) -> _Result:
        week, period = pattern.week, math.lcm(pattern.cycle, pattern.week)
        firsts = np.array([day for day in range(period) if day % pattern.cycle in pattern.offsets])
        periods = min((len(self.sold) - 1) // period - 1, -(-LEVELS.deliveries // len(firsts)))
        days = np.append((period * np.arange(periods)[:, None] + firsts).ravel(), period * periods + firsts[0])
        demand, weekdays = np.diff(self.sold[np.ix_(days, who)], axis=0), (firsts % week).tolist()
        curves = Curves(
            *np.array([[self._curves[i, w, pattern.gaps_by_weekday[w]] for i in who] for w in weekdays]).transpose(
                2, 0, 1, 3
            )
        )
        holding = holding_costs(self.vendor.holding_cost[who], lost_sale_cost)
        curve, start = _priced(curves, holding[:, None], lost_sale_cost[:, None])
        warm_up = len(firsts) * int(LEVELS.warm_up * periods)
        path = Path(
            curve, demand, capacity, warm_up, np.empty(demand.shape), np.zeros(start.shape, int), np.empty(len(who))
        )
        best = _minimised(
            path,
            start,
            demand.reshape(periods, *start.shape).std(axis=0).max(axis=0),
            holding * pattern.interval,
            self.vendor.storage[who],
        )
        cost, lost = cost_and_slopes(path, best, np.zeros(best.shape))
        curve["lost"] *= lost_sale_cost[:, None]
        lost_sales = cost_and_slopes(path, best, np.zeros(best.shape))[1]
        levels = np.zeros((len(who), week))
        levels[:, weekdays] = best.T
        return _Result(levels, *(figure / pattern.interval for figure in (cost - lost_sales, lost_sales, lost)))


def tuned_without_sharing(plan: Plan, seed: int) -> Plan:
    """The plan with the levels that suit it best without sharing; those that it has, if they were made for that."""
    problem = plan.problem
    if (plan.expected and plan.expected.policy == "none") or problem.stock.replenishment == "fixed":
        return plan
    tuner, prices = LevelTuner(problem, seed), lost_sale_costs(problem)
    return (tuner.reaching(plan, prices[0])[0] if aims_at_fill_rate(problem) else tuner.tuned(plan, prices)).plan


def _priced(curves: Curves, holding: np.ndarray, lost_sale: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The curves as costs, and the stock at which each is least."""
    curve = np.empty(curves.stock.shape, dtype=POINT)
    curve["stock"], curve["lost"] = curves.stock, curves.lost
    slope = curve["slope"] = holding * curves.lasting - lost_sale * curves.risk
    # The cost is the integral of the slope, so that the two agree between grid points. It is exact at its least.
    exact = holding * curves.held + lost_sale * curves.lost
    rise = np.cumsum(np.diff(curves.stock, prepend=0) * (slope + np.roll(slope, 1, axis=-1)) / 2, axis=-1)
    least = exact.argmin(axis=-1)[..., None]
    curve["cost"] = rise + np.take_along_axis(exact - rise, least, axis=-1)
    return curve, np.take_along_axis(curves.stock, least, axis=-1)[..., 0]


def _minimised(
    path: Path, start: np.ndarray, spread: np.ndarray, holding: np.ndarray, storage: np.ndarray
) -> np.ndarray:
    """The best levels. Each is scaled so that the cost curves about equally in all, as the method needs."""
    if not (spread > 1e-9 * path.demand.mean(axis=0)).any() or not holding.any():
        return start
    spread = np.maximum(spread, 1e-3 * spread.max())
    money = float(holding @ spread)
    unit = np.sqrt(money * spread / np.maximum(holding, 1e-6 * holding.max()))

    def objective(steps: np.ndarray) -> tuple[float, np.ndarray]:
        slopes = np.zeros(start.shape)
        cost, _ = cost_and_slopes(path, start + unit * steps.reshape(start.shape), slopes)
        return cost / money, (slopes * unit).ravel() / money

    bounds = optimize.Bounds((-start / unit).ravel(), ((storage - start) / unit).ravel())
    options = {"maxiter": LEVELS.iterations, "ftol": 1e-7, "gtol": 1e-4, "maxls": 10}
    found = optimize.minimize(
        objective, np.zeros(start.size), jac=True, method="L-BFGS-B", bounds=bounds, options=options
    )
    return np.clip(start + unit * found.x.reshape(start.shape), 0, storage)
