"""A plan as arrays by retailer position, with the stock levels that hold throughout a simulation."""

import numpy as np

from cirp.model.levels import level
from cirp.model.plan import Plan
from cirp.runtime.errors import InputError
from cirp.runtime.validation import listed


class Deliveries:
    def __init__(self, plan: Plan, fill_rate: float | None = None) -> None:
        problem = self.problem = plan.problem
        self.plan, self.tariff = plan, problem.tariff
        self.fill_rate = problem.stock.fill_rate if fill_rate is None else fill_rate
        self.distribution = problem.stock.distribution
        self.demand, self.storage = problem.column("demand"), problem.column("storage")
        self.std = np.sqrt(self.demand) if self.distribution == "poisson" else problem.column("demand_std")
        self.holding_cost, self.lost_sale_cost = (
            problem.column("holding_cost"),
            problem.column("lost_sale_cost"),
        )
        self.shares = problem.column("shares").astype(bool)
        if missing := [r.id for r in problem.retailers if r.lost_sale_cost is None]:
            raise InputError(
                f"lost_sale_cost is missing for retailer {listed(missing)}; add that column or a [defaults] value "
                "to the problem, or give --lost-sale-cost"
            )

        self.route = np.zeros(len(self.demand), dtype=np.int64)
        for number, route in enumerate(plan.routes):
            self.route[[problem.site[stop] - 1 for stop in route.stops]] = number
        self.cycle, self.offset = np.array([(route.cycle, route.offset) for route in plan.routes])[self.route].T
        cover = level(self.cycle, self.fill_rate, self.demand, self.std, self.distribution)
        self.order_up_to = np.minimum(self.storage, np.maximum(self.cycle * self.demand, cover))

        # Tables with a row for each retailer and each number of days left: row `first_row[i] + days`.
        self.first_row = np.cumsum(self.cycle) - self.cycle
        self.row_retailer = np.repeat(np.arange(len(self.cycle)), self.cycle)
        self.row_days = np.arange(self.cycle.sum()) - self.first_row[self.row_retailer]

    def days_left(self, day: int) -> np.ndarray:
        """Days of demand between the night after `day` and each retailer's next delivery."""
        return (self.offset - (day + 1)) % self.cycle
