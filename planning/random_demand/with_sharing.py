"""The plan of least expected cost for a chain that shares, beside the best plan for one that does not.

A van makes a shortage cheaper than a lost sale. So routes and levels are made as if lost sales cost only a share of
their price, each its own, and simulation under the policy itself chooses among those shares.

The winner is measured on fresh draws, with the plan without sharing as a control variate.
"""

import math
import time
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from cirp.model.plan import Plan
from cirp.model.problem import Problem
from cirp.model.rules.checker import require_valid
from cirp.model.stock.cost_table import CostTable
from cirp.model.wording import free_van_note
from cirp.planning.methods import Request
from cirp.planning.random_demand.parameters import SHARING
from cirp.planning.random_demand.without_sharing import Planner
from cirp.runtime.errors import NoPlanError
from cirp.simulation.demand import Purpose
from cirp.simulation.forecast import Measured, measure, sharpened
from cirp.simulation.statistics import Interval, pays, saving_words


class Sharing(NamedTuple):
    """The best plan with sharing and the best without. `saving` is per day, with its 95% interval."""

    shared: Plan
    alone: Plan
    saving: Interval

    @property
    def verdict(self) -> str:
        assert self.alone.expected is not None
        cost = self.alone.expected.total
        answers = {True: "Sharing pays", False: "Sharing does not pay", None: "It is too close to call"}
        paying, words = pays(self.saving, cost), saving_words(self.saving, cost)
        found = f"against the best plan found without it, at {cost:,.2f} a day, the best with it {words}"
        return f"{answers[paying]}: {found}. {free_van_note(self.shared.problem) if paying else ''}".rstrip()

    def to_dict(self) -> dict[str, Any]:
        plans = {
            name: {"vehicles": plan.vehicles, "expected": plan.expected and plan.expected._asdict()}
            for name, plan in (("shared", self.shared), ("alone", self.alone))
        }
        return {**plans, "saving": self.saving._asdict(), "verdict": self.verdict}


class _Entry(NamedTuple):
    design: int  # a position in `_Contest.designs`
    share: float  # of the price of a lost sale, for its levels


def plan_with_sharing(problem: Problem, request: Request, policy: str) -> Sharing:
    planner, designs = Planner(problem, request), list[Plan]()

    def design(table: CostTable, effort: float, start: Plan | None) -> None:
        with suppress(NoPlanError):
            if not planner.clock.stop.is_set():
                designs.append(planner.search(table, effort, start)[0])

    # Steady demand comes first: it allows the fullest trucks, and so finds the smallest fleet for the others.
    lean = CostTable.of(problem, SHARING.lean_price * planner.prices)
    design(lean.as_steady(), SHARING.steady, request.start)
    design(lean, SHARING.lean, designs[-1] if designs else request.start)
    alone = planner.best_alone(SHARING.alone, designs[-1] if designs else request.start)
    known = planner.forecast(alone, SHARING.forecast)
    designs.insert(0, alone)
    contest = _Contest(planner, designs, policy)
    try:
        entries = [_Entry(k, share) for k in range(len(designs)) for share in SHARING.prices]
        heats = contest.ranked(entries, SHARING.heats)
        best = heats[0]
        design(
            CostTable.of(problem, SHARING.last_price * best.share * planner.prices), SHARING.last, designs[best.design]
        )
        near = [_Entry(k, best.share * step) for k in (best.design, len(designs) - 1) for step in SHARING.steps]
        rivals = [next(entry for entry in heats if entry.design == k) for k in {entry.design for entry in heats}]
        shared = contest.plan(contest.ranked([*rivals, *near, _Entry(0, 1.0)], SHARING.final)[0])
        results = contest.measured([(shared, policy), (alone, "none")], 1 - planner.done, Purpose.COMPARING)
    except KeyboardInterrupt:  # heard by the processes of a simulation, or raised between two
        planner.clock.stop.set()
        shared = alone
        results = measure([(alone, policy), (alone, "none")], 0, request.seed, Purpose.COMPARING)
    expected, saving = sharpened(results[0], results[1], known)
    shared, alone = replace(shared, expected=expected, estimate=None), replace(alone, expected=known)
    return Sharing(require_valid(shared), require_valid(alone), saving)


class _Contest:
    def __init__(self, planner: Planner, designs: list[Plan], policy: str) -> None:
        self.planner, self.designs, self.policy = planner, designs, policy
        self.plans = {_Entry(0, 1.0): designs[0]}
        self.nights_per_second = SHARING.cells_per_second * planner.request.jobs / len(planner.problem.retailers)

    def plan(self, entry: _Entry) -> Plan:
        if entry not in self.plans:
            self.plans[entry] = self.planner.tuner.tuned(
                self.designs[entry.design], entry.share * self.planner.prices
            ).plan
        return self.plans[entry]

    def ranked(self, entries: list[_Entry], share: float) -> list[_Entry]:
        """The cheapest first. Equal plans are simulated once, and under a tight time limit only the first few."""
        clock, distinct = self.planner.clock, dict[_Entry, Plan]()
        end = clock.seconds - share * (self.planner.request.seconds or 0) / 2
        for entry in sorted(
            entries, key=lambda entry: (entry.share != 1, abs(math.log(entry.share / SHARING.prices[1])))
        ):
            if (not distinct or clock.seconds >= end) and (plan := self.plan(entry)) not in distinct.values():
                distinct[entry] = plan
        results = self.measured([(plan, self.policy) for plan in distinct.values()], share, Purpose.CHOOSING)
        return [entry for _, entry in sorted(zip((own.expected.total for own in results), distinct, strict=True))]

    def measured(self, entries: list[tuple[Plan, str]], share: float, purpose: Purpose) -> list[Measured]:
        planner, request, count = self.planner, self.planner.request, len(self.planner.problem.retailers)
        if planner.clock.stop.is_set():
            raise KeyboardInterrupt
        if request.progress is not None:
            request.progress(planner.done, f"simulating {self.policy}")
        nights = share * SHARING.cells_per_step * planner.steps / count
        if request.seconds is not None:
            nights = share / (1 - planner.done) * planner.clock.seconds * SHARING.safety * self.nights_per_second
        sharing, began = sum(policy == self.policy for _, policy in entries), time.monotonic()
        jobs = request.jobs if nights * count > SHARING.parallel_cells else 1
        results = measure(entries, int(nights / sharing), request.seed, purpose, jobs)
        self.nights_per_second = sharing * results[0].nights / (time.monotonic() - began)
        planner.done += share
        return results
