"""A plan's forecast against what it cost on sales that it has never seen.

A steady plan's forecast is simulated at its fill rate.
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
from cirp.simulation.forecast import measure
from cirp.simulation.network import Network
from cirp.simulation.nights.policies import BUILT_IN
from cirp.simulation.runs import Draws, run_all

WARM_UP = 28  # days that do not count, since a replay starts with no backlog
_CELLS, _SHARING_CELLS = 1_000_000, 100_000  # retailer-days, for the forecast of a plan that has none


class Outcome(NamedTuple):
    """Mean money per day, and the share of demand that was met."""

    total: float
    fleet: float
    trips: float
    holding: float
    lost_sales: float
    redistribution: float
    fill_rate: float


class Backtest(NamedTuple):
    plan: Plan
    split: date
    forecast: Expected
    outcome: Outcome
    shift: Drift
    daily: pd.DataFrame  # a row for each replayed day: its date, costs and counts
    warm_up: int  # the first days, which the outcome leaves out

    @property
    def days(self) -> int:
        return len(self.daily)

    @property
    def error(self) -> float | None:
        """forecast / outcome - 1."""
        return self.forecast.total / self.outcome.total - 1 if self.outcome.total else None

    @property
    def verdict(self) -> str:
        dates, error = self.daily["date"], self.error or 0
        return (
            f"From {dates.iloc[self.warm_up]} to {dates.iloc[-1]} the plan cost {self.outcome.total:,.2f} a day. "
            f"Its forecast of {self.forecast.total:,.2f} was {abs(error):.1%} too {'high' if error > 0 else 'low'}. "
            f"The first {self.warm_up} of the {self.days:,} replayed days are left out."
        )

    def to_dict(self) -> dict[str, Any]:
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


def replayed(
    plan: Plan, policy: str, demand: np.ndarray, dates: list[date], split: date, shift: Drift, seed: int
) -> Backtest:
    """`demand` is [day, retailer], from the plan's day 0."""
    days = (_CELLS if policy == "none" else _SHARING_CELLS) // len(plan.problem.retailers)
    forecast = plan.expected or measure([(plan, policy)], days, seed, Purpose.FORECASTING)[0].expected
    log = run_all({policy: Network(plan)}, {policy: BUILT_IN[policy]}, Draws(len(dates), 1, seed, demand))[policy]
    daily = pd.DataFrame(log.days[0])
    daily.insert(0, "date", dates)
    warm_up, week = WARM_UP, plan.problem.history_week
    if len(dates) < 2 * WARM_UP:
        warm_up = len(dates) - week * math.ceil(len(dates) / 2 / week)  # whole weeks count, and at least half
        warn(
            f"The replay has only {len(dates)} days, so the mean leaves out its first {warm_up} instead of {WARM_UP}. "
            "So short an outcome is largely chance."
        )
    kept = daily.iloc[warm_up:]
    parts = [float(kept[part].mean()) for part in COSTS]
    outcome = Outcome._make([sum(parts), *parts, float(1 - kept["lost"].sum() / (kept["demand"].sum() or 1))])
    return Backtest(plan, split, forecast, outcome, shift, daily, warm_up)
