"""A problem as arrays for the kernels, indexed by site number (0 is the depot)."""

from typing import Any, NamedTuple

import numpy as np

from cirp.heuristics.routes.tuning import RECREATE
from cirp.model.problem import TOLERANCE, Problem

# The searches allow a little less than the checker does, so that rounding cannot come between them.
MARGIN = 1 + 0.9 * TOLERANCE
# The longest period, in days, over which the joint search tabulates one vehicle's hours.
LONGEST_SPAN = 840

SITE = np.dtype(
    [
        ("demand", "f8"),
        ("holding", "f8"),  # holding_cost · demand / 2
        ("stop_cost", "f8"),
        ("stop_hours", "f8"),
        ("longest", "i8"),  # the longest cycle, in days, that its storage allows
    ]
)


class Instance(NamedTuple):
    km: np.ndarray
    km_into: np.ndarray  # the transpose, so that all distances to one site lie side by side
    drive: np.ndarray  # driving hours are drive · pace
    drive_into: np.ndarray
    near: np.ndarray  # near[i]: the nearest retailers, i itself first
    site: np.ndarray
    cycles: np.ndarray
    rank: np.ndarray  # rank[t]: position in `cycles` of the longest cycle of at most t days, or -1
    gcd: np.ndarray  # gcd[rank, span]
    own_durations: bool
    pace: float
    capacity: float
    shift: float
    cost_per_km: float
    dispatch_cost: float
    loading_hours: float
    vehicle_cost: float
    forbidden: float  # a cost rate that no feasible route comes near


def build_instance(problem: Problem) -> Instance:
    fleet, cycles = problem.fleet, np.array(problem.cycles, dtype=np.int64)
    km = problem.distance_matrix()
    km_into = km if problem.distances is None else _transposed(km)
    own_durations = problem.durations is not None
    site = _sites(problem)
    dearest_stop = fleet.dispatch_cost + site["stop_cost"].max() + site["holding"].max() * cycles[-1]
    return Instance(
        km=km,
        km_into=km_into,
        drive=km if problem.durations is None else problem.durations,
        drive_into=km_into if problem.durations is None else _transposed(problem.durations),
        near=_nearest(km, km_into),
        site=site,
        **_cycle_tables(cycles, cycles[-1]),
        own_durations=own_durations,
        pace=1.0 if own_durations else 1 / fleet.speed,
        capacity=fleet.capacity * MARGIN,
        shift=np.inf if fleet.shift_hours is None else fleet.shift_hours * MARGIN,
        cost_per_km=fleet.cost_per_km,
        dispatch_cost=fleet.dispatch_cost,
        loading_hours=fleet.loading_hours,
        vehicle_cost=fleet.cost_per_day,
        forbidden=100 * float(dearest_stop + fleet.cost_per_km * km.max() + fleet.cost_per_day) or 1.0,
    )


def with_cycles(data: Instance, cycles: np.ndarray) -> Instance:
    """The same instance with some of its cycles, the shortest among them."""
    return data._replace(**_cycle_tables(cycles, len(data.rank) - 1))


def _cycle_tables(cycles: np.ndarray, longest: int) -> dict[str, Any]:
    return {
        "cycles": cycles,
        "rank": np.searchsorted(cycles, np.arange(longest + 1), side="right") - 1,
        "gcd": np.gcd.outer(cycles, np.arange(LONGEST_SPAN + 1)).astype(np.int32),
    }


def _sites(problem: Problem) -> np.ndarray:
    site = np.zeros(len(problem.retailers) + 1, dtype=SITE)
    demand = problem.column("demand")
    for field in ("demand", "stop_cost", "stop_hours"):
        site[field][1:] = problem.column(field)
    site["holding"][1:] = problem.column("holding_cost") * demand / 2
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        days = np.where(demand > 0, problem.column("storage") * MARGIN / demand, np.inf)
    site["longest"][1:] = np.clip(days, problem.cycles[0], problem.cycles[-1])
    return site


def _transposed(matrix: np.ndarray) -> np.ndarray:
    if np.array_equal(matrix, matrix.T):
        return matrix
    transposed = np.ascontiguousarray(matrix.T)
    transposed.flags.writeable = False
    return transposed


def _nearest(km: np.ndarray, km_into: np.ndarray) -> np.ndarray:
    count = min(RECREATE.neighbours, len(km) - 1)
    near = np.zeros((len(km), count), dtype=np.int32)
    for site in range(1, len(km)):
        both_ways = km[site] + km_into[site]
        both_ways[0], both_ways[site] = np.inf, -1.0
        nearest = np.sort(np.argpartition(both_ways, count - 1)[:count])
        near[site] = nearest[np.argsort(both_ways[nearest], kind="stable")]
    return near
