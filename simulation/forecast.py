"""The long-run cost of plans under a policy, as the simulator measures it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cirp.model.plan import Expected, Plan
from cirp.simulation.daily import STOCK_COSTS
from cirp.simulation.demand import Purpose
from cirp.simulation.network import Network
from cirp.simulation.nights.policies import BUILT_IN
from cirp.simulation.parameters import FORECAST
from cirp.simulation.runs import BLOCK, Draws, run_all
from cirp.simulation.statistics import Interval, interval
from cirp.simulation.value_function.parameters import FULL, ROUGH


class Measured(NamedTuple):
    plan: Plan
    policy: str
    runs: np.ndarray  # [figure, run]: holding, lost sales and redistribution a day, and the fill rate
    nights: int  # on which the policy was asked, over all runs

    @property
    def totals(self) -> np.ndarray:
        return self.plan.cost.fleet + self.plan.cost.trips + self.runs[:3].sum(axis=0)

    @property
    def expected(self) -> Expected:
        (total, low, high), cost = interval(self.totals), self.plan.cost
        assert low is not None and high is not None
        holding, lost_sales, van, fill_rate = self.runs.mean(axis=1).tolist()
        return Expected(total, low, high, cost.fleet, cost.trips, holding, lost_sales, van, fill_rate, self.policy)


def sharpened(shared: Measured, alone: Measured, known: Expected) -> tuple[Expected, Interval]:
    """The cost with sharing, and its saving, from few runs of both plans and a `known` cost of the one without.

    Where `alone` was dearer in those runs than it is known to be, the draws were unlucky for `shared` as well. So it
    is corrected by the share of that luck that it has in common with `alone` (a control variate).
    """
    (_, common), (_, variance) = np.cov(shared.totals, alone.totals)
    share = float(np.clip(common / variance, 0, 1)) if variance > 0 else 0.0
    luck = alone.runs - np.array([[known.holding], [known.lost_sales], [0.0], [known.fill_rate]])
    figures = shared._replace(runs=shared.runs - share * luck).expected
    if figures.lost_sales < 0 or figures.fill_rate > 1:
        share, figures = 0.0, shared.expected
    own, saving = figures.high - figures.total, known.total - figures.total
    of_cost, of_saving = (math.hypot(own, part * (known.high - known.total)) for part in (share, 1 - share))
    figures = figures._replace(low=figures.total - of_cost, high=figures.total + of_cost)
    return figures, Interval(saving, saving - of_saving, saving + of_saving)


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
    asked = counted + int(FORECAST.warm_up * counted)
    draws = Draws(FORECAST.idle_days + asked, runs, seed, purpose=purpose, idle=FORECAST.idle_days)
    sampling = FULL if purpose in (Purpose.FORECASTING, Purpose.COMPARING) else ROUGH
    networks = {str(k): Network(plan, sampling=sampling) for k, (plan, _) in enumerate(entries)}
    logs = run_all(networks, {str(k): BUILT_IN[policy] for k, (_, policy) in enumerate(entries)}, draws, jobs=jobs)
    results = []
    for (plan, policy), log in zip(entries, logs.values(), strict=True):
        kept = log.days[:, -counted:]
        parts = np.array([kept[part].mean(axis=1) for part in STOCK_COSTS])
        fill_rates = 1 - kept["lost"].sum(axis=1) / (kept["demand"].sum(axis=1).mean() or 1)
        results.append(Measured(plan, policy, np.vstack([parts, fill_rates]), runs * asked))
    return results
