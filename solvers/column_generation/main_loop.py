"""Column generation with capacity cuts, always for the fleet size whose bound is weakest."""

from itertools import product

import numpy as np

from cirp.solvers.column_generation.columns import Columns, padded
from cirp.solvers.column_generation.fleet_size_bounds import FleetSizeBounds
from cirp.solvers.column_generation.master_problem import Duals, Master, Relaxed
from cirp.solvers.column_generation.route_pricer import RoutePricer
from cirp.solvers.column_generation.separation import capacity_cuts
from cirp.solvers.parameters import BOUND


class ColumnGeneration:
    """Duals for the sizes of routes are slow to settle, so at first the LP counts only their hours."""

    def __init__(self, bounds: FleetSizeBounds) -> None:
        table, problem, plan = bounds.table, bounds.problem, bounds.plan
        self.bounds, self.pricer = bounds, RoutePricer(table, bounds.days)
        self._master, self._known = Master(bounds.days, bounds.typical), set[tuple[tuple[int, ...], int, int]]()
        self._options = list(product(range(len(problem.patterns)), range(len(problem.trucks))))
        self._fruitful, self._rounds, self._solved = self._options, 0, set[int]()
        self._priced = list[Columns]()
        self._hours_only = bool(np.isfinite(bounds.days.shift).any())
        self._master.count_sizes(not self._hours_only)
        if plan is not None:
            self._master.add(Columns.of_plan(table, plan))
        paid = problem.fleet_matters and bounds.days.vehicle_cost.any()
        self._first = min(plan.vehicles, problem.max_fleet_size) if plan and paid else 0

    def settled_size(self) -> int:
        """Work until the weakest fleet size is one that can gain no more, and return that; or 0, as `weakest` does."""
        if self._first and not self._rounds and self.bounds.weakest():
            self._work_on(self._first)  # the plan's columns suit its size, whose prices bound the others well
        while vehicles := self.bounds.weakest():
            if vehicles not in self._solved:
                self._work_on(vehicles)
            elif self._hours_only:
                self._hours_only, self._solved = False, set()
                self._master.count_sizes(True)
            else:
                break
        return vehicles

    def challenge(self, vehicles: int, known: Columns) -> None:
        """Work on one fleet size, only for as long as the LP leaves hope of a bound above the best plan."""
        bounds = self.bounds
        for counted in (False, True):
            self._master.count_sizes(counted)
            while (sifted := self._master.sift(known, vehicles, bounds.limits)) is not None:
                if sifted.objective <= bounds.cutoff or not self._improve(vehicles):
                    break
            if bounds.excludes(vehicles):
                return

    def extend(self, vehicles: int, known: Columns) -> None:
        """Price columns that improve the LP over the known ones, for as long as the limits allow."""
        self._master.count_sizes(True)
        if self._master.sift(known, vehicles, self.bounds.limits) is not None:
            while self._improve(vehicles):
                pass

    def real_columns(self) -> Columns:
        """Those that were priced and visit no retailer twice, at their full cost."""
        columns = Columns.joined(self.bounds.problem, self._priced)
        return self.pricer.with_risk(columns[columns.visits[1:].max(axis=0, initial=0) <= 1])

    def _work_on(self, vehicles: int) -> None:
        if not all(self._improve(vehicles) for _ in range(BOUND.rounds_per_size)):
            self._solved.add(vehicles)

    def _improve(self, vehicles: int) -> bool:
        """One round. False once nothing can be gained."""
        bounds, (bound, centre) = self.bounds, self.bounds.priced(vehicles)
        if bounds.limits.closes(bound, bounds.cutoff):
            return False
        if (relaxed := self._master.solve(vehicles, bounds.limits)) is None:
            return False
        gap, scale = relaxed.objective - bound, abs(relaxed.objective)
        if gap <= BOUND.cutting * scale and self._cut(relaxed):
            return True
        if gap <= (BOUND.cutting if self._hours_only else BOUND.converged) * scale:
            return False
        # Where the LP is far above the best plan, it is enough to go part of the way towards its prices.
        enough = 1 - BOUND.overshoot * (bounds.cutoff - bound) / gap
        strong, weak = (max(weight, enough) for weight in BOUND.smoothing)
        for thorough, weight in ((False, strong), (False, weak), (True, weak), (True, 0.0)):
            columns = self._price(relaxed.prices.towards(centre, weight), thorough)
            self._master.add(columns)
            bound, centre = bounds.priced(vehicles)
            if (relaxed.prices.reduced(bounds.days, columns) < -1e-9 * scale).any():
                return True
            if bounds.limits.closes(bound, bounds.cutoff):
                return False
        return self._cut(relaxed)

    def _cut(self, relaxed: Relaxed) -> bool:
        if len(self.bounds.problem.retailers) > BOUND.most_cut:
            return False
        cuts = [cut for cut in capacity_cuts(relaxed.columns, relaxed.values) if cut not in self._master.cuts]
        self._master.cut(cuts)
        return bool(cuts)

    def _price(self, prices: Duals, thorough: bool) -> Columns:
        """New columns. If all patterns and types are searched, these prices prove a bound.

        Where those are many, most quick rounds keep to the ones that had columns in the last full round.
        """
        self._rounds += 1
        limits, parts, debts = self.bounds.limits, list[Columns](), np.zeros(len(prices.retailer_duals))
        in_full = thorough or len(self._options) <= BOUND.few_options or self._rounds % BOUND.full_every == 0
        most = min(BOUND.columns_per_search, 1 + BOUND.columns_per_round // len(self._options))
        arcs, fruitful = self.pricer.arc_prizes(prices), []
        for pattern_index, type_index in self._options if in_full else self._fruitful:
            if limits.seconds == 0:
                in_full = False
                break
            priced = self.pricer.price(pattern_index, type_index, prices, arcs, limits if thorough else None, most)
            limits.spend(BOUND.steps_per_search[thorough] * len(debts))
            debts = np.minimum(debts, priced.debts)
            if new := [route for route in priced.routes if (route, pattern_index, type_index) not in self._known]:
                self._known.update((route, pattern_index, type_index) for route in new)
                parts.append(self.pricer.measured(padded(new), pattern_index, type_index))
                fruitful.append((pattern_index, type_index))
        if in_full:
            self.bounds.add(prices, float(debts.sum()))
            self._fruitful = fruitful
        self._priced += parts
        return Columns.joined(self.bounds.problem, parts)
