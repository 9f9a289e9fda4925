"""The result of `cirp.simulate`. It keeps the logs of all runs, and derives its figures from them when asked."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

import pandas as pd

from cirp.model.plan import Plan
from cirp.model.problem import Problem
from cirp.model.van_warnings import long_tour_warning
from cirp.model.visits import Levels
from cirp.runtime.errors import InputError
from cirp.runtime.validation import listed
from cirp.simulation.daily import Log
from cirp.simulation.mornings.smoothing_weight import smoothing_weight
from cirp.simulation.network import Network
from cirp.simulation.nights.billing import BilledMoves
from cirp.simulation.nights.night import Night
from cirp.simulation.nights.policies import none
from cirp.simulation.nights.tonight import Tonight, describe_night
from cirp.simulation.order_up_to.simulated_levels import tuned_without_sharing
from cirp.simulation.runs import DemandScenarios, longest_cycle, simulate_runs
from cirp.simulation.statistics import Interval
from cirp.simulation.summaries import AgainstTuned, PolicyResult, paired_saving, policy_result, realised_cost
from cirp.simulation.tables import daily_table, insert_weekdays, policy_table, stock_table, transfer_table
from cirp.simulation.verdicts import benchmark_verdict, ranking_verdict


@dataclass(frozen=True, repr=False, eq=False)
class Simulation:
    """The results of some policies on one plan, all under the same demand."""

    plan: Plan
    days: int  # of each run
    runs: int
    seed: int
    tuned: bool  # whether each policy has the fill rate that suits it best
    _logs: dict[str, Log]  # by policy
    _networks: dict[str, Network]  # by policy
    _draws: DemandScenarios
    _sharing_policies: tuple[str, ...]  # the policies that may move stock
    start: date | None = None  # the first date of a replay
    without_sharing: Plan | None = None  # the best plan without sharing, if that is known

    # What was simulated

    @property
    def own_levels(self) -> bool:
        """Whether the order-up-to levels were the plan's own, and not set for a fill rate."""
        return all(network.own_levels for network in self._networks.values())

    @property
    def as_planned(self) -> bool:
        """Whether the levels were the plan's own or, if it has none, those for its problem's fill rate."""
        if self.plan.levels is not None:
            return self.own_levels
        planned_fill_rate = self.plan.problem.stock.fill_rate
        return not self.tuned and all(network.fill_rate == planned_fill_rate for network in self._networks.values())

    @property
    def smoothing(self) -> float:
        """The weight with which the levels followed sales. For "auto", it is the one that was chosen."""
        return smoothing_weight(self.plan.problem)

    def levels(self, policy: str) -> Levels | None:
        """The order-up-to levels of a policy before any smoothing, or None under fixed replenishment."""
        return self._networks[policy].plan_levels

    @cached_property
    def dated_problem(self) -> Problem:
        """The problem, with the dates of this simulation in its calendar."""
        problem = self.plan.problem
        if problem.calendar is None or self.start is None:
            return problem
        return problem.replace(calendar={"start": self.start})

    @property
    def traced(self) -> bool:
        """Whether the stocks and transfers of the first run were kept."""
        return all(len(log.stock) > 0 for log in self._logs.values())

    # The policies compared

    @property
    def baseline(self) -> str:
        """The policy that savings are measured against: `none` if it was simulated, and otherwise the first."""
        return "none" if "none" in self._logs else next(iter(self._logs))

    @cached_property
    def policies(self) -> dict[str, PolicyResult]:
        """The cost, the fill rate, the saving on the baseline and the other results of each policy, by name."""
        results = {}
        for name, log in self._logs.items():
            saving = self.saving(name, self.baseline)
            results[name] = policy_result(log, self.plan.problem.ids, self._networks[name].fill_rate, saving)
        return results

    def saving(self, policy: str, against: str) -> Interval:
        """How much less `policy` costs per day than `against`, with a paired 95% confidence interval.

        The pairs are runs. A single run is cut into batches of days, if it is long enough for five of them.
        """
        return paired_saving(self._logs[policy], self._logs[against], longest_cycle(self.plan))

    @property
    def cheapest(self) -> str:
        """The policy of least mean cost, whether or not its lead is significant."""
        return min(self.policies, key=lambda name: self.policies[name].cost.total)

    @cached_property
    def against_tuned(self) -> AgainstTuned | None:
        """What each policy that shares saves on a tuned benchmark without sharing. It is None if no policy shares.

        Sharing and safety stock are substitutes, so this is the fair test of sharing. The benchmark is the plan
        `without_sharing` if that is known, and otherwise these routes with tuned levels. If the policy `none` was
        simulated and cost still less, that is the benchmark.
        """
        if not self._sharing_policies:
            return None
        candidates = [log for name, log in self._logs.items() if name not in self._sharing_policies]
        if self.plan.problem.stock.replenishment == "order-up-to" or not candidates:
            candidates.append(self._simulate_tuned_plan())
        benchmark = min(candidates, key=realised_cost)
        cycle = longest_cycle(self.plan)
        savings = {name: paired_saving(self._logs[name], benchmark, cycle) for name in self._sharing_policies}
        cost = realised_cost(benchmark)
        return AgainstTuned(cost.total, savings, parts=cost)

    def _simulate_tuned_plan(self) -> Log:
        """The log of the tuned plan without sharing, under this simulation's demand."""
        tuned_plan = self.without_sharing or tuned_without_sharing(self.plan, self.seed, self._draws.follows_history)
        log = simulate_runs({"none": Network(tuned_plan)}, {"none": none}, self._draws)["none"]
        # Which trips of other routes fall within a run is an accident of its length, and the same in every run.
        # So the planned trips are charged as this plan's, plus the long-run difference between the two plans.
        extra_trip_cost = tuned_plan.cost.trips - self.plan.cost.trips
        baseline_days = self._logs[self.baseline].days
        planned_trip_cost = baseline_days["trips"] - baseline_days["top_up_cost"]
        log.days["trips"] = planned_trip_cost + extra_trip_cost + log.days["top_up_cost"]
        return log

    @property
    def verdict(self) -> str:
        """A few sentences on what sharing saves against the tuned benchmark, and on which policy is cheapest."""
        costs = {name: result.cost.total for name, result in self.policies.items()}
        ranking = ranking_verdict(costs, self.baseline, self.saving)
        if self.against_tuned is None:
            return ranking
        against_benchmark = benchmark_verdict(self.against_tuned, has_own_routes=self.without_sharing is not None)
        if self.against_tuned.cost == costs.get("none"):  # all policies have the benchmark's stock, which is fair
            return f"{against_benchmark} {ranking}"
        stock = "each at its best fill rate" if self.tuned else "at equal stock, which can flatter sharing"
        return f"{against_benchmark} Next, the policies are compared {stock}. {ranking}"

    @property
    def long_tour_warning(self) -> str:
        """A warning if some van tour is too long to be driven, and otherwise an empty string."""
        longest_tours = {name: log.days["longest_tour"].max() for name, log in self._logs.items()}
        return long_tour_warning(self.plan.problem, longest_tours)

    # Tables

    def table(self) -> pd.DataFrame:
        """A table with one row for each policy: its costs, its fill rate and its saving on the baseline."""
        return policy_table(self.policies)

    def daily(self) -> pd.DataFrame:
        """A table with one row for each policy, run and day: that day's costs and counts."""
        return self._with_weekdays(daily_table(self._logs, self.runs, self.days))

    def stock(self) -> pd.DataFrame:
        """A table with one row for each policy, day and retailer of the first run: its stocks and its levels.

        It needs a simulation with ``trace=True``.
        """
        self._require_trace()
        return self._with_weekdays(stock_table(self._logs, self._networks, self.plan.problem.ids, self.days))

    def transfers(self) -> pd.DataFrame:
        """A table with one row for each transfer of the first run. It needs a simulation with ``trace=True``."""
        self._require_trace()
        return self._with_weekdays(transfer_table(self._logs, self.plan.problem.ids))

    def night(self, policy: str, day: int) -> Tonight:
        """The night after `day` in the first run, as `cirp.redistribute` shows a night. It needs ``trace=True``."""
        if policy not in self._logs or not 0 <= day < self.days:
            raise InputError(
                f"there is no day {day} under {policy!r}; use {listed(self._logs)} and 0 to {self.days - 1}"
            )
        self._require_trace()
        log = self._logs[policy]
        stock = log.stock["evening"][day]
        moves = log.nights.get(day, BilledMoves.idle(stock))
        return describe_night(Night(self._networks[policy], day, stock), policy, moves)

    def _require_trace(self) -> None:
        if not self.traced:
            raise InputError("this simulation kept no trace; run it with trace=True")

    def _with_weekdays(self, frame: pd.DataFrame) -> pd.DataFrame:
        if self.dated_problem.calendar is not None:
            insert_weekdays(frame, self.dated_problem.calendar, self.days)
        return frame

    def to_dict(self) -> dict[str, Any]:
        """The settings, the results of each policy, the tuned benchmark and the verdict, as plain values."""
        policies = {
            name: {**result._asdict(), "cost": result.cost._asdict(), "saving": result.saving._asdict()}
            for name, result in self.policies.items()
        }
        against_tuned = None
        if self.against_tuned is not None:
            savings = {name: saving._asdict() for name, saving in self.against_tuned.savings.items()}
            against_tuned = {"cost": self.against_tuned.cost, "savings": savings}
        return {
            "days": self.days,
            "runs": self.runs,
            "seed": self.seed,
            "tuned": self.tuned,
            "smoothing": self.smoothing,
            "baseline": self.baseline,
            "policies": policies,
            "against_tuned": against_tuned,
            "verdict": self.verdict,
        }

    def __repr__(self) -> str:
        return f"<Simulation of {self.runs} × {self.days} days. {self.verdict}>"
