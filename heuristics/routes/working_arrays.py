"""The arrays that one ruin-and-recreate search works on."""

from typing import NamedTuple

import numpy as np

from cirp.heuristics.routes.instance import LONGEST_SPAN, Instance

NONE = -1

# A route is a linked list of sites that ends at 0. `leg` is the distance to `next`.
STOP = np.dtype([("next", "i4"), ("route", "i4"), ("leg", "f8")])

ROUTE = np.dtype(
    [
        ("demand", "f8"),
        ("cycle", "i4"),
        ("longest", "i4"),  # the longest cycle that all its stops can store
        ("free", "?"),  # whether an insertion may change its cycle
        ("touched", "?"),  # whether the current step has saved it
        ("first", "i4"),
        ("size", "i4"),
        ("vehicle", "i4"),  # NONE while it is not booked
        ("offset", "i4"),
        ("seen", "i4"),  # the last insertion that looked at it
        ("trip_cost", "f8"),
        ("holding", "f8"),
        ("hours", "f8"),
    ],
    align=True,
)

VEHICLE = np.dtype(
    [
        ("span", "i8"),  # the period of its days: the lcm of its routes' cycles
        ("overtime", "f8"),  # as of the last completed step
        ("changed", "?"),
    ],
    align=True,
)

# Where a touched route's saved stops lie in `State.saved_stops`.
ENTRY = np.dtype([("route", "i4"), ("start", "i4")])

STATUS = np.dtype(
    [
        ("routes", "i8"),  # routes 0..routes - 1 are in use
        ("vehicles", "i8"),  # how many may be booked; 0 for a search on routes alone
        ("touched", "i8"),
        ("saved_stops", "i8"),
        ("removed", "i8"),
        ("changed_vehicles", "i8"),
        ("insertions", "i8"),
        ("hour_price", "f8"),  # the price of a route hour in the objective
        ("guide_price", "f8"),  # and while the current step builds its routes
        ("overtime_price", "f8"),
        ("objective", "f8"),  # Σ priced cost rates, without overtime
        ("overloaded", "i8"),  # vehicles with overtime
        ("overlong", "i8"),  # routes longer than the shift
        ("best_cost", "f8"),
        ("best_routes", "i8"),
    ]
)


class State(NamedTuple):
    status: np.ndarray  # one record
    random: np.ndarray
    stop: np.ndarray
    route: np.ndarray
    # The fleet's days
    vehicle: np.ndarray
    load: np.ndarray  # load[v, t]: hours on day t, for t < span
    uses: np.ndarray  # uses[v, rank]: its routes of each cycle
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


def new_state(instance: Instance, vehicles: int, random: np.ndarray) -> State:
    sites = len(instance.site)
    routes = 2 * sites  # within a step, emptied routes stand beside new ones
    status = np.zeros(1, dtype=STATUS)
    status["vehicles"], status["best_cost"] = vehicles, np.inf
    return State(
        status=status,
        random=random,
        stop=np.zeros(sites, dtype=STOP),
        route=np.zeros(routes, dtype=ROUTE),
        vehicle=np.zeros(vehicles, dtype=VEHICLE),
        load=np.zeros((vehicles, LONGEST_SPAN)),
        uses=np.zeros((vehicles, len(instance.cycles)), dtype=np.int32),
        changed=np.zeros(vehicles, dtype=np.int32),
        journal=np.zeros(routes, dtype=ENTRY),
        saved_route=np.zeros(routes, dtype=ROUTE),
        saved_stops=np.zeros(sites, dtype=np.int32),
        queue=np.zeros(routes, dtype=np.int32),
        keys=np.zeros(routes),
        best_stop=np.zeros(sites, dtype=STOP),
        best_route=np.zeros(routes, dtype=ROUTE),
    )
