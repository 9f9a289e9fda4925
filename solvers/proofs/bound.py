"""A proven lower bound for problems of any size, by column generation over (route, rhythm, type).

The fleet is relaxed to vehicle-hours: each vehicle gives its shift on each day of the week, and their number is whole.
Any prizes π for serving the retailers and any prices μ ≥ 0 of a type's hour on a weekday prove that a plan costs at
least Σ π + Σ debts + Σ over its vehicles of (cost_per_day - shift · Σ μ). So the bound rests on the pricing alone,
never on the LP having converged, and it is valid whenever the work stops.
"""

import math
from collections import Counter
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cirp.heuristics.draft import to_drafts
from cirp.model.plan import Plan
from cirp.model.problem import TOLERANCE, Problem
from cirp.model.rules.screening import access, shortest_ways
from cirp.model.stock.cost_table import CostTable
from cirp.runtime.progress import Progress
from cirp.solvers.backends.highs import Highs, Program
from cirp.solvers.backends.limits import Limits
from cirp.solvers.proofs.fleet_hours import cheapest_fleets, shifts, weekday_shares
from cirp.solvers.proofs.route_pricer import Column, RoutePricer
from cirp.solvers.tuning import BOUND


class _Prices(NamedTuple):
    prizes: np.ndarray  # by site
    hours: np.ndarray  # [type, day of the week]

    def towards(self, other: "_Prices", weight: float) -> "_Prices":
        return _Prices(*(weight * theirs + (1 - weight) * own for own, theirs in zip(self, other, strict=True)))


class _Envelope:
    """The best proven bound for each fleet size, from 1 up, and the prices that proved it."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.vehicle_cost = problem, np.array([truck.cost_per_day for truck in problem.trucks])
        self.shift = np.nan_to_num(shifts(problem), posinf=0.0)  # hours that cannot matter get no price
        self.bounds = np.full(problem.most_vehicles if problem.fleet_matters else 1, -math.inf)
        self.proofs: list[_Prices] = []
        self.proof_of = np.zeros(len(self.bounds), dtype=np.int64)

    def add(self, prices: _Prices, debt: float = 0.0) -> None:
        fleets = cheapest_fleets(self.problem, self.vehicle_cost - self.shift * prices.hours.sum(axis=1))
        bounds = prices.prizes.sum() + debt + fleets[: len(self.bounds)]
        if (better := bounds > self.bounds).any():
            self.bounds[better], self.proof_of[better] = bounds[better], len(self.proofs)
            self.proofs.append(prices)

    @property
    def weakest(self) -> int:
        return int(self.bounds.argmin())

    @property
    def bound(self) -> float:
        return float(self.bounds.min()) * (1 - 1e-10)  # clear of rounding errors


def lower_bound(table: CostTable, plan: Plan, limits: Limits, progress: Progress | None = None) -> float:
    """No plan costs less by the table. The plan only supplies the first columns."""
    envelope, known = _Envelope(table.problem), table.total(plan)
    _add_radial_bounds(table, envelope)
    if len(table.problem.retailers) > BOUND.most_priced or limits.seconds == 0:
        return envelope.bound
    master, seconds, solved = _Master(table, plan, envelope), limits.seconds, set()
    # The plan's own size goes first: its columns suit it, and its prices bound all other sizes well.
    size = min(plan.vehicles, len(envelope.bounds)) - 1
    while limits.seconds > 0 and size not in solved and envelope.bound < known * (1 - 1e-9):
        for _ in range(BOUND.rounds_per_size):
            if not master.improve(size, limits):
                solved.add(size)
            if size in solved or envelope.bounds[size] > known:
                break
        size = envelope.weakest
        if progress is not None:
            progress(1 - limits.seconds / seconds if seconds < math.inf else 0.0, f"bound {envelope.bound:,.2f}")
    return envelope.bound


def _add_radial_bounds(table: CostTable, envelope: _Envelope) -> None:
    """Prizes that no route can profit from, in closed form.

    A route is at least as long as the round trip to any one of its stops, and so as long as a mean of those
    round trips weighted by the stops' shares of the truck.
    """
    problem, runs = table.problem, weekday_shares(table.problem)
    driven, rates = runs.any(axis=0), runs.mean(axis=1)
    loads = np.outer(problem.column("demand"), [beat.largest for beat in problem.rhythms])
    km, admitted = np.add(*shortest_ways(problem, problem.km))[1:], access(problem)
    hours = [np.add(*shortest_ways(problem, partial(problem.driving_hours, speed=t.speed)))[1:] for t in problem.trucks]
    costs = np.array([truck.cost_per_day or truck.cost_per_km * truck.speed for truck in problem.trucks])
    natural = np.divide(costs, envelope.shift * driven.mean(), out=0 * costs, where=envelope.shift > 0)
    for factor in (0.0, *BOUND.hour_prices):
        prizes = np.full(len(loads), np.inf)
        for kind, (truck, price) in enumerate(zip(problem.trucks, factor * natural, strict=True)):
            share = loads / (truck.capacity * (1 + 2 * TOLERANCE))
            stop = problem.column("stop_cost") + price * problem.column("stop_hours")
            trip = truck.dispatch_cost + truck.cost_per_km * km + price * (truck.loading_hours + hours[kind])
            own = table.stock + rates * (stop[:, None] + share * trip[:, None])
            prizes = np.minimum(prizes, np.where((share <= 1) & admitted[:, [kind]], own, np.inf).min(axis=1))
        envelope.add(_Prices(np.append(0.0, prizes), np.outer(factor * natural, driven / runs.shape[1])))


class _Master:
    """The LP over the columns found so far.

    Its rows: one for each retailer, one for each type's hours on each day of the week, and the fleet size.
    """

    def __init__(self, table: CostTable, plan: Plan, envelope: _Envelope) -> None:
        problem = table.problem
        self.envelope, self.pricer, self.known = envelope, RoutePricer(table), set[Column]()
        self.count, self.runs, types = len(problem.retailers), weekday_shares(problem), len(problem.trucks)
        self.options = list(product(range(len(problem.rhythms)), range(types)))
        self.fruitful, self.rounds = self.options, 0
        # Column 0 is the fleet size. Then come each type's vehicles, and overtime, so that too few are only dear.
        week, days = self.runs.shape[1], self.runs.shape[1] * types
        hours = np.hstack([np.zeros((days, 1)), -np.repeat(np.diag(envelope.shift), week, axis=0), -np.eye(days)])
        size = np.concatenate([[-1], np.ones(types), np.zeros(days)])
        matrix = sparse.csc_array(np.vstack([np.zeros((self.count, len(size))), hours, size]))
        overtime = BOUND.overtime * table.total(plan) / np.where(envelope.shift > 0, envelope.shift, np.inf)
        program = Program(
            cost=np.concatenate([[0], envelope.vehicle_cost, np.repeat(overtime, week)]),
            lower=np.zeros(len(size)),
            upper=np.concatenate([[math.inf], problem.most_of_each, np.full(days, math.inf)]),
            row_lower=np.concatenate([np.ones(self.count), np.full(days, -math.inf), [0]]),
            row_upper=np.concatenate([np.ones(self.count), np.zeros(days + 1)]),
            starts=matrix.indptr,
            rows=matrix.indices,
            values=matrix.data,
        )
        self.highs = Highs().load(program)
        self.highs.set(presolve="off", simplex_strategy=4)  # primal, which resumes well after new columns
        self._add([Column(*draft[:3]) for draft in to_drafts(problem, plan.routes)])

    def improve(self, size: int, limits: Limits) -> bool:
        """One round for one fleet size (a position in `envelope.bounds`). False once nothing can be gained."""
        envelope = self.envelope
        self.highs.bound_column(0, size + 1, size + 1)
        outcome = self.highs.solve(limits.seconds, stop=limits.stop)
        if outcome.status != "optimal" or envelope.bounds[size] >= outcome.objective * (1 - BOUND.converged):
            return False
        hours = np.maximum(-outcome.duals[self.count : -1], 0.0).reshape(len(envelope.shift), -1)
        duals = _Prices(np.append(0.0, outcome.duals[: self.count]), hours * (envelope.shift > 0)[:, None])
        strong, weak = BOUND.smoothing
        for thorough, weight in ((False, strong), (False, weak), (True, weak), (True, 0.0)):
            columns = self._price(duals.towards(envelope.proofs[envelope.proof_of[size]], weight), thorough, limits)
            self._add(columns)
            for column in columns:
                cost, trip_hours = self.pricer.measure(column)
                time_cost = trip_hours * self.runs[column.rank] @ duals.hours[column.kind]
                if cost + time_cost - duals.prizes[list(column.sites)].sum() < -1e-7 * cost:
                    return True
        return False

    def _price(self, prices: _Prices, thorough: bool, limits: Limits) -> list[Column]:
        """New columns. If all rhythms and types are searched, the bound of these prices goes into the envelope.

        Where those are many, most quick rounds keep to the ones that had columns in the last full round.
        """
        self.rounds += 1
        in_full = thorough or len(self.options) <= BOUND.few_options or self.rounds % BOUND.full_every == 0
        options, columns, debts = self.options if in_full else self.fruitful, [], np.zeros(len(prices.prizes))
        most = min(BOUND.columns_per_search, 1 + BOUND.columns_per_round // len(self.options))
        for rank, kind in options:
            if limits.seconds == 0:
                return []
            work = 1 + int(min(limits.seconds, BOUND.longest_search) * BOUND.work_per_second) if thorough else 0
            priced = self.pricer.price(rank, kind, prices.prizes, self.runs[rank] @ prices.hours[kind], work, most)
            columns += [column for column in priced.columns if column not in self.known]
            debts = np.minimum(debts, priced.debts)
        if in_full:
            self.envelope.add(prices, float(debts.sum()))
            self.fruitful = sorted({column[1:] for column in columns})
        return columns

    def _add(self, columns: list[Column]) -> None:
        costs, starts, rows, values = [], [0], list[int](), list[float]()
        for column in columns:
            cost, hours = self.pricer.measure(column)
            visits, runs = Counter(column.sites), self.runs[column.rank]
            days = np.flatnonzero(runs)
            costs.append(cost)
            rows += [*(site - 1 for site in visits), *(self.count + column.kind * len(runs) + days).tolist()]
            values += [*visits.values(), *(hours * runs[days]).tolist()]
            starts.append(len(rows))
        self.known.update(columns)
        self.highs.add_columns(np.array(costs), np.array(starts), np.array(rows), np.array(values, dtype=float))
