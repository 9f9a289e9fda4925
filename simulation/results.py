"""What a simulation found: figures by policy, paired savings, a verdict, and tidy tables."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cirp.model.plan import Plan
from cirp.model.problem import Problem
from cirp.model.visits import Levels
from cirp.model.wording import long_tour_warning
from cirp.runtime.errors import InputError
from cirp.runtime.validation import listed
from cirp.simulation.daily import COSTS, Log
from cirp.simulation.network import Network
from cirp.simulation.nights.billing import Settled
from cirp.simulation.nights.night import Night
from cirp.simulation.nights.policies import none
from cirp.simulation.nights.tonight import Tonight, described
from cirp.simulation.order_up_to.level_tuning import tuned_without_sharing
from cirp.simulation.runs import Draws, run_all
from cirp.simulation.statistics import Interval, interval, saving_words

_FEWEST_BLOCKS, _MOST_BLOCKS = 5, 20


class RealisedCost(NamedTuple):
    """Mean money per day."""

    total: float
    fleet: float
    trips: float
    holding: float
    lost_sales: float
    redistribution: float


def _cost(log: Log) -> RealisedCost:
    parts = [float(log.days[part].mean()) for part in COSTS]
    return RealisedCost(sum(parts), *parts)


class PolicyResult(NamedTuple):
    cost: RealisedCost
    fill_rate: float  # the share of all demand that was met
    target_fill_rate: float  # what the order-up-to levels were set for
    worst_retailers: dict[str, float]  # the five lowest fill rates
    nights_with_transfers: float  # a share of all nights
    units_moved: float  # per day
    deliveries_cut: float  # the share of trips on which the truck could not carry all
    saving: Interval  # per day, against the baseline
    longest_tour: float  # of all nights, in hours
    most_vans: int  # in one night


class AgainstTuned(NamedTuple):
    cost: float  # per day, without sharing and with tuned levels
    savings: dict[str, Interval]  # on that, by each policy that shares
    parts: RealisedCost  # of `cost`

    @property
    def best(self) -> str:
        return max(self.savings, key=lambda name: self.savings[name].mean)


@dataclass(frozen=True, repr=False, eq=False)
class Simulation:
    plan: Plan
    days: int
    runs: int
    seed: int
    tuned: bool  # whether each policy has the safety stock that suits it best
    _logs: dict[str, Log]
    _networks: dict[str, Network]
    _draws: Draws
    _sharing: tuple[str, ...]  # the policies that may move stock
    start: date | None = None  # the first date of a replay
    alone: Plan | None = None  # the best plan without sharing, if that is known

    @property
    def own_levels(self) -> bool:
        """Whether the stock is the plan's own, and not set for a fill rate."""
        return all(network.own_levels for network in self._networks.values())

    @property
    def as_planned(self) -> bool:
        """Whether the stock is by the plan's own levels or, if it has none, by its own fill rate."""
        if self.plan.levels is not None:
            return self.own_levels
        return not self.tuned and all(n.fill_rate == self.plan.problem.stock.fill_rate for n in self._networks.values())

    def levels(self, policy: str) -> Levels | None:
        return self._networks[policy].stocked

    @cached_property
    def dated(self) -> Problem:
        """The problem, with the dates of this simulation in its calendar."""
        problem = self.plan.problem
        return problem.replace(calendar={"start": self.start}) if problem.calendar and self.start else problem

    def _with_weekdays(self, frame: pd.DataFrame) -> pd.DataFrame:
        if (calendar := self.dated.calendar) is not None:
            after = list(frame.columns).index("day") + 1
            if calendar.start is not None:
                frame.insert(after, "date", frame["day"].map({d: calendar.date_of(d) for d in range(self.days)}))
            frame.insert(after, "weekday", frame["day"].map(calendar.weekday))
        return frame

    @property
    def baseline(self) -> str:
        """The policy that savings are measured against: `none`, or else the first."""
        return "none" if "none" in self._logs else next(iter(self._logs))

    @cached_property
    def policies(self) -> dict[str, PolicyResult]:
        return {name: self._result(name, log) for name, log in self._logs.items()}

    def _result(self, name: str, log: Log) -> PolicyResult:
        days, demand, lost = log.days, log.demand.sum(axis=0), log.lost.sum(axis=0)
        fills = 1 - lost / np.where(demand > 0, demand, 1)
        return PolicyResult(
            cost=_cost(log),
            fill_rate=float(1 - lost.sum() / (demand.sum() or 1)),
            target_fill_rate=self._networks[name].fill_rate,
            worst_retailers={self.plan.problem.ids[i]: float(fills[i]) for i in np.argsort(fills, kind="stable")[:5]},
            nights_with_transfers=float((days["moved"] > 0).mean()),
            units_moved=float(days["moved"].mean()),
            deliveries_cut=float(days["cut_deliveries"].sum() / (days["deliveries"].sum() or 1)),
            saving=self.saving(name, self.baseline),
            longest_tour=float(days["longest_tour"].max()),
            most_vans=int(days["tours"].max()),
        )

    def saving(self, policy: str, against: str) -> Interval:
        """How much less `policy` costs per day, with a paired 95% interval.

        The pairs are runs. A single run is cut into blocks of days, if it is long enough for five of them.
        """
        return self._saving(self._logs[policy], self._logs[against])

    def _saving(self, log: Log, against: Log) -> Interval:
        saved = sum(against.days[part] - log.days[part] for part in COSTS)
        blocks = min(self.days // max(14, 2 * max(route.cycle for route in self.plan.routes)), _MOST_BLOCKS)
        if self.runs > 1 or blocks < _FEWEST_BLOCKS:
            return interval(np.mean(saved, axis=1))
        return interval(
            np.array([block.sum() for block in np.array_split(np.ravel(saved), blocks)]) * blocks / self.days
        )

    @property
    def overlong(self) -> str:
        """A warning if some tour is too long to be driven; else nothing."""
        return long_tour_warning(
            self.plan.problem, {name: log.days["longest_tour"].max() for name, log in self._logs.items()}
        )

    @property
    def cheapest(self) -> str:
        """The policy of least mean cost, whether or not by a clear margin."""
        return min(self.policies, key=lambda name: self.policies[name].cost.total)

    @cached_property
    def against_tuned(self) -> AgainstTuned | None:
        """The fair test of sharing: against `alone`, or these routes with the best levels. None if none shares."""
        if not self._sharing:
            return None
        rivals = [log for name, log in self._logs.items() if name not in self._sharing]
        if self.plan.problem.stock.replenishment == "order-up-to" or not rivals:
            network = Network(self.alone or tuned_without_sharing(self.plan, self.seed))
            rivals.append(log := run_all({"none": network}, {"none": none}, self._draws)["none"])
            # Other routes have other trips within the run, by a chance that is the same in all runs.
            log.days["trips"] = self._logs[self.baseline].days["trips"] + (
                network.plan.cost.trips - self.plan.cost.trips
            )
        best = min(rivals, key=_cost)
        savings = {name: self._saving(self._logs[name], best) for name in self._sharing}
        return AgainstTuned(_cost(best).total, savings, _cost(best))

    @property
    def verdict(self) -> str:
        """What sharing saves against tuned stock without sharing; then which policy is cheapest as it was stocked."""
        if (fair := self.against_tuned) is None:
            return self._ranking
        best = fair.best
        words = saving_words(fair.savings[best], fair.cost)
        routes = " and routes" if self.alone else ""
        lead = f"Against tuned stock{routes} without sharing, at {fair.cost:,.2f} a day, {best} {words}."
        stock = "each at its best fill rate" if self.tuned else "at equal stock, which can flatter sharing"
        return f"{lead} Next, the policies are compared {stock}. {self._ranking}"

    @property
    def _ranking(self) -> str:
        results = self.policies
        best, *others = sorted(results, key=lambda name: results[name].cost.total)
        cost = f"{results[best].cost.total:,.2f} a day"
        if not others:
            return f"Only {best} was simulated; it costs {cost}."
        savings, noise = {other: self.saving(best, other) for other in others}, 1e-9 * results[best].cost.total
        if savings[others[0]].low is None:
            return f"The data cannot tell which is cheapest: {best} was, at {cost}, but one short run proves little."
        if close := [other for other, saving in savings.items() if (saving.low or 0) <= noise]:
            rivals = " or ".join(close)
            if all(abs(savings[other].high or 0) <= noise for other in close):
                return f"The data cannot tell {best} from {rivals}: they cost the same, {cost}."
            return f"The data cannot tell which is cheapest: {best} costs {cost}, but not clearly less than {rivals}."
        other = others[0] if best == self.baseline else self.baseline
        mean, low, high = savings[other]
        margin = f"{mean:,.2f} less than {other} (95% interval {low:,.2f} to {high:,.2f})"
        return f"The cheapest policy is {best}, at {cost}: {margin}."

    def table(self) -> pd.DataFrame:
        """One row per policy."""
        rows = []
        for name, result in self.policies.items():
            figures = {key: value for key, value in result._asdict().items() if isinstance(value, float)}
            saving = dict(zip(("saving", "saving_low", "saving_high"), result.saving, strict=True))
            rows.append({"policy": name, **result.cost._asdict(), **figures, **saving})
        return pd.DataFrame(rows)

    def daily(self) -> pd.DataFrame:
        """One row per policy, run and day: its costs and counts."""
        index = pd.MultiIndex.from_product(
            [list(self._logs), range(self.runs), range(self.days)], names=["policy", "run", "day"]
        )
        days = np.concatenate([log.days.ravel() for log in self._logs.values()])
        return self._with_weekdays(pd.DataFrame(days, index=index).reset_index())

    def stock(self) -> pd.DataFrame:
        """One row per policy, day and retailer of the first run: its stock through the day, and its levels."""
        frames = []
        index = pd.MultiIndex.from_product([range(self.days), self.plan.problem.ids], names=["day", "retailer"])
        for name, log in self._traced().items():
            network = self._networks[name]
            rows = np.concatenate([network.rows(day + 1) for day in range(self.days)])
            frame = pd.DataFrame(log.stock.ravel(), index=index).reset_index()
            frame[["critical", "optimal", "threshold"]] = network.levels[:, rows].T
            frame.insert(0, "policy", name)
            frames.append(frame)
        return self._with_weekdays(pd.concat(frames, ignore_index=True))

    def transfers(self) -> pd.DataFrame:
        """One row per transfer of the first run."""
        ids = self.plan.problem.ids
        rows = [
            (name, day, ids[giver], ids[taker], quantity)
            for name, log in self._traced().items()
            for day, night in log.nights.items()
            for giver, taker, quantity in night.transfers.tolist()
            if quantity > 0
        ]
        return self._with_weekdays(pd.DataFrame(rows, columns=["policy", "day", "from", "to", "quantity"]))

    def night(self, policy: str, day: int) -> Tonight:
        """One night of the first run, as `redistribute` would show it."""
        if policy not in self._logs or not 0 <= day < self.days:
            raise InputError(
                f"there is no day {day} under {policy!r}; use {listed(self._logs)} and 0 to {self.days - 1}"
            )
        log = self._traced()[policy]
        stock = log.stock["evening"][day]
        return described(
            Night(self._networks[policy], day, stock),
            policy,
            log.nights.get(day, Settled.idle(stock)),
        )

    @property
    def traced(self) -> bool:
        return all(len(log.stock) for log in self._logs.values())

    def _traced(self) -> dict[str, Log]:
        if not self.traced:
            raise InputError("this simulation kept no trace; run it with trace=True")
        return self._logs

    def to_dict(self) -> dict[str, Any]:
        policies = {
            name: {**result._asdict(), "cost": result.cost._asdict(), "saving": result.saving._asdict()}
            for name, result in self.policies.items()
        }
        settings = {
            "days": self.days,
            "runs": self.runs,
            "seed": self.seed,
            "tuned": self.tuned,
            "baseline": self.baseline,
        }
        fair = self.against_tuned
        against = fair and {"cost": fair.cost, "savings": {name: own._asdict() for name, own in fair.savings.items()}}
        return {**settings, "policies": policies, "against_tuned": against, "verdict": self.verdict}

    def __repr__(self) -> str:
        return f"<Simulation of {self.runs} × {self.days} days. {self.verdict}>"
