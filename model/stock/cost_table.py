"""The table of stock costs by retailer and rhythm, which every search and every model minimises."""

import math
from dataclasses import dataclass

import numpy as np

from cirp.model.costs import Trip
from cirp.model.plan import Plan
from cirp.model.problem import Problem


@dataclass(frozen=True, eq=False)
class CostTable:
    problem: Problem
    stock: np.ndarray  # [retailer, rhythm]: money a day; inf where the retailer does not accept the rhythm

    @classmethod
    def of(cls, problem: Problem) -> "CostTable":
        per_day = problem.column("holding_cost") * problem.column("demand")
        holding = np.outer(per_day, [beat.stock for beat in problem.rhythms])
        return cls(problem, np.where(problem.accepts, holding, np.inf))

    def rates(self, stops: np.ndarray, trip_cost: np.ndarray, kind: int) -> np.ndarray:
        """[trip, rhythm]: the cost a day of trips of one type, whose retailers are the rows of `stops`."""
        intervals = np.array([beat.interval for beat in self.problem.rhythms])
        return trip_cost[:, None] / intervals + sum(self.stock[column] for column in stops.T)

    def priced(self, trip: Trip) -> Trip:
        """The trip with this table's rates."""
        problem = self.problem
        stops = np.array([[problem.site[stop] - 1 for stop in trip.stops]])
        rates = self.rates(stops, np.array([trip.cost]), problem.kind[trip.vehicle_type])[0].tolist()
        return trip._replace(rates=tuple(rates[problem.rank[beat]] for beat in trip.rhythms))

    def total(self, plan: Plan) -> float:
        """What a valid plan costs a day by this table."""
        trips = zip(map(self.priced, plan.trips), plan.rhythms, strict=True)
        return plan.cost.fleet + math.fsum(trip.rates[trip.rhythms.index(beat.earliest)] for trip, beat in trips)

    def bounded(self, plan: Plan, bound: float) -> Plan:
        """The plan with a proven lower bound on what any plan costs by this table."""
        return plan.with_bound(bound)
