"""The plan of least expected cost for a chain that does not share."""

import math
import time
from dataclasses import replace

import numpy as np

from cirp.heuristics.budget import Budget
from cirp.model.plan import Estimate, Expected, Plan
from cirp.model.problem import Problem
from cirp.model.rules.checker import require_valid
from cirp.model.stock.cost_table import CostTable
from cirp.model.stock.goals import aims_at_fill_rate, lost_sale_costs
from cirp.planning.methods import Request, finalists
from cirp.planning.random_demand.parameters import STAGES
from cirp.runtime.errors import NoPlanError
from cirp.runtime.notices import warn
from cirp.simulation.forecast import forecast
from cirp.simulation.order_up_to.level_tuning import LevelTuner, Tuned
from cirp.simulation.parameters import FORECAST
from cirp.solvers.backends.limits import Limits


class Planner:
    """What the stages of one planning run for random demand share: the request, the clock and the draws."""

    tunings = 1  # of its levels that each finalist takes

    def __init__(self, problem: Problem, request: Request) -> None:
        self.problem, self.request, self.clock = problem, request, Limits.of(request.seconds)
        self.prices, self.tuner = lost_sale_costs(problem), LevelTuner(problem, request.seed)
        self.steps = Budget.of(len(problem.retailers), request.iterations).size
        self.done = 0.0  # the share of the budget

    def search(self, table: CostTable, share: float, start: Plan | None, proving: bool = False) -> list[Plan]:
        """Finalists by a table, within a share of the budget. Only a `proving` search is exact, or has a bound."""
        request, before, progress = self.request, self.done, self.request.progress
        self.done += share
        if not proving:
            request = request._replace(bound=False, method="hybrid" if request.method == "exact" else request.method)
        if request.seconds is not None:
            seconds = min(share * (request.seconds - self.reserve), self.clock.seconds - self.reserve)
            request = request._replace(seconds=max(seconds, 0))
        elif request.method != "exact" or request.iterations is not None:
            request = request._replace(iterations=round(share * self.steps))
        part = progress and (lambda done, note: progress(before + share * done, note))
        start = start and Plan(self.problem, start.routes)
        return finalists(
            table, request._replace(start=start, progress=part), math.ceil(STAGES.finalists / self.tunings)
        )

    @property
    def reserve(self) -> float:
        """The seconds that tuning and measuring get at the end."""
        fixed, each = STAGES.reserve_seconds
        return min(
            STAGES.reserve * (self.request.seconds or 0), self.tunings * (fixed + each * len(self.problem.retailers))
        )

    def best_alone(self, share: float, start: Plan | None) -> Plan:
        """With levels and an estimate, but not yet measured."""
        earlier = self._settle_prices(start)
        table = CostTable.of(self.problem, self.prices)
        start = min(earlier, key=lambda tuned: table.total(tuned.plan)).plan if earlier else start
        plans = self._finalists(table, share - STAGES.pricing * len(earlier), start)
        tuned, bound = list[Tuned](), plans[0].estimate and plans[0].estimate.bound
        for plan in plans:
            began = time.monotonic()
            tuned.append(self._tuned(plan))
            if self.clock.seconds <= time.monotonic() - began + STAGES.measuring * self.reserve:
                break
        best = self._best([*tuned, *earlier])
        return (
            replace(best.plan, estimate=Estimate(table.total(best.plan)))
            if bound is None
            else table.bounded(best.plan, bound)
        )

    def forecast(self, plan: Plan, share: float) -> Expected:
        """Without sharing, within a share of the time that is left."""
        cells = min(FORECAST.cells, FORECAST.cells_per_second * share * self.clock.seconds)
        return forecast(plan, self.request.seed, int(cells))

    def _finalists(self, table: CostTable, share: float, start: Plan | None) -> list[Plan]:
        """The table's best plans; under an uneven week, one with fuller trucks in second place.

        Not so for the exact method, nor for a history: full trucks that suit its weeks may fail on others.
        """
        uneven = len(set(self.problem.factors)) > 1 and self.problem.stock.distribution != "history"
        bold = STAGES.bold * share if uneven and self.request.method != "exact" else 0.0
        best, *others = self.search(table, share - bold, start, proving=True)
        if bold and self.clock.seconds > self.reserve:
            rival = self.search(table.bolder(STAGES.caution), bold, best)[0]
            if rival.routes != best.routes:
                others.insert(0, rival)
        return [best, *others]

    def _settle_prices(self, start: Plan | None) -> list[Tuned]:
        """Returns the plans that were made on the way. The problem's own prices need none."""
        return []

    def _tuned(self, plan: Plan) -> Tuned:
        return self.tuner.tuned(plan, self.prices)

    def _best(self, candidates: list[Tuned]) -> Tuned:
        return min(candidates, key=lambda tuned: tuned.total)


class FillRatePlanner(Planner):
    """Where lost sales have no price, it seeks the cheapest plan that reaches the problem's fill rate."""

    tunings = STAGES.fill_tunings

    def _tuned(self, plan: Plan) -> Tuned:
        return self.tuner.reaching(plan, self.prices[0])[0]

    def _best(self, candidates: list[Tuned]) -> Tuned:
        best = min(candidates, key=lambda tuned: (0.0 if self.tuner.reaches(tuned) else tuned.lost, tuned.cost))
        if not self.tuner.reaches(best):
            warn(
                f"No plan was found that reaches the fill rate of {self.problem.stock.fill_rate:.2%}. This one comes "
                "nearest; more storage, larger trucks or more delivery days would help."
            )
        return best

    def _settle_prices(self, start: Plan | None) -> list[Tuned]:
        """Move the price of a lost sale towards one at which the plan that suits it just reaches the fill rate."""
        found: list[Tuned] = []
        low, high = 0.0, np.inf
        while len(found) < STAGES.pricing_rounds and self.clock.seconds > self.reserve:
            price = self.prices[0]
            try:
                start = self.search(CostTable.of(self.problem, self.prices), STAGES.pricing, start)[0]
            except NoPlanError:
                break
            tuned, needed = self.tuner.reaching(start, price)
            found.append(tuned)
            if max(needed / price, price / needed) < STAGES.price_settled:
                self.prices = np.full(len(self.prices), max(needed, price))
                break
            low, high = (price, high) if needed > price else (low, price)
            needed = min(max(needed, price / STAGES.price_step), price * STAGES.price_step)
            self.prices = np.full(len(self.prices), needed if low < needed <= high else np.sqrt(low * high))
        return found


def plan_without_sharing(problem: Problem, request: Request) -> Plan:
    planner = (FillRatePlanner if aims_at_fill_rate(problem) else Planner)(problem, request)
    plan = planner.best_alone(1.0, request.start)
    return require_valid(replace(plan, expected=planner.forecast(plan, 1.0)))
