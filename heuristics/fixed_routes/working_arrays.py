"""The arrays that one ruin-and-recreate search works on."""

from typing import NamedTuple

import numpy as np

from cirp.heuristics.fixed_routes.instance import LONGEST_SPAN, Instance

NONE = -1

# Fields that index arrays are unsigned where they can be, which spares the kernels a test for negative indices.
# A route is a linked list of sites that ends at 0. `leg` is the distance to `next`.
STOP = np.dtype([("next", "u4"), ("route", "i4"), ("leg", "f8")])

ROUTE = np.dtype(
    [
        # What an insertion looks at first
        ("demand", "f8"),
        ("room", "f8"),  # the most demand that its pattern and type allow
        ("pattern_index", "u4"),  # of its pattern
        ("type_index", "u4"),  # of its vehicle
        ("seen", "i4"),  # the last insertion that looked at it
        ("free", "?"),  # whether an insertion may change its pattern and type
        ("touched", "?"),  # whether the current step has saved it
        ("tabled", "?"),  # whether its row of `State.stock` is up to date
        ("stranded", "?"),  # whether no vehicle's table of days could take it
        ("first", "u4"),
        ("size", "i4"),
        ("vehicle", "i4"),  # NONE while it is not booked
        ("delay", "i4"),  # days after the earliest variant of its pattern
        # Sums over its stops
        ("access", "i8"),
        ("km", "f8"),
        ("drive", "f8"),
        ("stop_cost", "f8"),
        ("stop_hours", "f8"),
        # What follows from those, under its pattern and type
        ("rate", "f8"),
        ("trip_cost", "f8"),
        ("hours", "f8"),
        ("stock", "f8"),
        ("risk", "f8"),  # of a full truck
    ],
    align=True,
)

VEHICLE = np.dtype(
    [
        ("span", "i8"),  # the period of its days: the lcm of the week and its routes' cycles
        ("shift", "f8"),
        ("fee", "f8"),  # what it costs if it is used; 0 if it is paid for anyway
        ("overtime", "f8"),  # as of the last completed step
        ("paid", "f8"),  # likewise, of its fee
        ("type_index", "u4"),
        ("routes", "i4"),
        ("changed", "?"),
    ],
    align=True,
)

# Where a touched route's saved stops lie in `State.saved_stops`.
ENTRY = np.dtype([("route", "u4"), ("start", "i4")])

STATUS = np.dtype(
    [
        ("routes", "i8"),  # routes 0..routes - 1 are in use
        ("vehicles", "i8"),  # how many may be booked; 0 for a search on routes alone
        ("used", "i8"),  # how many are
        ("most", "i8"),  # and may be, in a feasible solution
        ("surplus", "i8"),  # used less most, as of the last completed step
        ("fixed_cost", "f8"),  # of the vehicles that are paid for anyway
        ("hired", "i8"),  # whether the others are paid for only if used
        ("touched", "i8"),
        ("saved_stops", "i8"),
        ("removed", "i8"),
        ("changed_vehicles", "i8"),
        ("insertions", "i8"),
        ("hour_price", "f8"),  # the price of a route hour in the objective
        ("guide_price", "f8"),  # and while the current step builds its routes
        ("overtime_price", "f8"),
        ("objective", "f8"),  # Σ priced cost rates and fees, without overtime
        ("overloaded", "i8"),  # vehicles with overtime
        ("faulty", "i8"),  # routes that are stranded, never run, or are longer than the shift
        ("best_cost", "f8"),
        ("best_routes", "i8"),
    ]
)


class State(NamedTuple):
    status: np.ndarray  # one record
    random: np.ndarray
    stop: np.ndarray
    route: np.ndarray  # the last one stays empty
    stock: np.ndarray  # stock[route, rank]: the sum of its stops' rows of the cost table
    # The fleet's days
    vehicle: np.ndarray
    first_of: np.ndarray  # the vehicles of a kind are first_of[kind]..first_of[kind + 1] - 1
    load: np.ndarray  # load[v, t]: hours on day t, for t < span
    uses: np.ndarray  # uses[v, rank]: its routes of each pattern
    changed: np.ndarray
    # What the current step must restore if it is rejected
    journal: np.ndarray
    saved_route: np.ndarray
    saved_stops: np.ndarray
    # Scratch
    queue: np.ndarray
    keys: np.ndarray
    # The best feasible solution so far
    best_stop: np.ndarray
    best_route: np.ndarray


class FleetMix(NamedTuple):
    """A fleet for the joint search."""

    counts: tuple[int, ...] = ()  # of each type; none for a search on routes alone
    hired: int = 0  # if not 0, at most so many of those may be used, and only they are paid for

    @property
    def size(self) -> int:
        return sum(self.counts)


def new_state(instance: Instance, mix: FleetMix, random: np.ndarray) -> State:
    sites, vehicles = len(instance.site), mix.size
    routes = 2 * sites + 1  # within a step, emptied routes stand beside new ones
    vehicle = np.zeros(vehicles, dtype=VEHICLE)
    vehicle["type_index"] = np.repeat(np.arange(len(mix.counts)), mix.counts or 0)
    trucks = instance.truck[vehicle["type_index"]]
    vehicle["shift"], vehicle["fee"] = trucks["shift"], trucks["cost_per_day"] * bool(mix.hired)
    status = np.zeros(1, dtype=STATUS)
    status["vehicles"], status["most"], status["best_cost"] = vehicles, mix.hired or vehicles, np.inf
    status["fixed_cost"] = (trucks["cost_per_day"] - vehicle["fee"]).sum()
    status["hired"] = bool(mix.hired)
    return State(
        status=status,
        random=random,
        stop=np.zeros(sites, dtype=STOP),
        route=np.zeros(routes, dtype=ROUTE),
        stock=np.zeros((routes, len(instance.pattern))),
        vehicle=vehicle,
        first_of=np.cumsum([0, *mix.counts]),
        load=np.zeros((vehicles, LONGEST_SPAN)),
        uses=np.zeros((vehicles, len(instance.pattern)), dtype=np.int32),
        changed=np.zeros(vehicles, dtype=np.uint32),
        journal=np.zeros(routes, dtype=ENTRY),
        saved_route=np.zeros(routes, dtype=ROUTE),
        saved_stops=np.zeros(sites, dtype=np.uint32),
        queue=np.zeros(routes, dtype=np.uint32),
        keys=np.zeros(routes),
        best_stop=np.zeros(sites, dtype=STOP),
        best_route=np.zeros(routes, dtype=ROUTE),
    )
