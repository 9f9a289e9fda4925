"""A proven lower bound for problems of any size, by column generation over (route, cycle).

The fleet is relaxed to vehicle-hours: V vehicles give V · shift hours a day, with V whole. Any prizes π for
serving the retailers and any price μ ≥ 0 of an hour prove that a plan with V vehicles costs at least
Σ π + Σ debts + V · (cost_per_day - μ · shift). So the bound rests on the pricing alone, never on the LP
having converged, and it is valid whenever the work stops.
"""

import math
from collections import Counter

import numpy as np

from cirp.model.plan import Plan
from cirp.model.problem import TOLERANCE, Problem
from cirp.model.screening import shortest_ways
from cirp.runtime.progress import Progress
from cirp.solvers.backends.highs import Highs, Program
from cirp.solvers.backends.limits import Limits
from cirp.solvers.proofs.route_pricer import RoutePricer
from cirp.solvers.tuning import BOUND


class _Envelope:
    """The best proven bound for each fleet size, and the prices that proved it."""

    def __init__(self, problem: Problem) -> None:
        fleet, count = problem.fleet, len(problem.retailers)
        self.vehicle_cost = fleet.cost_per_day
        self.shift = (fleet.shift_hours or 0.0) * (1 + TOLERANCE) * problem.fleet_matters
        self.sizes = np.arange(1, 1 + min(fleet.max_vehicles or count, count if problem.fleet_matters else 1))
        self.bounds = np.full(len(self.sizes), -math.inf)
        self.proofs: list[tuple[np.ndarray, float]] = []
        self.proof_of = np.zeros(len(self.sizes), dtype=np.int64)

    def add(self, prizes: np.ndarray, hour_price: float, debt: float = 0.0) -> None:
        bounds = prizes.sum() + debt + self.sizes * (self.vehicle_cost - hour_price * self.shift)
        if (better := bounds > self.bounds).any():
            self.bounds[better], self.proof_of[better] = bounds[better], len(self.proofs)
            self.proofs.append((prizes, hour_price))

    @property
    def weakest(self) -> int:
        return int(self.bounds.argmin())

    @property
    def bound(self) -> float:
        return float(self.bounds.min()) * (1 - 1e-10)  # clear of rounding errors


def lower_bound(plan: Plan, limits: Limits, progress: Progress | None = None) -> float:
    """No plan for `plan.problem` costs less. The plan only supplies the first columns."""
    problem = plan.problem
    envelope = _Envelope(problem)
    _add_radial_bounds(problem, envelope)
    if len(problem.retailers) > BOUND.most_priced or limits.seconds == 0:
        return envelope.bound
    master, seconds, solved = _Master(plan, envelope), limits.seconds, set()
    while limits.seconds > 0 and envelope.weakest not in solved and envelope.bound < plan.cost.total * (1 - 1e-9):
        size = envelope.weakest
        for _ in range(BOUND.rounds_per_size):
            if not master.improve(size, limits):
                solved.add(size)
            if size in solved or envelope.bounds[size] > plan.cost.total:
                break
        if progress is not None:
            progress(1 - limits.seconds / seconds if seconds < math.inf else 0.0, f"bound {envelope.bound:,.2f}")
    return envelope.bound


def _add_radial_bounds(problem: Problem, envelope: _Envelope) -> None:
    """Prizes that no route can profit from, in closed form.

    A route is at least as long as the round trip to any one of its stops, and so as long as a mean of those
    round trips weighted by the stops' shares of the truck.
    """
    fleet, cycles = problem.fleet, np.array(problem.cycles)[:, None]
    demand, holding = problem.column("demand"), problem.column("holding_cost")
    km, hours = (np.add(*shortest_ways(problem, legs))[1:] for legs in (problem.km, problem.driving_hours))
    slack = 1 + 2 * TOLERANCE
    share = demand / (fleet.capacity * slack)
    allowed = cycles * demand <= np.minimum(fleet.capacity, problem.column("storage")) * slack
    natural = (fleet.cost_per_day or fleet.cost_per_km * fleet.speed) / envelope.shift if envelope.shift else 0.0
    for price in {0.0, *(natural * factor for factor in BOUND.hour_prices)}:
        per_stop = problem.column("stop_cost") + price * problem.column("stop_hours")
        own = np.where(allowed, per_stop / cycles + cycles * holding * demand / 2, np.inf).min(axis=0)
        trips = share * (fleet.dispatch_cost + fleet.cost_per_km * km + price * (fleet.loading_hours + hours))
        envelope.add(np.append(0.0, own + trips), price)


class _Master:
    """The LP over the columns found so far. Its rows: one for each retailer, then the fleet's hours."""

    def __init__(self, plan: Plan, envelope: _Envelope) -> None:
        problem = self.problem = plan.problem
        self.envelope, self.pricer, self.known = (
            envelope,
            RoutePricer(problem),
            set[tuple[tuple[int, ...], int]](),
        )
        count = len(problem.retailers)
        # Column 0 is the number of vehicles. Column 1 is overtime, so that too small a fleet is only dear.
        overtime = BOUND.overtime * plan.cost.total / envelope.shift if envelope.shift else 0.0
        program = Program(
            cost=np.array([envelope.vehicle_cost, overtime]),
            lower=np.zeros(2),
            upper=np.full(2, math.inf),
            row_lower=np.append(np.ones(count), -math.inf),
            row_upper=np.append(np.ones(count), 0.0),
            starts=np.arange(3),
            rows=np.full(2, count),
            values=np.array([-envelope.shift, -1.0]),
        )
        self.highs = Highs().load(program)
        self.highs.set(presolve="off", simplex_strategy=4)  # primal, which resumes well after new columns
        self._add([(tuple(problem.site[stop] for stop in route.stops), route.cycle) for route in plan.routes])

    def improve(self, size: int, limits: Limits) -> bool:
        """One round for one fleet size (a position in `envelope.sizes`). False once nothing can be gained."""
        envelope = self.envelope
        self.highs.bound_column(0, envelope.sizes[size], envelope.sizes[size])
        outcome = self.highs.solve(limits.seconds, stop=limits.stop)
        if outcome.status != "optimal" or envelope.bounds[size] >= outcome.objective * (1 - BOUND.converged):
            return False
        prizes, hour_price = np.append(0.0, outcome.duals[:-1]), max(-outcome.duals[-1], 0.0)
        strong, weak = BOUND.smoothing
        for thorough, weight in ((False, strong), (False, weak), (True, weak), (True, 0.0)):
            best_prizes, best_price = envelope.proofs[envelope.proof_of[size]]
            prices = (
                weight * best_prizes + (1 - weight) * prizes,
                weight * best_price + (1 - weight) * hour_price,
            )
            columns = self._price(*prices, thorough, limits)
            self._add(columns)
            for route, cycle in columns:
                cost, hours = self.pricer.column(route, cycle)
                if cost + hour_price * hours - prizes[list(route)].sum() < -1e-7 * cost:
                    return True
        return False

    def _price(
        self, prizes: np.ndarray, hour_price: float, thorough: bool, limits: Limits
    ) -> list[tuple[tuple[int, ...], int]]:
        """New columns of all cycles. The bound that these prices prove goes into the envelope."""
        columns, debts = [], np.zeros(len(prizes))
        for cycle in self.problem.cycles:
            if limits.seconds == 0:
                return []
            work = 1 + int(min(limits.seconds, BOUND.longest_search) * BOUND.work_per_second) if thorough else 0
            priced = self.pricer.price(cycle, prizes, hour_price, work)
            columns += [(route, cycle) for route in priced.routes if (route, cycle) not in self.known]
            debts = np.minimum(debts, priced.debts)
        self.envelope.add(prizes, hour_price, float(debts.sum()))
        return columns

    def _add(self, columns: list[tuple[tuple[int, ...], int]]) -> None:
        costs, starts, rows, values = [], [0], list[int](), list[float]()
        for route, cycle in columns:
            cost, hours = self.pricer.column(route, cycle)
            visits = Counter(route)
            costs.append(cost)
            rows += [*(site - 1 for site in visits), len(self.problem.retailers)]
            values += [*visits.values(), hours]
            starts.append(len(rows))
        self.known.update(columns)
        self.highs.add_columns(np.array(costs), np.array(starts), np.array(rows), np.array(values, dtype=float))
