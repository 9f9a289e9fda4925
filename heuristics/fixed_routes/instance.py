"""A problem as arrays for the kernels, indexed by site number (0 is the depot)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cirp.heuristics.fixed_routes.parameters import OVERTIME, RECREATE
from cirp.model.problem import TOLERANCE, Problem
from cirp.model.rules.screening import access
from cirp.model.stock.cost_table import CostTable
from cirp.model.stock.truck_shortfall import ShortfallCosts

# The searches allow a little less than the checker does, so that rounding cannot come between them.
MARGIN = 1 + 0.9 * TOLERANCE
# The longest period, in days, over which the joint search tabulates one vehicle's hours.
LONGEST_SPAN = 840

SITE = np.dtype(
    [
        ("demand", "f8"),
        ("stop_cost", "f8"),
        ("stop_hours", "f8"),
        ("access", "i8"),  # the types that may serve it, as bits
        ("alone", "f8"),  # the least that a route of its own can cost
    ]
)

PATTERN = np.dtype(
    [
        ("rate", "f8"),  # trips a day
        ("largest", "f8"),
        ("cycle", "i8"),
        ("stride", "i8"),
        ("visits", "i8"),  # in a cycle
        ("half", "i8"),  # the patterns from `half` to `double` bring from half to twice as much at once
        ("double", "i8"),
    ],
    align=True,
)

TRUCK = np.dtype(
    [
        ("capacity", "f8"),
        ("shift", "f8"),
        ("cost_per_day", "f8"),
        ("cost_per_km", "f8"),
        ("dispatch_cost", "f8"),
        ("loading_hours", "f8"),
        ("pace", "f8"),  # driving hours are drive · pace
        ("hour_weight", "f8"),  # its hours cost this share of the price of an hour
    ]
)


class Instance(NamedTuple):
    km: np.ndarray
    km_into: np.ndarray  # the transpose, so that all distances to one site lie side by side
    drive: np.ndarray
    drive_into: np.ndarray
    near: np.ndarray  # near[i]: the nearest retailers, i itself first
    site: np.ndarray  # the depot's record adds nothing to a route, and bars nothing
    stock: np.ndarray  # stock[site, rank]: the cost table
    risk: ShortfallCosts | None  # by site. With None, the kernels are compiled without it, and run a tenth faster
    pattern: np.ndarray  # by rank, which rises with the largest delivery
    offsets: np.ndarray  # offsets[rank, visit]
    gcd: np.ndarray  # gcd[rank, span]
    truck: np.ndarray  # by kind
    week: int
    own_durations: bool
    most_demand: float  # that any route can have
    shift: float  # the longest that is limited, as a scale
    hour_cost: float  # the dearest type's cost per hour of its shift
    forbidden: float  # a cost rate that no feasible route comes near


def build_instance(table: CostTable) -> Instance:
    problem = table.problem
    km = problem.distance_matrix()
    km_into = km if problem.distances is None else _transposed(km)
    site, truck, pattern = _sites(problem), _trucks(problem), pattern_records(problem)
    stock = np.vstack([np.zeros(len(pattern)), table.stock])
    trips = truck["dispatch_cost"].min() + site["stop_cost"] + truck["cost_per_km"].min() * (km[0] + km[:, 0])
    carried = np.outer(site["demand"], pattern["largest"]) <= truck["capacity"].max()
    site["alone"], risk = np.where(carried, np.outer(trips, pattern["rate"]) + stock, np.inf).min(axis=1), table.risk
    dearest_stop = (
        truck["dispatch_cost"].max()
        + site["stop_cost"].max()
        + stock[stock < np.inf].max()
        + (risk.extra.max() if risk else 0)
    )
    dearest = dearest_stop + truck["cost_per_km"].max() * km.max() + truck["cost_per_day"].max()
    return Instance(
        km=km,
        km_into=km_into,
        drive=km if problem.durations is None else problem.durations,
        drive_into=km_into if problem.durations is None else _transposed(problem.durations),
        near=_nearest(km, km_into),
        site=site,
        stock=stock,
        risk=risk and risk._replace(load=np.insert(risk.load, 0, 0, axis=0), extra=np.insert(risk.extra, 0, 0, axis=0)),
        pattern=pattern,
        offsets=offset_rows(problem),
        gcd=np.gcd.outer(pattern["cycle"], np.arange(LONGEST_SPAN + 1)).astype(np.int32),
        truck=truck,
        week=len(problem.factors),
        own_durations=problem.durations is not None,
        most_demand=float(truck["capacity"].max() / pattern["largest"][0]),
        shift=float(max(truck["shift"][truck["shift"] < np.inf], default=1.0)),
        hour_cost=float((truck["cost_per_day"] / truck["shift"]).max()),
        forbidden=100 * float(dearest) or 1.0,
    )


def with_patterns(data: Instance, kept: np.ndarray) -> Instance:
    """The same instance with only the patterns of a mask, if that takes no retailer's smallest deliveries from it."""
    smallest = (data.stock < np.inf).argmax(axis=1)
    return data._replace(stock=np.where(kept, data.stock, np.inf)) if kept[smallest].all() else data


def with_types(data: Instance, kept: Sequence[int]) -> Instance:
    """The same instance with only the types whose entries in `kept` are not 0."""
    site = data.site.copy()
    site["access"] &= sum(1 << type_index for type_index, count in enumerate(kept) if count)
    return data._replace(site=site)


def with_hour_weights(data: Instance, factors: np.ndarray) -> Instance:
    """The same instance with the hours of some types made dearer."""
    truck = data.truck.copy()
    truck["hour_weight"] *= factors
    return data._replace(truck=truck)


def pattern_records(problem: Problem) -> np.ndarray:
    largest = np.array([pattern.largest for pattern in problem.patterns])
    half, double = (np.searchsorted(largest, largest * factor, side="right") - 1 for factor in (0.5, 2))
    double = np.minimum(np.maximum(double, np.arange(len(largest)) + 1), len(largest) - 1)
    rows = [
        (1 / pattern.interval, pattern.largest, pattern.cycle, pattern.stride, len(pattern.offsets), max(low, 0), high)
        for pattern, low, high in zip(problem.patterns, half, double, strict=True)
    ]
    return np.array(rows, dtype=PATTERN)


def offset_rows(problem: Problem) -> np.ndarray:
    week = len(problem.factors)
    return np.array([(pattern.offsets + (0,) * week)[:week] for pattern in problem.patterns], dtype=np.int32)


def _sites(problem: Problem) -> np.ndarray:
    site = np.zeros(len(problem.retailers) + 1, dtype=SITE)
    for field in ("demand", "stop_cost", "stop_hours"):
        site[field][1:] = problem.column(field)
    site["access"] = np.append(-1, access(problem) @ (1 << np.arange(len(problem.trucks))))
    return site


def _trucks(problem: Problem) -> np.ndarray:
    truck = np.zeros(len(problem.trucks), dtype=TRUCK)
    for field in ("capacity", "shift", "cost_per_day", "cost_per_km", "dispatch_cost", "loading_hours"):
        truck[field] = [getattr(type_index, field) for type_index in problem.trucks]
    truck["capacity"] *= MARGIN
    truck["shift"] *= MARGIN
    truck["pace"] = [1 / type_index.speed if problem.durations is None else 1.0 for type_index in problem.trucks]
    hour_cost = truck["cost_per_day"] / truck["shift"]
    weight = np.maximum(hour_cost / hour_cost.max(), OVERTIME.least_weight) if hour_cost.any() else 1.0
    truck["hour_weight"] = np.where(truck["shift"] < np.inf, weight, 0.0)
    return truck


def _transposed(matrix: np.ndarray) -> np.ndarray:
    if np.array_equal(matrix, matrix.T):
        return matrix
    transposed = np.ascontiguousarray(matrix.T)
    transposed.flags.writeable = False
    return transposed


def _nearest(km: np.ndarray, km_into: np.ndarray) -> np.ndarray:
    count = min(RECREATE.neighbours, len(km) - 1)
    near = np.zeros((len(km), count), dtype=np.uint32)
    for site in range(1, len(km)):
        both_ways = km[site] + km_into[site]
        both_ways[0], both_ways[site] = np.inf, -1.0
        nearest = np.sort(np.argpartition(both_ways, count - 1)[:count])
        near[site] = nearest[np.argsort(both_ways[nearest], kind="stable")]
    return near
