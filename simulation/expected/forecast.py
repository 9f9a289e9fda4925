"""The long-run cost of plans under a policy, as the simulator measures it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cirp.model.plan import Expected, Plan
from cirp.simulation.demand import Purpose
from cirp.simulation.expected.tuning import FORECAST
from cirp.simulation.network import Network
from cirp.simulation.nights.policies import BUILT_IN
from cirp.simulation.runs import BLOCK, Draws, run_all
from cirp.simulation.statistics import interval


class Measured(NamedTuple):
    expected: Expected
    totals: np.ndarray  # by run
    days: int  # that were simulated, over all runs


def forecast(plan: Plan, seed: int = 0, cells: int = FORECAST.cells) -> Expected:
    """Without sharing, from about `cells` retailer-days."""
    return measure([(plan, "none")], cells // len(plan.problem.retailers), seed, Purpose.FORECASTING)[0].expected


def measure(
    entries: Sequence[tuple[Plan, str]], days: int, seed: int, purpose: Purpose, jobs: int = 1
) -> list[Measured]:
    """Plans of one problem, each under a built-in policy, on the same draws: about `days` days in all.

    Fleet and trips cost what the plan says. Runs start without any backlog, so their first days are left out.
    """
    runs = int(np.clip(days // (BLOCK * FORECAST.good_days), 1, FORECAST.runs // BLOCK)) * BLOCK
    longest = max(route.cycle for plan, _ in entries for route in plan.routes)
    counted = max(min(int(days / runs / (1 + FORECAST.warm_up)), FORECAST.days), FORECAST.least_days, 2 * longest)
    if (period := math.lcm(*(plan.period for plan, _ in entries))) <= counted:
        counted -= counted % period
    draws = Draws(counted + int(FORECAST.warm_up * counted), runs, seed, purpose=purpose)
    networks = {str(k): Network(plan) for k, (plan, _) in enumerate(entries)}
    logs = run_all(networks, {str(k): BUILT_IN[policy] for k, (_, policy) in enumerate(entries)}, draws, jobs=jobs)
    results = []
    for (plan, policy), log in zip(entries, logs.values(), strict=True):
        kept = log.days[:, -counted:]
        parts = np.array([kept[part].mean(axis=1) for part in ("holding", "lost_sales", "redistribution")])
        totals = plan.cost.fleet + plan.cost.trips + parts.sum(axis=0)
        total, low, high = interval(totals)
        assert low is not None and high is not None
        holding, lost_sales, van = parts.mean(axis=1).tolist()
        fill_rate = float(1 - kept["lost"].sum() / (kept["demand"].sum() or 1))
        expected = Expected(
            total, low, high, plan.cost.fleet, plan.cost.trips, holding, lost_sales, van, fill_rate, policy
        )
        results.append(Measured(expected, totals, runs * draws.days))
    return results
