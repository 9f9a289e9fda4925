"""The arrays that the kernels of phase 2 work on, and the kernels that put a route on a vehicle or take it off.

The stops of each route are fixed. What phase 2 chooses for a route is its *assignment*: a vehicle, that vehicle's type,
a delivery pattern, and the days by which the pattern is delayed. An *option* of a route is a pair of a vehicle type and
a pattern that its load, its hours and its stops allow. It is coded as type_index · patterns + pattern_index.

The kernels here keep these statements true:

- The routes of a vehicle form a linked list, which is sorted by rising cycle. The shift check relies on that order.
- A vehicle's `mean_hours` is the sum of hours · trips a day over its routes.
- A type's `in_use` is the number of vehicles of that type that have a route.

They do not check the shift. Callers do that first, with `phase2_shift_check`.
"""

from typing import NamedTuple

import numpy as np

from cirp.heuristics.fixed_routes.instance import offset_rows, pattern_records
from cirp.heuristics.fixed_routes.working_arrays import NONE
from cirp.model.costs import Trip
from cirp.model.stock.cost_table import CostTable
from cirp.model.tolerances import LIMIT_FACTOR
from cirp.runtime.compiled import inner_kernel, lean_kernel
from cirp.runtime.rng import new_random_state

# The two orders in which a route's options can be tried. Each is an index into `ScheduleArrays.options`.
CHEAPEST_FIRST = 0  # by rising cost rate
RAREST_FIRST = 1  # by rising number of trips a day

NO_OPTION = -1  # fills the end of a route's list of options

ROUTE = np.dtype(
    [
        ("hours", "f8"),  # the hours of one trip on its vehicle's type
        ("pattern_index", "i8"),  # the position of its pattern in problem.patterns
        ("type_index", "i8"),  # the position of its vehicle's type in problem.trucks
        ("delay", "i8"),  # the days by which it runs later than the pattern in problem.patterns
        ("vehicle", "i8"),  # NONE while it is on no vehicle
        ("next_route", "i8"),  # the next route of the same vehicle, or NONE
    ],
    align=True,
)

VEHICLE = np.dtype(
    [
        ("first_route", "i8"),  # NONE while the vehicle is idle
        ("type_index", "i8"),  # an idle vehicle has no type, and takes that of the first route that it is given
        ("mean_hours", "f8"),  # its hours of work a day, averaged over all days
    ]
)

VEHICLE_TYPE = np.dtype(
    [
        ("shift", "f8"),  # the hours that one vehicle may work on a day; inf if there is no limit
        ("cost_per_day", "f8"),
        ("max_vehicles", "i8"),
        ("in_use", "i8"),
    ]
)

# A task is some hours of work on the days t for which t % cycle == offset.
PERIODIC_TASK = np.dtype([("hours", "f8"), ("cycle", "i8"), ("offset", "i8")])


class ScheduleArrays(NamedTuple):
    """A schedule, and what the kernels need to know of its problem."""

    # The schedule. Only these three arrays describe it, and the last two follow from the first.
    route: np.ndarray  # ROUTE records
    vehicle: np.ndarray  # VEHICLE records, one for each route, so that there is always an idle one when needed
    vehicle_type: np.ndarray  # VEHICLE_TYPE records

    # The problem
    max_fleet_size: int
    hours: np.ndarray  # [route, type]: the hours of one trip
    cost_rate: np.ndarray  # [route, type, pattern]: the cost a day of trips and stock; inf where that is no option
    options: np.ndarray  # [order, route, position]: the route's options in that order, followed by NO_OPTION
    pattern: np.ndarray  # a record for each pattern: `rate` is its trips a day, and `visits` its trips in one `cycle`
    offsets: np.ndarray  # [pattern, visit]: the days of the cycle on which the undelayed pattern delivers
    gcd: np.ndarray  # [cycle, cycle]: the greatest common divisor

    random: np.ndarray  # the state of the kernels' random numbers

    # Working space of the shift check
    tasks: np.ndarray  # PERIODIC_TASK records: the vehicle's work that can fall on the days in question
    clique: np.ndarray  # the positions in `tasks` of the members of the present clique
    hours_bound: np.ndarray  # [k]: an upper bound on the hours of any clique among the tasks from position k on


def unassigned_arrays(table: CostTable, trips: list[list[Trip]], rng: np.random.Generator) -> ScheduleArrays:
    """The arrays for routes without vehicles. `trips` has each route's trip on each type that can drive it."""
    problem = table.problem
    route_count = len(trips)
    routes = np.zeros(route_count, dtype=ROUTE)
    routes["vehicle"] = NONE
    routes["next_route"] = NONE
    vehicles = np.zeros(route_count, dtype=VEHICLE)
    vehicles["first_route"] = NONE
    vehicle_types = np.zeros(len(problem.trucks), dtype=VEHICLE_TYPE)
    vehicle_types["shift"] = [truck.shift * LIMIT_FACTOR for truck in problem.trucks]
    vehicle_types["cost_per_day"] = [truck.cost_per_day for truck in problem.trucks]
    vehicle_types["max_vehicles"] = problem.max_vehicles_by_type

    hours, cost_rate = _hours_and_cost_rates(table, trips)
    patterns = pattern_records(problem)
    cycles = np.arange(patterns["cycle"].max() + 1)
    max_tasks = route_count * len(problem.factors)  # a pattern has at most one offset for each day of the week
    return ScheduleArrays(
        route=routes,
        vehicle=vehicles,
        vehicle_type=vehicle_types,
        max_fleet_size=problem.max_fleet_size,
        hours=hours,
        cost_rate=cost_rate,
        options=_ordered_options(cost_rate, patterns["rate"]),
        pattern=patterns,
        offsets=offset_rows(problem),
        gcd=np.gcd.outer(cycles, cycles),
        random=new_random_state(rng),
        tasks=np.zeros(max_tasks, dtype=PERIODIC_TASK),
        clique=np.zeros(max_tasks, dtype=np.int64),
        hours_bound=np.zeros(max_tasks),
    )


def _hours_and_cost_rates(table: CostTable, trips: list[list[Trip]]) -> tuple[np.ndarray, np.ndarray]:
    """The arrays `hours` and `cost_rate` of `ScheduleArrays`."""
    problem = table.problem
    hours = np.zeros((len(trips), len(problem.trucks)))
    cost_rate = np.full((len(trips), len(problem.trucks), len(problem.patterns)), np.inf)
    for number, trips_of_route in enumerate(trips):
        for trip in map(table.priced, trips_of_route):
            type_index = problem.type_index[trip.vehicle_type]
            pattern_indices = [problem.pattern_index[pattern] for pattern in trip.patterns]
            hours[number, type_index] = trip.hours
            cost_rate[number, type_index, pattern_indices] = trip.rates
    return hours, cost_rate


def _ordered_options(cost_rate: np.ndarray, trips_per_day: np.ndarray) -> np.ndarray:
    """The array `options` of `ScheduleArrays`. In each order, ties are broken by the other order's criterion."""
    route_count, type_count, _ = cost_rate.shape
    cost = cost_rate.reshape(route_count, -1)  # [route, coded option]
    is_option = cost < np.inf
    frequency = np.where(is_option, np.tile(trips_per_day, type_count), np.inf)
    cheapest_first = np.lexsort((frequency, cost))
    rarest_first = np.lexsort((cost, frequency))
    options = np.array([cheapest_first, rarest_first])
    past_last_option = np.arange(cost.shape[1]) >= is_option.sum(axis=1)[:, None]
    options[:, past_last_option] = NO_OPTION
    return options


@inner_kernel
def assign(
    arrays: ScheduleArrays, number: int, vehicle_number: int, type_index: int, pattern_index: int, delay: int
) -> None:
    """Give the route with this number an assignment. It must be on no vehicle."""
    route = arrays.route[number]
    vehicle = arrays.vehicle[vehicle_number]
    pattern = arrays.pattern[pattern_index]
    route.vehicle = vehicle_number
    route.type_index = type_index
    route.pattern_index = pattern_index
    route.delay = delay
    route.hours = arrays.hours[number, type_index]

    if vehicle.first_route == NONE:
        arrays.vehicle_type[type_index].in_use += 1
    vehicle.type_index = type_index
    vehicle.mean_hours += route.hours * pattern.rate

    # Link the route in after all routes with a shorter cycle.
    previous = NONE
    following = vehicle.first_route
    while following != NONE and arrays.pattern[arrays.route[following].pattern_index].cycle < pattern.cycle:
        previous = following
        following = arrays.route[following].next_route
    route.next_route = following
    if previous == NONE:
        vehicle.first_route = number
    else:
        arrays.route[previous].next_route = number


@inner_kernel
def unassign(arrays: ScheduleArrays, number: int) -> None:
    """Take the route with this number off its vehicle."""
    route = arrays.route[number]
    vehicle = arrays.vehicle[route.vehicle]
    if vehicle.first_route == number:
        vehicle.first_route = route.next_route
    else:
        previous = vehicle.first_route
        while arrays.route[previous].next_route != number:
            previous = arrays.route[previous].next_route
        arrays.route[previous].next_route = route.next_route

    if vehicle.first_route == NONE:
        arrays.vehicle_type[route.type_index].in_use -= 1
        vehicle.mean_hours = 0.0
    else:
        vehicle.mean_hours -= route.hours * arrays.pattern[route.pattern_index].rate
    route.vehicle = NONE


@lean_kernel
def rebuild_vehicles(arrays: ScheduleArrays) -> None:
    """Derive the vehicles' lists, hours and counts anew from the assignments that the routes' records hold."""
    for vehicle in arrays.vehicle:
        vehicle.first_route = NONE
        vehicle.mean_hours = 0.0
    for vehicle_type in arrays.vehicle_type:
        vehicle_type.in_use = 0
    for number in range(len(arrays.route)):
        route = arrays.route[number]
        if route.vehicle != NONE:
            assign(arrays, number, route.vehicle, route.type_index, route.pattern_index, route.delay)
