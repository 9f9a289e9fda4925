"""The arrays in which one ruin-and-recreate search keeps its solution.

A route is a linked list of sites that ends at 0, the depot. Its option is its delivery pattern together with its
vehicle type. In the joint search a route is also assigned to a vehicle, and its pattern is delayed by some days.

Fields that index arrays are unsigned where they can be, which spares the kernels a test for negative indices.
"""

from typing import NamedTuple

import numpy as np

from cirp.heuristics.fixed_routes.instance import LONGEST_PERIOD, Instance

# In place of the number of a route or a vehicle, this says that there is none.
NONE = -1

STOP = np.dtype(
    [
        ("next", "u4"),  # the next site on the route
        ("route", "i4"),  # NONE while the retailer is removed
        ("km_to_next", "f8"),
    ]
)

ROUTE = np.dtype(
    [
        # The fields that an insertion reads first lie together.
        ("demand", "f8"),  # the daily demand of its stops
        ("max_demand", "f8"),  # the daily demand that its option can carry
        ("pattern_index", "u4"),
        ("type_index", "u4"),
        ("last_tried", "i4"),  # the number of the last insertion that tried this route
        ("flexible", "?"),  # whether every insertion of this step may change its option
        ("saved", "?"),  # whether this step has saved it in the undo log
        ("tabulated", "?"),  # whether its row of `State.stock_cost` is up to date
        ("unassignable", "?"),  # whether no vehicle could take it
        ("first", "u4"),  # its first stop
        ("size", "i4"),  # the number of its stops
        ("vehicle", "i4"),  # NONE while it is not assigned
        ("delay", "i4"),  # the days by which it runs later than its pattern's offsets say
        # These fields follow from its stops.
        ("allowed_types", "i8"),  # bit k is set if vehicle type k may serve all its stops
        ("km", "f8"),
        ("drive", "f8"),
        ("stop_cost", "f8"),
        ("stop_hours", "f8"),
        # These fields also depend on its option.
        ("rate", "f8"),  # trips a day
        ("trip_cost", "f8"),
        ("hours", "f8"),  # of one trip
        ("stock_cost", "f8"),  # the daily cost of the stock at its stops
        ("shortfall_cost", "f8"),  # the daily cost of the truck being too full at times
    ],
    align=True,
)

VEHICLE = np.dtype(
    [
        ("period", "i8"),  # the least common multiple of the week and its routes' cycles
        ("shift", "f8"),
        ("hire_cost", "f8"),  # what it costs a day if it is used; 0 if it is paid for anyway
        ("overtime", "f8"),  # as of the last accepted step
        ("paid_hire_cost", "f8"),  # its hire cost if the last accepted step used it, else 0
        ("type_index", "u4"),
        ("route_count", "i4"),
        ("changed", "?"),  # whether this step has changed its hours
    ],
    align=True,
)

UNDO_ENTRY = np.dtype(
    [
        ("route", "u4"),  # the number of a saved route
        ("start", "i4"),  # where its stops begin in `State.saved_stops`
    ]
)

STATUS = np.dtype(
    [
        ("route_count", "i8"),  # the number of routes in use, which come first in `State.route`
        ("vehicle_count", "i8"),  # the vehicles on offer; 0 in a search on routes alone
        ("used_vehicles", "i8"),  # the vehicles that have a route
        ("max_used_vehicles", "i8"),  # the most vehicles that a feasible solution may use
        ("excess_vehicles", "i8"),  # the used vehicles above that limit, as of the last accepted step
        ("fixed_cost", "f8"),  # the daily cost of the vehicles that are paid for anyway
        ("hired", "i8"),  # 1 if vehicles are paid for only when used, else 0
        ("saved_route_count", "i8"),  # the entries in use of the undo log
        ("saved_stop_count", "i8"),  # the entries in use of `State.saved_stops`
        ("removed_count", "i8"),  # the retailers that wait in `State.queue`
        ("changed_vehicle_count", "i8"),  # the entries in use of `State.changed_vehicles`
        ("insertion_count", "i8"),  # the insertions of this batch of steps
        ("hour_price", "f8"),  # the price of a route hour in the objective
        ("greedy_hour_price", "f8"),  # the price of a route hour in the greedy choices of this step
        ("overtime_penalty", "f8"),  # the penalty for one hour of overtime
        ("objective", "f8"),  # the routes' daily costs and the hire costs, without the overtime penalty
        ("overloaded_vehicles", "i8"),  # the vehicles that have overtime
        ("infeasible_routes", "i8"),  # the routes that are unassignable, never run, or are longer than the shift
        ("best_cost", "f8"),  # of the best feasible solution; inf before there is one
        ("best_route_count", "i8"),
    ]
)


class State(NamedTuple):
    """The present solution of a search, the means to undo a step, and the best solution so far."""

    status: np.ndarray  # one STATUS record
    random: np.ndarray  # the state of the random numbers

    stop: np.ndarray  # of STOP, by site
    route: np.ndarray  # of ROUTE. The last one stays empty, and serves to price a new route.
    stock_cost: np.ndarray  # [route, pattern]: the sum of its stops' stock costs

    vehicle: np.ndarray  # of VEHICLE, sorted by type
    first_vehicle: np.ndarray  # [type]: the number of its first vehicle. A last entry holds the number of vehicles.
    day_hours: np.ndarray  # [vehicle, day]: the hours worked, for the days of the vehicle's period
    pattern_uses: np.ndarray  # [vehicle, pattern]: the number of its routes that have the pattern
    changed_vehicles: np.ndarray  # the vehicles whose hours this step has changed

    undo_log: np.ndarray  # of UNDO_ENTRY: the routes that this step has changed
    saved_route: np.ndarray  # of ROUTE: those routes as they were, in the order of the undo log
    saved_stops: np.ndarray  # the stops that the saved routes had, one route after another

    queue: np.ndarray  # the removed retailers; later in a step, the routes that wait for a vehicle
    sort_keys: np.ndarray  # one for each item of the queue

    best_stop: np.ndarray  # `stop` in the best feasible solution
    best_route: np.ndarray  # `route` in the best feasible solution


class FleetMix(NamedTuple):
    """The vehicles that a joint search may use."""

    counts: tuple[int, ...] = ()  # the vehicles of each type; empty for a search on routes alone
    max_hired: int = 0  # if not 0, at most this many of the vehicles may be used, and only the used ones are paid for

    @property
    def size(self) -> int:
        """The number of vehicles on offer."""
        return sum(self.counts)


def cost_rates(routes: np.ndarray) -> np.ndarray:
    """What the trips, the stock and the truck shortfall of each ROUTE record cost a day. Hours are not priced."""
    return routes["trip_cost"] * routes["rate"] + routes["stock_cost"] + routes["shortfall_cost"]


def new_state(instance: Instance, mix: FleetMix, random: np.ndarray) -> State:
    """A state without any routes."""
    site_count = len(instance.site)
    pattern_count = len(instance.pattern)
    max_routes = 2 * site_count + 1  # Within a step, emptied routes stand beside new ones.

    vehicle = np.zeros(mix.size, dtype=VEHICLE)
    if mix.counts:
        vehicle["type_index"] = np.repeat(np.arange(len(mix.counts)), mix.counts)
    trucks = instance.truck[vehicle["type_index"]]
    vehicle["shift"] = trucks["shift"]

    status = np.zeros(1, dtype=STATUS)
    status["vehicle_count"] = mix.size
    status["best_cost"] = np.inf
    if mix.max_hired:
        status["hired"] = 1
        status["max_used_vehicles"] = mix.max_hired
        vehicle["hire_cost"] = trucks["cost_per_day"]
    else:
        status["max_used_vehicles"] = mix.size
    status["fixed_cost"] = (trucks["cost_per_day"] - vehicle["hire_cost"]).sum()

    return State(
        status=status,
        random=random,
        stop=np.zeros(site_count, dtype=STOP),
        route=np.zeros(max_routes, dtype=ROUTE),
        stock_cost=np.zeros((max_routes, pattern_count)),
        vehicle=vehicle,
        first_vehicle=np.cumsum([0, *mix.counts]),
        day_hours=np.zeros((mix.size, LONGEST_PERIOD)),
        pattern_uses=np.zeros((mix.size, pattern_count), dtype=np.int32),
        changed_vehicles=np.zeros(mix.size, dtype=np.uint32),
        undo_log=np.zeros(max_routes, dtype=UNDO_ENTRY),
        saved_route=np.zeros(max_routes, dtype=ROUTE),
        saved_stops=np.zeros(site_count, dtype=np.uint32),
        queue=np.zeros(max_routes, dtype=np.uint32),
        sort_keys=np.zeros(max_routes),
        best_stop=np.zeros(site_count, dtype=STOP),
        best_route=np.zeros(max_routes, dtype=ROUTE),
    )
