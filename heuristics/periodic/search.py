"""One periodic search on a given fleet: its cooling schedule, its penalties and its results.

The steps themselves are compiled. They run in short batches, so that the search can be stopped at any time. Between
batches, the temperature falls geometrically with the fraction of the budget that is spent, and two penalties adapt:
one for overloaded trips, and one for vehicle days that are too long or late. Each steers the number of such violations
towards a target, which falls during the run until the solution is feasible about half of the time.

The present solution may be infeasible. The best one is always feasible, and is kept from one run to the next.
"""

import math

import numpy as np

from cirp.heuristics.budget import Budget
from cirp.heuristics.periodic.annealing import anneal
from cirp.heuristics.periodic.duty_pool import DutyPool
from cirp.heuristics.periodic.instance import SearchSpace
from cirp.heuristics.periodic.parameters import ANNEALING
from cirp.heuristics.periodic.rents import DailyRents
from cirp.heuristics.periodic.solutions import NO_SOLUTION, Fleet, Solution, extract, load
from cirp.heuristics.periodic.working_arrays import new_assignment, new_state
from cirp.runtime.rng import new_random_state


class PeriodicSearch:
    """A search on the patterns, trips and vehicle days of one period.

    Parameters
    ----------
    space
        The problem, for that period.
    fleet
        The vehicles of each class. For each retailer, there must be one that may serve it.
    rng
        It seeds the search's own random numbers.
    start
        The first solution. What it lacks, or what the fleet cannot drive, is inserted greedily.
    hour_price
        An estimate of the shadow price of a vehicle's hour. It only guides the greedy choices.
    rents
        With these, the vehicles are not paid for beforehand but rented by the day, at prices that change as it runs.
    strict
        Whether the first solution is completed without breaking a rule wherever that can be done, at any cost.
    """

    def __init__(
        self,
        space: SearchSpace,
        fleet: Fleet,
        rng: np.random.Generator,
        start: Solution = NO_SOLUTION,
        hour_price: float = 0.0,
        rents: DailyRents | None = None,
        strict: bool = False,
    ) -> None:
        assert (space.instance.may_serve[1:] @ np.array(fleet)).all(), "the kernels need a vehicle for each retailer"
        self.space = space
        self._instance = space.instance
        self._state = new_state(self._instance, fleet, new_random_state(rng))
        self._best = new_assignment(self._instance, fleet)
        self._status = self._state.status[0]
        self._state.vehicle_day["hour_price"] = 0.0 if rents else hour_price
        self._rents = rents
        if rents:
            rents.apply(self._state.vehicle_day)
        # The least cost a day that any batch has ended on, with its violations charged at the first penalties.
        self.least_penalised_cost = math.inf

        # The scales of the penalties are those of a trip to the typical retailer alone.
        site = self._instance.site[1:]
        direct_cost = float(np.mean(site["direct_cost"] + hour_price * site["direct_hours"]))
        direct_cost = direct_cost or self._mean_stock_cost() or 1.0
        self._first_penalties = {
            "load_penalty": ANNEALING.first_load_penalty * direct_cost / float(site["direct_capacity"].mean()),
            "time_penalty": ANNEALING.first_time_penalty * direct_cost / (float(site["direct_hours"].mean()) or 1.0),
        }
        self._reset_penalties(ANNEALING.max_penalty_factor if strict else 1.0)

        load(space, self._state, start, rng)
        # A batch of no steps completes the first solution.
        anneal(self._instance, self._state, self._best, 0, 0.0)
        if rents:
            rents.measure(self._state.vehicle_day)
        self._reset_penalties(1.0)

    def _reset_penalties(self, factor: float) -> None:
        for name, penalty in self._first_penalties.items():
            self._status[name] = factor * penalty

    def run(self, budget: Budget, start_temperature: float = 1.0, pool: DutyPool | None = None) -> "PeriodicSearch":
        """Anneal from the present solution until the budget is spent, and return the search.

        `start_temperature` is on a logarithmic scale, on which 1 is the first temperature of the cooling schedule and
        0 is the last. The duties that the run meets go to `pool`.
        """
        first_temperature, last_temperature = self._temperatures()
        batch_steps = _batch_steps(budget.total_steps)

        while (used := budget.fraction_used) < 1:
            steps = batch_steps if budget.steps is None else min(batch_steps, budget.steps - budget.spent)
            progress = 1 - start_temperature * (1 - used)
            temperature = first_temperature ** (1 - progress) * last_temperature**progress
            overloaded_trips, late_days = anneal(self._instance, self._state, self._best, steps, temperature)
            budget.spend(steps)
            if pool is not None and progress > ANNEALING.collect_after:
                pool.collect(self._state.assignment)

            batch_fraction = budget.fraction_used - used
            self._adapt_penalties(overloaded_trips, late_days, progress, batch_fraction)
            if self._rents:
                self._rents.adapt(self._state.vehicle_day, batch_fraction)
            elif used > ANNEALING.estimate_after:
                self.least_penalised_cost = min(self.least_penalised_cost, self._penalised_cost())
        self.least_penalised_cost = min(self.least_penalised_cost, self._penalised_cost(), self.best_cost)
        if pool is not None and self.best_cost < math.inf:
            pool.collect(self._best)
        return self

    def make_feasible(self, budget: Budget) -> None:
        """Search at the lowest temperature, with penalties that only rise, until a solution is feasible."""
        _, temperature = self._temperatures()
        # Each batch costs time in proportion to the solution, so a large one gets long batches.
        steps = _batch_steps(len(self._state.visit))
        growth = ANNEALING.max_penalty_factor ** min(steps / max(budget.total_steps, 1), 1.0)
        factor = 1.0
        while self.best_cost == math.inf and budget.is_left:
            anneal(self._instance, self._state, self._best, steps, temperature)
            budget.spend(steps)
            factor = min(factor * growth, ANNEALING.max_penalty_factor)
            self._reset_penalties(factor)

    def _adapt_penalties(
        self, overloaded_trips: float, late_days: float, progress: float, batch_fraction: float
    ) -> None:
        """Raise each penalty if its violations were above their target, and lower it otherwise.

        `progress` is the fraction of the cooling schedule that is over. `batch_fraction` is the fraction of the run
        that the last batch took.
        """
        exponent = min(ANNEALING.adaptation_speed * batch_fraction, 1.0)
        overloaded_fraction = ANNEALING.first_overloaded_fraction * (1 - progress / ANNEALING.within_capacity_after)
        late_fraction = ANNEALING.first_late_fraction * (1 - progress / ANNEALING.on_time_after)
        trip_count = len(self._state.trip) - 1 - self._status["free_trip_count"]
        day_count = min(len(self._state.vehicle_day), trip_count)
        for name, violations, target in (
            ("load_penalty", overloaded_trips, overloaded_fraction * trip_count),
            ("time_penalty", late_days, late_fraction * day_count),
        ):
            is_too_low = violations > max(target, ANNEALING.last_violations)
            penalty = self._status[name] * math.exp(exponent if is_too_low else -exponent)
            lowest = ANNEALING.min_penalty_factor * self._first_penalties[name]
            highest = ANNEALING.max_penalty_factor * self._first_penalties[name]
            self._status[name] = min(max(penalty, lowest), highest)

    @property
    def best_cost(self) -> float:
        """The cost a day of the best feasible solution, with any rents but without the fleet; inf without one."""
        return float(self._status["best_cost"]) / self.space.period

    def _penalised_cost(self) -> float:
        """The cost a day of the present solution, with its violations charged at the first penalties."""
        penalties = self._first_penalties["load_penalty"] * self._trips["overload"].sum()
        penalties += self._first_penalties["time_penalty"] * self._state.vehicle_day["excess_hours"].sum()
        return float(self._status["objective"] + penalties) / self.space.period

    def best_solution(self) -> Solution:
        """The best feasible solution or, if there is none, the present one."""
        return extract(self.space, self._best if self.best_cost < math.inf else self._state.assignment)

    @property
    def _trips(self) -> np.ndarray:
        """The TRIP records of the present solution, with some empty ones among them."""
        return self._state.trip[: self._status["trips_ever_used"]]

    def _mean_stock_cost(self) -> float:
        stock_cost = self._instance.patterns.stock_cost[1:]
        return float(stock_cost[stock_cost < np.inf].mean())

    def _temperatures(self) -> tuple[float, float]:
        """The first and the last temperature of the whole cooling schedule.

        The last is in proportion to the cost of a short leg. The first also grows with the transport cost of a visit,
        since it must let whole trips change.
        """
        instance = self._instance
        trips = self._trips
        vehicle_days = self._state.vehicle_day
        transport_cost = trips["cost"].sum() + vehicle_days["cost"].sum()
        transport_cost += vehicle_days["hour_price"] @ vehicle_days["hours"]
        per_visit = float(transport_cost / trips["size"].sum())

        retailers = np.arange(1, len(instance.site))
        neighbours = instance.travel.neighbours[1:, min(ANNEALING.short_leg_neighbour, len(retailers) - 1)]
        classes = instance.vehicle_class[vehicle_days["class_index"]]
        cost_per_drive = classes["pace"] * (vehicle_days["cost_per_hour"] + vehicle_days["hour_price"])
        leg_costs = classes["cost_per_km"].mean() * instance.travel.km[retailers, neighbours]
        leg_costs += cost_per_drive.mean() * instance.travel.drive[retailers, neighbours]
        short_leg_cost = min(max(float(np.median(leg_costs)), per_visit / 100), per_visit)
        if per_visit == 0:  # Even where trips cost nothing, a temperature must be positive.
            per_visit = short_leg_cost = self._mean_stock_cost() or 1.0
        large_move_cost = short_leg_cost * (per_visit / short_leg_cost) ** ANNEALING.visit_cost_weight
        return ANNEALING.first_temperature * large_move_cost, ANNEALING.last_temperature * short_leg_cost


def _batch_steps(size: float) -> int:
    """The steps of one batch, for a run or a solution of some size."""
    return min(max(int(size) // ANNEALING.batches, ANNEALING.min_batch_steps), ANNEALING.max_batch_steps)
