"""One ruin-and-recreate search under simulated annealing: its cooling schedule, its penalties and its results.

The steps themselves are compiled. They run in short batches, so that the search can be stopped at any time. Between
batches, the temperature falls geometrically with the fraction of the budget that is spent, and the penalties change.

There are three forms of the search:

- Without a fleet, it searches routes alone. Their hours may have a price, which stands in for the cost of vehicles.
- With a fleet, it is the joint search on routes, vehicles and days. Overtime is allowed at an adaptive penalty. That
  penalty steers the fraction of overloaded vehicles towards a target, which falls to zero during the run.
- With a fleet and rising penalties, retailers may also be unserved for a while, and no penalty ever falls.

The present solution may be infeasible. The best one is always feasible, and is kept from one run to the next.
"""

import math
from collections.abc import Sequence

import numpy as np

from cirp.heuristics.budget import Budget
from cirp.heuristics.fixed_routes.absences import raise_penalties, set_absence_penalties, with_absence_pattern
from cirp.heuristics.fixed_routes.annealing import anneal
from cirp.heuristics.fixed_routes.instance import Instance, with_types
from cirp.heuristics.fixed_routes.parameters import ANNEALING, OVERTIME, RisingPenalties
from cirp.heuristics.fixed_routes.route_pool import RoutePool, Snapshot, pool_of_snapshots, take_snapshot
from cirp.heuristics.fixed_routes.savings import savings_routes
from cirp.heuristics.fixed_routes.solutions import extract_routes, load_routes, on_fleet
from cirp.heuristics.fixed_routes.working_arrays import FleetMix, cost_rates, new_state
from cirp.heuristics.indexed_routes import IndexedRoute
from cirp.runtime.rng import new_random_state

NO_FLEET = FleetMix()


class Search:
    """A search on routes alone, or on routes with their vehicles and days.

    Parameters
    ----------
    instance
        The problem.
    rng
        It seeds the search's own random numbers.
    start
        The first routes, which need not serve all retailers. Without any, the savings method builds them.
    mix
        The vehicles of a joint search.
    hour_price
        The price of a route hour. Without a fleet, it is part of the objective. With one, it only guides the greedy
        choices and sets the scale of the overtime penalty.
    rising_penalties
        The rising penalties of a joint search. Without them, the overtime penalty is adaptive.
    """

    def __init__(
        self,
        instance: Instance,
        rng: np.random.Generator,
        start: Sequence[IndexedRoute] = (),
        mix: FleetMix = NO_FLEET,
        hour_price: float = 0.0,
        rising_penalties: RisingPenalties | None = None,
    ) -> None:
        if rising_penalties:
            instance = with_absence_pattern(instance)
        if mix.size:
            instance = with_types(instance, mix.counts)
        self._instance = instance
        self._mix = mix
        self._hour_price = hour_price
        self._rising_penalties = rising_penalties
        self._has_adaptive_penalty = mix.size > 0 and not rising_penalties
        self._retailer_count = len(instance.site) - 1
        self._snapshots: list[Snapshot] = []

        self._state = new_state(instance, mix, new_random_state(rng))
        self._status = self._state.status[0]
        self._status["hour_price"] = 0.0 if mix.size else hour_price
        self._status["overtime_penalty"] = OVERTIME.first_penalty * hour_price
        load_routes(instance, self._state, on_fleet(start, mix) or savings_routes(instance, hour_price))
        # A batch of no steps completes the first solution.
        anneal(instance, self._state, steps=0, temperature=0.0, greedy_hour_price=hour_price)

    def run(self, budget: Budget, temperature_factor: float = 1.0, collect_routes: bool = False) -> "Search":
        """Do one annealing run from the present solution until the budget is spent, and return the search.

        `temperature_factor` scales the first temperature. With `collect_routes`, the run fills the route pool.
        """
        move_cost = self._typical_move_cost()
        trip_cost_per_retailer = self._trip_cost_per_retailer()
        first_factor, last_factor = self._relative_temperatures()
        first_temperature = first_factor * temperature_factor * move_cost
        last_temperature = last_factor * move_cost
        self._reset_penalties(temperature_factor, move_cost, trip_cost_per_retailer)
        batch_steps = self._batch_steps(budget)

        while (progress := budget.fraction_used) < 1:
            steps = batch_steps if budget.steps is None else min(batch_steps, budget.steps - budget.spent)
            temperature = first_temperature ** (1 - progress) * last_temperature**progress
            greedy_hour_price = self._hour_price
            if self._has_adaptive_penalty:
                temperature *= self._reheating_factor(progress)
                price_floor = OVERTIME.min_greedy_price_fraction * self._status["overtime_penalty"]
                greedy_hour_price = max(greedy_hour_price, price_floor)

            mean_overloaded = anneal(self._instance, self._state, steps, temperature, greedy_hour_price)
            budget.spend(steps)

            if self._has_adaptive_penalty:
                self._adapt_overtime_penalty(mean_overloaded, progress, batch_fraction=budget.fraction_used - progress)
            elif self._rising_penalties:
                raise_penalties(self._instance, self._state, self._rising_penalties, trip_cost_per_retailer, steps)
            if collect_routes and len(self._snapshots) <= progress * ANNEALING.max_snapshots:
                self._snapshots.append(take_snapshot(self._state))
        return self

    @property
    def best_cost(self) -> float:
        """The daily cost of the best feasible solution, with its priced hours or its vehicles; inf without one."""
        return float(self._status["best_cost"])

    def best_routes(self) -> list[IndexedRoute]:
        """The best feasible solution. If there is none, the present one without its unserved retailers."""
        if self.best_cost == math.inf:
            routes = self._routes
            return extract_routes(self._state.stop, routes[routes["rate"] > 0])
        return extract_routes(self._state.best_stop, self._state.best_route[: self._status["best_route_count"]])

    def route_pool(self) -> RoutePool | None:
        """The pool of routes that the runs have collected, or None if they collected none."""
        return pool_of_snapshots(self._instance, self._snapshots) if self._snapshots else None

    def estimated_cost(self, hour_price: float) -> float:
        """`best_cost` if it is finite. Otherwise, an estimate of the present solution's cost once it is repaired.

        Overtime, vehicles above the limit and the hours that unserved retailers need are charged a multiple of
        `hour_price`. The estimate is inf if a route is infeasible for any other reason.
        """
        status = self._status
        routes = self._routes
        absent = routes[routes["rate"] == 0]
        if self.best_cost < math.inf or status["infeasible_routes"] > len(absent):
            return self.best_cost
        excess_hours = self._state.vehicle["overtime"].sum() + self._instance.longest_shift * status["excess_vehicles"]
        excess_hours += absent["hours"].sum() * routes["rate"].mean()
        absence_penalties = absent["stock_cost"].sum()
        present_cost = status["objective"] + status["fixed_cost"] - absence_penalties
        return float(present_cost + OVERTIME.repair_cost * hour_price * excess_hours)

    @property
    def hours_per_day(self) -> np.ndarray:
        """The mean daily hours of the present routes, by vehicle type."""
        routes = self._routes
        daily_hours = routes["hours"] * routes["rate"]
        return np.bincount(routes["type_index"], weights=daily_hours, minlength=len(self._instance.truck))

    @property
    def fleet_hour_price(self) -> float:
        """An estimate of the price of an hour in a tight fleet, which is never 0.

        It is the larger of a vehicle's cost per hour and a fraction of the present routes' cost per hour.
        """
        daily_costs = cost_rates(self._routes)
        daily_hours = self.hours_per_day.sum() or math.inf
        price_by_routes = OVERTIME.min_fraction_of_route_cost * float(daily_costs.sum()) / daily_hours
        return max(self._instance.hour_cost, price_by_routes) or 1.0

    @property
    def _routes(self) -> np.ndarray:
        """The ROUTE records of the present solution."""
        return self._state.route[: self._status["route_count"]]

    def _trip_cost_per_retailer(self) -> float:
        """The daily cost of the present routes' trips, divided by the number of retailers."""
        routes = self._routes
        return float((routes["trip_cost"] * routes["rate"]).sum()) / self._retailer_count

    def _typical_move_cost(self) -> float:
        """The unit of temperature: the geometric mean of a short leg's daily cost and the trip cost per retailer."""
        instance = self._instance
        routes = self._routes
        count = self._retailer_count
        neighbour = instance.neighbours[1:, min(ANNEALING.short_leg_neighbour, count - 1)]
        short_leg_km = float(np.median(instance.km[np.arange(1, count + 1), neighbour]))
        cost_per_km = instance.truck["cost_per_km"][routes["type_index"]]
        mean_daily_cost_per_km = float((routes["size"] * routes["rate"] * cost_per_km).sum()) / count

        per_retailer = self._trip_cost_per_retailer()
        short_leg_cost = max(short_leg_km * mean_daily_cost_per_km, per_retailer / ANNEALING.short_leg_divisor)
        short_leg_cost = min(short_leg_cost, per_retailer)
        # Even where trips cost nothing, the temperature must be positive.
        return math.sqrt(per_retailer * short_leg_cost) or 1e-6 * instance.big_m

    def _relative_temperatures(self) -> tuple[float, float]:
        """The first and the last temperature of a run, in costs of a typical move."""
        if self._rising_penalties:
            return self._rising_penalties.temperatures
        return ANNEALING.temperatures_with_fleet if self._mix.size else ANNEALING.temperatures_without_fleet

    def _batch_steps(self, budget: Budget) -> int:
        """The number of steps between two changes of the temperature and the penalties."""
        limit = ANNEALING.max_batch_steps_with_rising_penalties if self._rising_penalties else ANNEALING.max_batch_steps
        return min(max(int(budget.total_steps) // ANNEALING.batches, ANNEALING.min_batch_steps), limit)

    def _reset_penalties(self, temperature_factor: float, move_cost: float, trip_cost_per_retailer: float) -> None:
        """Set the penalties for the start of a run."""
        if self._rising_penalties:
            penalty = self._rising_penalties.overtime_penalty * move_cost / self._instance.longest_shift
            set_absence_penalties(self._instance, self._rising_penalties, trip_cost_per_retailer)
        else:
            penalty = OVERTIME.first_penalty * self._hour_price
            if self._has_adaptive_penalty:
                penalty /= temperature_factor**2  # A run that starts cooler starts with a higher penalty.
        self._status["overtime_penalty"] = penalty

    def _reheating_factor(self, progress: float) -> float:
        """A factor on the temperature that keeps a high overtime penalty from freezing the search. It fades to 1."""
        high_penalty = OVERTIME.reheating_penalty * self._hour_price
        ratio = max(1.0, float(self._status["overtime_penalty"]) / high_penalty)
        return ratio ** (OVERTIME.reheating_exponent * (1 - progress**OVERTIME.reheating_fade))

    def _adapt_overtime_penalty(self, mean_overloaded: float, progress: float, batch_fraction: float) -> None:
        """Raise the penalty if more vehicles were overloaded in a batch than the target allows, and else lower it."""
        fleet_size = int(self._status["used_vehicles"]) if self._mix.max_hired else self._mix.size
        overloaded_fraction = mean_overloaded / max(fleet_size, 1)
        target = OVERTIME.first_overloaded_fraction * max(0.0, 1 - progress / OVERTIME.feasible_after)
        exponent = OVERTIME.adaptation_speed * batch_fraction
        penalty = self._status["overtime_penalty"] * math.exp(exponent if overloaded_fraction > target else -exponent)
        lowest = OVERTIME.min_penalty * self._hour_price
        highest = OVERTIME.max_penalty * self._hour_price
        self._status["overtime_penalty"] = min(max(penalty, lowest), highest)
