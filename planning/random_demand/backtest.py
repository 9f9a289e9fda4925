"""Backtesting: a plan's forecast against its cost on later sales, which it was not made from.

The later sales are replayed in one run of the simulator (a trace-driven simulation). The forecast is the plan's own
expected cost. A plan for steady demand has none, so it is simulated with levels for its problem's fill rate.
"""

import math
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cirp.model.plan import Expected, Plan
from cirp.runtime.notices import warn
from cirp.simulation.daily import COSTS
from cirp.simulation.demand import Purpose
from cirp.simulation.drift import Drift
from cirp.simulation.forecast import simulate_replications
from cirp.simulation.network import Network
from cirp.simulation.nights.policies import BUILT_IN_POLICIES
from cirp.simulation.runs import DemandScenarios, simulate_runs

# A replay starts with no truck shortfall, so this many of its first days are a warm-up that does not count.
_WARM_UP_DAYS = 28
# The budget, in days times retailers, for forecasting a plan that has no forecast, if nothing is shared.
_RETAILER_DAYS_WITHOUT_SHARING = 1_000_000
# The budget, in days times retailers, for forecasting such a plan under a policy that shares, which is slower.
_RETAILER_DAYS_WITH_SHARING = 100_000


class Outcome(NamedTuple):
    """The mean cost per day of a replay, in total and by part, and the fraction of its demand that was met."""

    total: float
    fleet: float
    trips: float
    holding: float
    lost_sales: float
    redistribution: float
    fill_rate: float


class Backtest(NamedTuple):
    """The result of `cirp.backtest`."""

    plan: Plan  # made from the sales before the split
    split: date
    forecast: Expected
    outcome: Outcome  # of the sales from the split on
    shift: Drift  # whether the level of demand differs before and after the split
    daily: pd.DataFrame  # a row for each replayed day, with its date, costs and counts
    warm_up: int  # the number of first days that the outcome leaves out

    @property
    def days(self) -> int:
        """The number of replayed days, including the warm-up."""
        return len(self.daily)

    @property
    def error(self) -> float | None:
        """The relative error of the forecast cost, forecast / outcome - 1. It is None if the outcome is 0."""
        return self.forecast.total / self.outcome.total - 1 if self.outcome.total else None

    @property
    def verdict(self) -> str:
        """A few sentences on what the plan cost, and on how far off its forecast was."""
        dates = self.daily["date"]
        error = self.error or 0
        direction = "high" if error > 0 else "low"
        return (
            f"From {dates.iloc[self.warm_up]} to {dates.iloc[-1]} the plan cost {self.outcome.total:,.2f} a day. "
            f"Its forecast of {self.forecast.total:,.2f} was {abs(error):.1%} too {direction}. "
            f"The first {self.warm_up} of the {self.days:,} replayed days are left out."
        )

    def to_dict(self) -> dict[str, Any]:
        """The settings, the forecast, the outcome, the test for drift and the verdict, as plain values."""
        problem = self.plan.problem
        return {
            "split": str(self.split),
            "days": self.days,
            "warm_up": self.warm_up,
            "objective": problem.objective,
            "distribution": problem.stock.distribution,
            "policy": self.forecast.policy,
            "vehicles": self.plan.vehicles,
            "forecast": self.forecast._asdict(),
            "outcome": self.outcome._asdict(),
            "error": self.error,
            "shift": self.shift._asdict(),
            "verdict": self.verdict,
        }

    def __repr__(self) -> str:
        return f"<Backtest. {self.verdict}>"


def backtest_plan(
    plan: Plan, policy: str, demand: np.ndarray, dates: list[date], split: date, drift: Drift, seed: int
) -> Backtest:
    """Backtest a plan under a built-in policy. `demand` is by [day, retailer], and begins on the plan's day 0."""
    forecast = plan.expected or _simulated_forecast(plan, policy, seed)
    draws = DemandScenarios(days=len(dates), runs=1, seed=seed, replay=demand)
    log = simulate_runs({policy: Network(plan)}, {policy: BUILT_IN_POLICIES[policy]}, draws)[policy]
    (only_run,) = log.days
    daily = pd.DataFrame(only_run)
    daily.insert(0, "date", dates)
    warm_up = _warm_up_days(len(dates), plan.problem.history_week)
    return Backtest(plan, split, forecast, _outcome(daily.iloc[warm_up:]), drift, daily, warm_up)


def _simulated_forecast(plan: Plan, policy: str, seed: int) -> Expected:
    retailer_days = _RETAILER_DAYS_WITHOUT_SHARING if policy == "none" else _RETAILER_DAYS_WITH_SHARING
    days = retailer_days // len(plan.problem.retailers)
    (replications,) = simulate_replications([(plan, policy)], days, seed, Purpose.FORECASTING)
    return replications.expected


def _warm_up_days(days: int, week: int) -> int:
    """The length of the warm-up. A short replay gets a warning, and whole weeks count for at least half of it."""
    if days >= 2 * _WARM_UP_DAYS:
        return _WARM_UP_DAYS
    counted_weeks = math.ceil(days / 2 / week)
    warm_up = days - week * counted_weeks
    warn(
        f"The replay has only {days} days, so the mean leaves out its first {warm_up} instead of {_WARM_UP_DAYS}. "
        "So short an outcome is largely chance."
    )
    return warm_up


def _outcome(counted_days: pd.DataFrame) -> Outcome:
    parts = {part: float(counted_days[part].mean()) for part in COSTS}
    fill_rate = 1 - counted_days["lost"].sum() / (counted_days["demand"].sum() or 1)
    return Outcome(total=sum(parts.values()), fill_rate=float(fill_rate), **parts)
