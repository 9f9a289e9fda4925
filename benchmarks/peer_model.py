"""One day of a periodic problem as a PyVRP model: given deliveries, and a given number of vehicles of each class.

Each vehicle class is a PyVRP vehicle type with matrices of its own. Its "distance" is money: the cost of the km, of
the stop at the end of the leg, and of dispatch on a leg that leaves the depot. The duration of that leg includes the
loading. A delivery with several time windows is a group of clients, of which exactly one is visited.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pyvrp

import cirp
from cirp.model.vehicle_classes import VehicleClass

FORBIDDEN = 10**12  # the cost of a leg to a retailer that does not admit the vehicle
FLOAT_NOISE = 1e-6  # a scaled amount this close to a whole number is that number


class Units(NamedTuple):
    """PyVRP takes whole numbers. These are its units in one unit of money, in one hour, and in one unit of load.

    Lenient rounding keeps every solution of ours feasible in PyVRP. Strict rounding does the reverse.
    """

    money: int
    hour: int
    load: int
    lenient: bool

    def used(self, amount):
        """A scaled duration, load or earliest time, as a whole number."""
        rounded = np.floor(amount + FLOAT_NOISE) if self.lenient else np.ceil(amount - FLOAT_NOISE)
        return rounded.astype(np.int64)

    def limit(self, amount: float) -> int:
        """A scaled capacity, shift or latest time, as a whole number."""
        return np.iinfo(np.int64).max if np.isinf(amount) else -int(self.used(-amount))


class Delivery(NamedTuple):
    """What one stop brings: a whole delivery, or one part of a split one."""

    retailer: str
    quantity: float


class DayModel:
    """The PyVRP `data` of a day. Its vehicle types are in the order of `fleet`.

    The first locations are the depots, and each delivery has a location of its own.
    """

    def __init__(
        self,
        problem: cirp.Problem,
        day: int,
        deliveries: Sequence[Delivery],
        fleet: Mapping[VehicleClass, int],
        units: Units,
    ) -> None:
        self.problem = problem
        self.units = units
        self.classes = list(fleet)
        self.retailers = [problem.retailer(delivery.retailer) for delivery in deliveries]
        self.depot_count = len(problem.all_depots)
        self.sites = np.array([*problem.roads.depot_sites, *(problem.site[stop.id] for stop in self.retailers)])

        clients, self.groups = self._clients(deliveries, problem.weekday(day))
        points = np.zeros((len(self.sites), 2)) if problem.points is None else problem.points[self.sites]
        self.data = pyvrp.ProblemData(
            [pyvrp.Location(x, y) for x, y in points.tolist()],
            clients,
            [pyvrp.Depot(location) for location in range(self.depot_count)],
            [self._vehicle_type(profile, count) for profile, count in enumerate(fleet.values())],
            [self._costs(vehicle_class) for vehicle_class in self.classes],
            [self._durations(vehicle_class) for vehicle_class in self.classes],
            [pyvrp.ClientGroup(group) for group in self.groups if len(group) > 1],
        )

    def client(self, delivery: int, unloading_starts: float) -> int:
        """The client of a delivery whose window holds a given hour."""
        time = self.units.hour * unloading_starts
        return max(client for client in self.groups[delivery] if self.data.client(client).tw_early <= time + 1)

    def retailer_id(self, client: int) -> str:
        return self.retailers[self.data.client(client).location - self.depot_count].id

    def _clients(
        self, deliveries: Sequence[Delivery], weekday: str | None
    ) -> tuple[list[pyvrp.Client], list[list[int]]]:
        """A client for each window of each delivery, and the numbers of each delivery's clients."""
        units = self.units
        clients, groups = [], []
        choices_so_far = 0
        for number, (delivery, retailer) in enumerate(zip(deliveries, self.retailers, strict=True)):
            windows = retailer.windows_on(weekday)
            has_choice = len(windows) > 1
            groups.append(list(range(len(clients), len(clients) + len(windows))))
            for earliest, latest in windows:
                client = pyvrp.Client(
                    self.depot_count + number,
                    delivery=[units.used(units.load * delivery.quantity)],
                    service_duration=units.used(units.hour * retailer.stop_hours),
                    tw_early=units.used(units.hour * earliest),
                    tw_late=units.limit(units.hour * latest),
                    required=not has_choice,
                    group=choices_so_far if has_choice else None,
                )
                clients.append(client)
            choices_so_far += has_choice
        return clients, groups

    def _vehicle_type(self, profile: int, count: int) -> pyvrp.VehicleType:
        units = self.units
        truck = self.classes[profile].truck
        depot = self.classes[profile].depot_index
        earliest, latest = truck.window
        max_trips = truck.max_trips or len(self.retailers)
        return pyvrp.VehicleType(
            count,
            [units.limit(units.load * truck.capacity)],
            start_depot=depot,
            end_depot=depot,
            tw_early=units.used(units.hour * earliest),
            tw_late=units.limit(units.hour * latest),
            shift_duration=units.limit(units.hour * truck.shift),
            unit_duration_cost=round(truck.cost_per_hour * units.money / units.hour),
            profile=profile,
            reload_depots=[depot] if max_trips > 1 else [],
            max_reloads=max_trips - 1,
        )

    def _costs(self, vehicle_class: VehicleClass) -> np.ndarray:
        truck = vehicle_class.truck
        first_stop = self.depot_count
        money = truck.cost_per_km * self.problem.km(self.sites[:, None], self.sites)
        money[:first_stop, first_stop:] += truck.dispatch_cost
        money[:, first_stop:] += [retailer.stop_cost for retailer in self.retailers]
        costs = np.rint(self.units.money * money).astype(np.int64)
        for location, retailer in enumerate(self.retailers, start=first_stop):
            if not vehicle_class.may_serve(retailer):
                costs[:, location] = FORBIDDEN
        np.fill_diagonal(costs, 0)
        return costs

    def _durations(self, vehicle_class: VehicleClass) -> np.ndarray:
        truck = vehicle_class.truck
        hours = np.array(self.problem.driving_hours(self.sites[:, None], self.sites, truck.speed))
        hours[: self.depot_count, self.depot_count :] += truck.loading_hours
        np.fill_diagonal(hours, 0)
        return self.units.used(self.units.hour * hours)
