"""Mending the routes of a changed problem, so that few retailers get other delivery days.

Every route keeps its days and its vehicle. It loses the stops that it can no longer serve and, where a truck or a shift
overflows, the stop that is easiest to place elsewhere. These and the new retailers join a nearby route or get their
own, wherever they add least. A change of days has a price.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cirp.heuristics.parameters import REPAIR
from cirp.model.patterns import DeliveryPattern
from cirp.model.plan import Plan
from cirp.model.problem import MAX_CYCLE, within
from cirp.model.route import Route
from cirp.model.rules.checker import checked_plan
from cirp.model.rules.screening import access
from cirp.model.rules.workload import Duty, busiest_day, meet
from cirp.model.stock.cost_table import CostTable
from cirp.runtime.errors import NoPlanError


@dataclass(eq=False)
class _Tour:
    sites: list[int]
    pattern: DeliveryPattern
    type_index: int
    vehicle: int
    hours: float = 0.0


class _Offer(NamedTuple):
    """A place for a retailer: `tour` takes the place of `old`, or is new."""

    cost: float
    tour: _Tour
    old: _Tour | None = None


def repaired(table: CostTable, routes: Iterable[Route]) -> Plan:
    """A valid plan that keeps of the routes what it can.

    Stops leave a route only where they break a rule. They and the new retailers then go where they add least, at a
    price for each change of days. A route that keeps any stops keeps its days.
    """
    mender = _Mender(table, routes)
    for tour in list(mender.tours):
        mender.trim(tour)
    waiting = set(range(1, len(mender.demand))) - mender.tour_of.keys()
    for site in sorted(waiting, key=lambda site: (-mender.demand[site], site)):
        mender.settle(site)
    return mender.plan()


class _Mender:
    def __init__(self, table: CostTable, routes: Iterable[Route]) -> None:
        problem = self.problem = table.problem
        self.table, self.access = table, access(problem)
        self.demand, self.stop_cost, self.stop_hours = (
            np.append(0.0, problem.column(field)) for field in ("demand", "stop_cost", "stop_hours")
        )
        self.days: dict[int, tuple[int, tuple[int, ...]]] = {}  # that each retailer had
        self.tours: list[_Tour] = []
        self.tour_of: dict[int, _Tour] = {}
        self.on_vehicle: dict[int, list[_Tour]] = defaultdict(list)
        self.kind_of: dict[int, int] = {}
        routes = list(routes)
        sizes = Counter[int]()
        for route in routes:
            sizes[route.vehicle] += len(route.stops)
        # Where the fleet must shrink, the vehicles with the most stops stay.
        for route in sorted(routes, key=lambda route: -sizes[route.vehicle]):
            self._keep(route)
        rates = [self._rate(tour) for tour in self.tours]
        self.change_price = REPAIR.change_price * math.fsum(rates) / max(len(self.tour_of), 1)

    def _keep(self, route: Route) -> None:
        """Take over a route, with the stops that still accept its pattern and its type."""
        problem = self.problem
        sites = [site for site in dict.fromkeys(map(problem.site.get, route.stops)) if site and site not in self.days]
        self.days |= dict.fromkeys(sites, (route.cycle, route.days))
        if not 0 <= route.offset <= route.days[-1] < route.cycle <= MAX_CYCLE or route.vehicle < 0:
            return
        pattern, largest = problem.pattern(route.cycle, route.days), np.argmax([t.capacity for t in problem.trucks])
        type_index = self.kind_of.get(route.vehicle, problem.type_index.get(route.vehicle_type, int(largest)))
        vehicle = route.vehicle
        if problem.trucks[type_index].shift_hours is None:  # one of them drives everything
            vehicle = next((other for other, own in self.kind_of.items() if own == type_index), vehicle)
        if pattern.earliest in problem.pattern_index and (vehicle in self.kind_of or self._may_add(type_index)):
            accepts = problem.accepts[:, problem.pattern_index[pattern.earliest]] & self.access[:, type_index]
            self._replace(None, self._tour([site for site in sites if accepts[site - 1]], pattern, type_index, vehicle))

    def trim(self, tour: _Tour) -> None:
        """Take stops off a tour until it fits: one that suffices and is easy to place, or else the largest."""
        while tour.sites and not self._fits(tour, tour):
            shorter = {
                s: self._tour([o for o in tour.sites if o != s], tour.pattern, tour.type_index, tour.vehicle)
                for s in tour.sites
            }
            enough = [site for site, rest in shorter.items() if self._fits(rest, tour)]
            if enough:
                site = min(enough, key=lambda s: self._rate(shorter[s]) + self._hope(s, tour))
            else:
                site = max(tour.sites, key=lambda s: (self.demand[s], -shorter[s].hours))
            self._replace(tour, shorter[site])
            tour = shorter[site]

    def _hope(self, site: int, leaving: _Tour) -> float:
        offers = (offer.cost for offer in self._joins(site) if offer.old is not leaving and self._carries(offer.tour))
        return min(offers, default=self.change_price * REPAIR.homeless)

    def settle(self, site: int) -> None:
        for offer in sorted([*self._joins(site), *self._own_routes(site)], key=lambda offer: offer.cost):
            tour = offer.tour
            vehicles = (
                [v for v, type_index in self.kind_of.items() if type_index == tour.type_index]
                if tour.vehicle < 0
                else [tour.vehicle]
            )
            for vehicle in vehicles:
                tour.vehicle = vehicle
                if self._fits(tour, offer.old):
                    self._replace(offer.old, tour)
                    return
        raise NoPlanError(
            f"the start plan cannot be mended with few changes, since no vehicle has room for "
            f"{self.problem.ids[site - 1]!r}; allow a search, or raise max_vehicles"
        )

    def _joins(self, site: int) -> Iterator[_Offer]:
        """The cheapest position on each of the nearest tours that the retailer accepts."""
        problem, sites = self.problem, np.arange(len(self.demand))
        near: dict[_Tour, None] = {}
        for other in np.argsort(problem.km(site, sites) + problem.km(sites, site), kind="stable").tolist():
            old = self.tour_of.get(other)
            if (
                old
                and self.access[site - 1, old.type_index]
                and problem.accepts[site - 1, problem.pattern_index[old.pattern.earliest]]
            ):
                near[old] = None
                if len(near) == REPAIR.tours_tried:
                    break
        for old in near:
            before, after = [0, *old.sites], [*old.sites, 0]
            k = int((problem.km(before, site) + problem.km(site, after) - problem.km(before, after)).argmin())
            tour = self._tour([*old.sites[:k], site, *old.sites[k:]], old.pattern, old.type_index, old.vehicle)
            yield _Offer(self._rate(tour) - self._rate(old) + self._change(site, old.pattern), tour, old)

    def _own_routes(self, site: int) -> Iterator[_Offer]:
        """A route for it alone, in each pattern: on any vehicle in use (-1), or on a new one."""
        new = max(self.kind_of, default=-1) + 1
        for type_index in np.flatnonzero(self.access[site - 1]).tolist():
            alone = self._tour([site], self.problem.patterns[0], type_index, -1)
            for pattern_index in np.flatnonzero(self.problem.accepts[site - 1]).tolist():
                alone.pattern = self.problem.patterns[pattern_index]
                rate = self._rate(alone)
                for pattern in alone.pattern.variants() if self._carries(alone) else ():
                    cost = rate + self._change(site, pattern)
                    yield _Offer(cost, _Tour([site], pattern, type_index, -1, alone.hours))
                    if self._may_add(type_index):
                        fee = self.problem.trucks[type_index].cost_per_day
                        yield _Offer(cost + fee, _Tour([site], pattern, type_index, new, alone.hours))

    def _change(self, site: int, pattern: DeliveryPattern) -> float:
        return self.change_price * (self.days.get(site, pattern[:2]) != pattern[:2])

    def _may_add(self, type_index: int) -> bool:
        kinds = list(self.kind_of.values())
        return (
            len(kinds) < self.problem.max_fleet_size
            and kinds.count(type_index) < self.problem.max_vehicles_by_type[type_index]
        )

    def _tour(self, sites: list[int], pattern: DeliveryPattern, type_index: int, vehicle: int) -> _Tour:
        """This and `_rate` are `costs.trip` for one pattern, since they run for every place that a stop might take."""
        truck = self.problem.trucks[type_index]
        driving = self.problem.driving_hours([0, *sites], [*sites, 0], truck.speed)
        hours = truck.loading_hours + math.fsum(self.stop_hours[sites]) + math.fsum(driving)
        return _Tour(sites, pattern, type_index, vehicle, hours if sites else 0.0)

    def _rate(self, tour: _Tour) -> float:
        if not tour.sites:
            return 0.0
        truck, km = self.problem.trucks[tour.type_index], self.problem.km([0, *tour.sites], [*tour.sites, 0]).sum()
        cost = truck.dispatch_cost + self.stop_cost[tour.sites].sum() + truck.cost_per_km * km
        rates = self.table.rates(np.array([tour.sites]) - 1, np.array([cost]), tour.type_index)
        return float(rates[0, self.problem.pattern_index[tour.pattern.earliest]])

    def _carries(self, tour: _Tour) -> bool:
        return within(
            tour.pattern.largest * math.fsum(self.demand[tour.sites]), self.problem.trucks[tour.type_index].capacity
        )

    def _fits(self, tour: _Tour, old: _Tour | None) -> bool:
        """Whether its truck holds its load, and has the time on its days beside all other tours but `old`."""
        others = [other for other in self.on_vehicle[tour.vehicle] if other is not old]
        duties = [Duty(other.pattern.cycle, day, other.hours) for other in others for day in other.pattern.offsets]
        shift = self.problem.trucks[tour.type_index].shift
        return self._carries(tour) and all(
            _has_time([duty for duty in duties if meet(duty[:2], (tour.pattern.cycle, day))], tour.hours, shift)
            for day in tour.pattern.offsets
        )

    def _replace(self, old: _Tour | None, new: _Tour) -> None:
        if old is not None:
            self.tours.remove(old)
            self.on_vehicle[old.vehicle].remove(old)
            for site in old.sites:
                del self.tour_of[site]
        if new.sites:
            self.tours.append(new)
            self.on_vehicle[new.vehicle].append(new)
            self.tour_of |= dict.fromkeys(new.sites, new)
            self.kind_of[new.vehicle] = new.type_index
        elif not self.on_vehicle[new.vehicle]:
            self.kind_of.pop(new.vehicle, None)

    def plan(self) -> Plan:
        ids, trucks = self.problem.ids, self.problem.trucks
        routes = (
            Route.on([ids[s - 1] for s in t.sites], t.pattern, t.vehicle, trucks[t.type_index].name) for t in self.tours
        )
        return checked_plan(self.problem, routes)


def _has_time(duties: Sequence[Duty], hours: float, shift: float) -> bool:
    if within(hours + math.fsum(duty.hours for duty in duties), shift):
        return True
    longest = max((duty.hours for duty in duties), default=0.0)
    return within(hours + longest, shift) and within(hours + busiest_day(duties).hours, shift)
