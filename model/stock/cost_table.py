"""The table of stock costs by retailer and pattern, which every search and every model minimises."""

import math
from dataclasses import dataclass, replace

import numpy as np

from cirp.model.costs import Trip
from cirp.model.plan import PROOF_TOLERANCE, Estimate, Plan
from cirp.model.problem import Problem
from cirp.model.stock.expected_costs import expected_costs
from cirp.model.stock.goals import lost_sale_costs
from cirp.model.stock.truck_shortfall import ShortfallCosts


@dataclass(frozen=True, eq=False)
class CostTable:
    problem: Problem
    stock: np.ndarray  # [retailer, pattern]: money a day; inf where the retailer does not accept the pattern
    risk: ShortfallCosts | None = None  # of a full truck; steady demand has none

    @classmethod
    def of(cls, problem: Problem, lost_sale_cost: np.ndarray | None = None) -> "CostTable":
        """For the problem's objective. `lost_sale_cost`, by retailer, stands in for the problem's own."""
        if problem.objective == "steady":
            per_day = problem.column("holding_cost") * problem.column("demand")
            stock, risk = np.outer(per_day, [pattern.stock for pattern in problem.patterns]), None
        else:
            stock, risk = expected_costs(
                problem, lost_sale_costs(problem) if lost_sale_cost is None else lost_sale_cost
            )
        return cls(problem, np.where(problem.accepts, stock, np.inf), risk)

    def as_steady(self) -> "CostTable":
        """The steady costs in this table's form, so that a search needs no other kernels."""
        stock, risk = CostTable.of(self.problem.replace(objective="steady")).stock, self.risk
        return CostTable(
            self.problem, stock, risk and risk._replace(load=np.zeros_like(risk.load), extra=0 * risk.extra)
        )

    def bolder(self, caution: float) -> "CostTable":
        """With only a share of the cost of full trucks, and of the fullest delivery's excess over the mean one.

        The table does not know that tuned levels can move load to a lighter day, so it may leave too much room.
        """
        assert self.risk is not None
        load = self.risk.load.copy()
        load["peak"] = load["mean"] + caution * (load["peak"] - load["mean"])
        return replace(self, risk=self.risk._replace(load=load, scale=caution * self.risk.scale))

    def rates(self, stops: np.ndarray, trip_cost: np.ndarray, type_index: int) -> np.ndarray:
        """[trip, pattern]: the cost a day of trips of one type, whose retailers are the rows of `stops`."""
        intervals = np.array([pattern.interval for pattern in self.problem.patterns])
        risk = (
            0
            if self.risk is None
            else self.risk.cost(stops, self.problem.trucks[type_index].capacity, type_index, intervals)
        )
        return trip_cost[:, None] / intervals + sum(self.stock[column] for column in stops.T) + risk

    def priced(self, trip: Trip) -> Trip:
        """The trip with this table's rates."""
        problem = self.problem
        stops = np.array([[problem.site[stop] - 1 for stop in trip.stops]])
        rates = self.rates(stops, np.array([trip.cost]), problem.type_index[trip.vehicle_type])[0].tolist()
        return trip._replace(rates=tuple(rates[problem.pattern_index[pattern]] for pattern in trip.patterns))

    def total(self, plan: Plan) -> float:
        """What a valid plan costs a day by this table."""
        trips = zip(map(self.priced, plan.trips), plan.patterns, strict=True)
        return plan.cost.fleet + math.fsum(trip.rates[trip.patterns.index(pattern.earliest)] for trip, pattern in trips)

    def bounded(self, plan: Plan, bound: float) -> Plan:
        """The plan with a proven lower bound on what any plan costs by this table."""
        if self.risk is None:
            return plan.with_bound(bound)
        total = self.total(plan)
        return replace(
            plan, estimate=Estimate(total, total if bound >= total * (1 - PROOF_TOLERANCE) else max(bound, 0.0))
        )
