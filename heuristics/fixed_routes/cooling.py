"""The temperatures and prices of one ruin-and-recreate search, run in short batches so that it can be stopped."""

import math
from collections.abc import Sequence

import numpy as np

from cirp.heuristics.budget import Budget
from cirp.heuristics.fixed_routes.absences import open_absences, press, with_absence
from cirp.heuristics.fixed_routes.annealing import anneal
from cirp.heuristics.fixed_routes.instance import Instance, with_types
from cirp.heuristics.fixed_routes.parameters import COOLING, OVERTIME, Pressure
from cirp.heuristics.fixed_routes.route_pool import RoutePool, Snapshot, sightings, snapshot
from cirp.heuristics.fixed_routes.savings import savings_routes
from cirp.heuristics.fixed_routes.working_arrays import NONE, FleetMix, new_state
from cirp.heuristics.indexed_routes import IndexedRoute
from cirp.runtime.rng import stream

NO_FLEET = FleetMix()
_DRAFTED = ["first", "pattern_index", "type_index", "delay", "vehicle"]  # the fields of a route that a draft holds


class Search:
    """Anneals routes alone, or routes and their days on a `mix` of vehicles.

    `hour_price` is the price of a route hour: part of the objective without a fleet, a guide with one. The price of
    overtime adapts, unless the search is under `pressure`: then it only rises, and retailers may be absent for a while.
    """

    def __init__(
        self,
        data: Instance,
        rng: np.random.Generator,
        start: Sequence[IndexedRoute] = (),
        mix: FleetMix = NO_FLEET,
        hour_price: float = 0.0,
        pressure: Pressure | None = None,
    ) -> None:
        data = with_absence(data) if pressure else data
        self.data, self.pressure = with_types(data, mix.counts) if mix.size else data, pressure
        self._snapshots = list[Snapshot]()
        self.vehicles, self.hour_price = mix.size, hour_price
        self._state = new_state(self.data, mix, stream(rng))
        self._status = self._state.status[0]
        self._status["hour_price"] = 0.0 if self.vehicles else hour_price
        self._status["overtime_price"] = OVERTIME.first_price * hour_price
        self._load(_seated(start, mix) or savings_routes(self.data, hour_price))
        anneal(self.data, self._state, 0, 0.0, hour_price)

    def _load(self, indexed_routes: Sequence[IndexedRoute]) -> None:
        state, waiting = self._state, np.ones(len(self.data.site), dtype=bool)
        state.stop["route"], waiting[0] = NONE, False
        for number, indexed_route in enumerate(indexed_routes):
            sites, following = list(indexed_route.sites), [*indexed_route.sites[1:], 0]
            state.stop["next"][sites], state.stop["route"][sites] = following, number
            state.stop["leg"][sites], waiting[sites] = self.data.km[sites, following], False
        state.route[_DRAFTED][: len(indexed_routes)] = [
            (indexed_route.sites[0], *indexed_route[1:]) for indexed_route in indexed_routes
        ]
        queue = np.flatnonzero(waiting)
        state.queue[: len(queue)] = queue[np.argsort(-self.data.km[0, queue], kind="stable")]
        self._status["routes"], self._status["removed"] = len(indexed_routes), len(queue)

    def run(self, budget: Budget, heat: float = 1.0, watched: bool = False) -> "Search":
        """Cool from `heat` times the full starting temperature until the budget is spent.

        A search that is `watched` has `sightings` afterwards.
        """
        move, unit, status = self._typical_move(), self._trip_cost_each(), self._status
        pressure, adapting = self.pressure, self.vehicles > 0 and not self.pressure
        ends = pressure.temperatures if pressure else COOLING.with_fleet if self.vehicles else COOLING.routes_alone
        hot, cold = ends[0] * heat * move, ends[1] * move
        if pressure:
            status["overtime_price"] = pressure.overtime * move / self.data.shift
            open_absences(self.data, pressure, unit)
        else:
            status["overtime_price"] = OVERTIME.first_price * self.hour_price / (heat**2 if adapting else 1)
        batch = min(max(int(budget.size) // COOLING.batches, COOLING.batch[0]), COOLING.batch[2 if pressure else 1])
        while (used := budget.used) < 1:
            steps = batch if budget.steps is None else min(batch, budget.steps - budget.spent)
            temperature = hot ** (1 - used) * cold**used * (self._tightness(used) if adapting else 1)
            guide = max(self.hour_price, OVERTIME.guide_floor * status["overtime_price"] * adapting)
            overloaded = anneal(self.data, self._state, steps, temperature, guide)
            budget.spend(steps)
            if adapting:
                self._adapt_overtime_price(overloaded / self._crew, used, budget.used - used)
            elif pressure:
                press(self.data, self._state, pressure, unit, steps)
            if watched and len(self._snapshots) <= used * COOLING.snapshots:
                self._snapshots.append(snapshot(self._state))
        return self

    def sightings(self) -> RoutePool | None:
        return sightings(self.data, self._snapshots) if self._snapshots else None

    def _trip_cost_each(self) -> float:
        """A day, per retailer."""
        routes = self._state.route[: self._status["routes"]]
        return float((routes["trip_cost"] * routes["rate"]).sum()) / (len(self.data.site) - 1)

    def _tightness(self, used: float) -> float:
        """A factor on the temperature, until near the end: under dear overtime the search would freeze."""
        dearness = max(1.0, float(self._status["overtime_price"]) / (OVERTIME.tight_price * self.hour_price))
        return dearness ** (OVERTIME.heating * (1 - used**OVERTIME.heating_fade))

    def _adapt_overtime_price(self, overloaded: float, used: float, elapsed: float) -> None:
        """Steer the share of overloaded vehicles towards a target that falls to zero as the search cools."""
        target = OVERTIME.overloaded * max(0.0, 1 - used / OVERTIME.gone_by)
        price = self._status["overtime_price"] * math.exp(
            OVERTIME.price_speed * (elapsed if overloaded > target else -elapsed)
        )
        self._status["overtime_price"] = min(
            max(price, OVERTIME.least_price * self.hour_price), OVERTIME.most_price * self.hour_price
        )

    def _typical_move(self) -> float:
        """The scale of temperatures: between the cost of a short leg and the trip cost per retailer."""
        data, routes = self.data, self._state.route[: self._status["routes"]]
        retailers, per_retailer = len(data.site) - 1, self._trip_cost_each()
        near = data.near[1:, min(COOLING.short_leg, retailers - 1)]
        leg = float(np.median(data.km[np.arange(1, retailers + 1), near]))
        leg *= (
            float((routes["size"] * routes["rate"] * data.truck["cost_per_km"][routes["type_index"]]).sum()) / retailers
        )
        return (
            math.sqrt(per_retailer * min(max(leg, per_retailer / COOLING.least_leg), per_retailer))
            or 1e-6 * data.forbidden
        )

    @property
    def best_cost(self) -> float:
        """Of the best feasible solution so far, priced hours or vehicles included; inf without one."""
        return float(self._status["best_cost"])

    @property
    def _crew(self) -> int:
        return int(self._status["used"] if self._status["hired"] else self.vehicles) or 1

    @property
    def hours_per_day(self) -> np.ndarray:
        """By type."""
        routes = self._state.route[: self._status["routes"]]
        return np.bincount(routes["type_index"], routes["hours"] * routes["rate"], len(self.data.truck))

    def promise(self, hour_price: float) -> float:
        """`best_cost`; without one, what the present solution may cost once rid of its overtime."""
        routes = self._state.route[: self._status["routes"]]
        absent = routes[routes["rate"] == 0]
        if self._status["faulty"] > len(absent) or self.best_cost < math.inf:
            return self.best_cost
        overtime = self._state.vehicle["overtime"].sum() + self.data.shift * self._status["surplus"]
        overtime += absent["hours"].sum() * routes["rate"].mean()
        present = self._status["objective"] + self._status["fixed_cost"] - absent["stock"].sum()
        return float(present + OVERTIME.mending * hour_price * overtime)

    @property
    def fleet_hour_price(self) -> float:
        """What an hour may be worth to a tight fleet: the vehicle's cost, or a share of the routes' own."""
        routes = self._state.route[: self._status["routes"]]
        rates = float((routes["trip_cost"] * routes["rate"] + routes["stock"] + routes["risk"]).sum())
        return max(self.data.hour_cost, OVERTIME.hour_share * rates / (self.hours_per_day.sum() or math.inf)) or 1.0

    def best(self) -> list[IndexedRoute]:
        """The best feasible solution; the present one, less its absent retailers, if none was feasible."""
        if self.best_cost == math.inf:
            routes = self._state.route[: self._status["routes"]]
            return _drafts(self._state.stop, routes[routes["rate"] > 0])
        return _drafts(self._state.best_stop, self._state.best_route[: self._status["best_routes"]])


def _seated(indexed_routes: Sequence[IndexedRoute], mix: FleetMix) -> Sequence[IndexedRoute]:
    """The drafts on the vehicles of a mix. A type's last vehicles lose their routes if it has fewer, and their
    routes' stops too if it has none.
    """
    if not mix.size:
        return indexed_routes
    seat, first = dict[tuple[int, int], int](), 0
    for type_index, count in enumerate(mix.counts):
        own = sorted(
            {indexed_route.vehicle for indexed_route in indexed_routes if indexed_route.type_index == type_index}
            - {NONE}
        )
        seat |= {(type_index, vehicle): first + k for k, vehicle in enumerate(own[:count])}
        first += count
    return [
        d._replace(vehicle=seat.get((d.type_index, d.vehicle), NONE))
        for d in indexed_routes
        if mix.counts[d.type_index]
    ]


def _drafts(stop: np.ndarray, routes: np.ndarray) -> list[IndexedRoute]:
    following, indexed_routes = stop["next"].tolist(), []
    for first, *slot in routes[_DRAFTED].tolist():
        sites = [first]
        while following[sites[-1]]:
            sites.append(following[sites[-1]])
        indexed_routes.append(IndexedRoute(tuple(sites), *slot))
    return indexed_routes
