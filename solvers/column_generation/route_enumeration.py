"""Route enumeration: the elementary routes of one pattern and vehicle type whose reduced cost is within a threshold.

Paths grow from the depot, one stop at a time and breadth first. Each knows the exact set of retailers that it has
visited. A path that has returned to the depot is a route. Two rules discard a path.

Completion bounds
    An ng-route labelling has been run backwards from the depot, up to the same threshold. Each of its labels is a
    *completion*: a way from a site to the depot. The rest of any elementary route within the threshold is dominated by
    a completion, which has no more cost, load or hours, and remembers only retailers of that rest. So a path that no
    completion suits cannot become such a route.
Dominance
    Another path through the same retailers to the same site has no more kilometres and no more hours. In any plan it
    can replace this path, and the plan stays feasible and costs no more. The rule compares true costs and not reduced
    ones, so the routes that are left still suffice once the duals change or cuts are added.

A set of sites is stored as the bits of two integers: `low_bits` for the sites below 64, and `high_bits` for the rest.
"""

from typing import NamedTuple

import numpy as np

from cirp.runtime.compiled import inner_kernel, lean_kernel
from cirp.solvers.backends.limits import Limits
from cirp.solvers.column_generation.parameters import ENUMERATION
from cirp.solvers.column_generation.pricing_problem import PricingProblem, size_charge

_SHARED_FIELDS = [("cost", "f8"), ("load", "f8"), ("hours", "f8"), ("low_bits", "u8"), ("high_bits", "u8")]
# A way from a site to the depot, without serving that site. Its set is the retailers that its label remembers.
_COMPLETION = np.dtype(_SHARED_FIELDS)
# A path from the depot. Its set is the retailers that it has visited.
_PATH = np.dtype(
    [
        *_SHARED_FIELDS,
        ("km", "f8"),
        ("parent", "i4"),  # the path without its last arc
        ("next", "i4"),  # the next path in its slot of the hash table, or 0
        ("site", "i4"),  # where the path ends
        ("dominated", "i4"),
    ]
)

# The table of completion bounds divides the capacity and the shift into these numbers of steps.
_LOAD_STEPS = 48
_HOUR_STEPS = 32
# A path that is longer than another by no more than rounding still dominates it.
_ROUNDING = 1 + 1e-13
_FIRST_HASH_SLOTS = 4096
_HASH_GROWTH = 8
_HASH_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ divided by the golden ratio


class _Completions(NamedTuple):
    """The completions from every site, and a table of bounds that spares most paths a scan through them."""

    records: np.ndarray  # `_COMPLETION` records, by site and then by rising linearised cost
    first: np.ndarray  # [site]: the position of the site's first record
    # [site, k, h]: the least cost, with the size charge, of a completion whose load is less than k + 1 steps, for a
    # path that has taken at least h steps of hours.
    bound: np.ndarray


class _Enumeration(NamedTuple):
    """The data and the working arrays of one enumeration."""

    km: np.ndarray  # [site, site]
    threshold: float
    completions: _Completions
    paths: np.ndarray  # `_PATH` records, of which the first is the empty path at the depot
    hash_table: np.ndarray  # [slot]: the latest path whose set and last site have this hash, or 0


def enumerate_routes(
    forward: PricingProblem, backward: PricingProblem, km: np.ndarray, threshold: float, limits: Limits
) -> np.ndarray | None:
    """[route, position]: the sites of the routes, padded with 0. Returns None if time or memory ran out.

    `backward` is the pricing problem with its arcs reversed. It must have been labelled exactly, up to the threshold.
    """
    paths = np.empty(ENUMERATION.max_paths, dtype=_PATH)
    paths[0] = 0
    path_count = 1
    extended_count = 0
    enumeration = _Enumeration(km, threshold, _completions(backward), paths, hash_table=np.zeros(0, dtype=np.int32))
    while extended_count < path_count:
        out_of_memory = path_count + ENUMERATION.paths_per_batch * len(km) > len(paths)
        if limits.seconds == 0 or out_of_memory:
            return None
        if path_count > len(enumeration.hash_table):
            slot_count = max(_HASH_GROWTH * len(enumeration.hash_table), _FIRST_HASH_SLOTS)
            enumeration = enumeration._replace(hash_table=np.zeros(slot_count, dtype=np.int32))
            _rehash(enumeration, path_count)
        extended_count, path_count = _extend_batch(forward, enumeration, extended_count, path_count)
    return _routes_among(paths[:path_count])


def _routes_among(paths: np.ndarray) -> np.ndarray:
    """[route, position]: the sites of the undominated paths that have returned to the depot, padded with 0."""
    at_depot = np.flatnonzero((paths["site"] == 0) & (paths["dominated"] == 0))
    routes = at_depot[1:]  # The first is the empty path.
    if len(routes) == 0:
        return np.zeros((0, 1), dtype=np.int16)

    # Follow the parents of all routes at once. A route that has reached the empty path stays there, and gives 0.
    stops_from_end = []
    ancestors = paths["parent"][routes]
    while ancestors.any():
        stops_from_end.append(paths["site"][ancestors].astype(np.int16))
        ancestors = paths["parent"][ancestors]
    reversed_sites = np.column_stack(stops_from_end)

    # Reverse the stops of each row. Negative positions wrap around into the row's padding.
    width = reversed_sites.shape[1]
    stop_counts = (reversed_sites > 0).sum(axis=1, keepdims=True)
    positions = (stop_counts - 1 - np.arange(width)) % width
    return np.take_along_axis(reversed_sites, positions, axis=1)


def _completions(backward: PricingProblem) -> _Completions:
    """The undominated labels of a backward labelling, as completions."""
    label_count = backward.status[0]["label_count"]
    labels = backward.labels[np.flatnonzero(backward.labels["extended"][:label_count])]
    linearised_costs = labels["cost"] + backward.size_slope * labels["hours"]
    labels = labels[np.lexsort((linearised_costs, labels["site"]))]
    sites = labels["site"]

    # The label's own site belongs to the path that is completed. So its load and its memory bit, 0, are left out.
    records = np.zeros(len(labels), dtype=_COMPLETION)
    records["cost"] = labels["cost"]
    records["hours"] = labels["hours"]
    records["load"] = labels["load"] - backward.load[sites]
    for k in range(1, backward.neighbours.shape[1]):
        word, position = np.divmod(backward.neighbours[sites, k], 64)
        is_remembered = (labels["memory"] >> k) & 1
        bit = is_remembered.astype(np.uint64) << position.astype(np.uint64)
        records["low_bits"] |= np.where(word == 0, bit, np.uint64(0))
        records["high_bits"] |= np.where(word == 1, bit, np.uint64(0))

    site_count = len(backward.load)
    bound_by_load_step = np.full((site_count, _LOAD_STEPS + 1, _HOUR_STEPS), np.inf)
    _tabulate_bounds(backward, records, sites.astype(np.int64), bound_by_load_step)
    return _Completions(
        records=records,
        first=np.searchsorted(sites, np.arange(site_count + 1)),
        bound=np.minimum.accumulate(bound_by_load_step, axis=1),
    )


@lean_kernel
def _tabulate_bounds(pricing: PricingProblem, completions: np.ndarray, sites: np.ndarray, bound: np.ndarray) -> None:
    """Enter each completion in `bound`, at its site and its step of load, for each step of hours that leaves it time.

    The hours before the completion are rounded down, so an entry is never above the true cost.
    """
    hours_per_step = pricing.max_hours / _HOUR_STEPS * (1 - 1e-12) if pricing.max_hours < np.inf else 0.0
    for k in range(len(completions)):
        completion = completions[k]
        row = bound[sites[k], int(max(completion.load, 0.0) * _LOAD_STEPS)]
        for hour_step in range(_HOUR_STEPS):
            hours = hour_step * hours_per_step + completion.hours
            if hours <= pricing.max_hours:
                row[hour_step] = min(row[hour_step], completion.cost + size_charge(pricing, hours))


@lean_kernel
def _rehash(enumeration: _Enumeration, path_count: int) -> None:
    """Enter all paths but the empty one in an empty hash table."""
    for index in range(1, path_count):
        path = enumeration.paths[index]
        slot = _hash_slot(enumeration, path)
        path.next = enumeration.hash_table[slot]
        enumeration.hash_table[slot] = index


@inner_kernel
def _hash_slot(enumeration: _Enumeration, path: np.record) -> int:
    """A multiplicative hash of a path's set and last site. The length of the table is a power of 2."""
    low_part = ((path.low_bits * _HASH_MULTIPLIER) >> np.uint64(7)) + path.low_bits
    mixed = (low_part + path.high_bits * _HASH_MULTIPLIER + np.uint64(path.site)) * _HASH_MULTIPLIER
    return int(np.int64(mixed >> np.uint64(33))) & (len(enumeration.hash_table) - 1)


@lean_kernel
def _extend_batch(
    pricing: PricingProblem, enumeration: _Enumeration, extended_count: int, path_count: int
) -> tuple[int, int]:
    """Extend the next few paths. Returns the new `extended_count` and `path_count`.

    The paths stand in order of their number of stops. So all that could dominate a path exist before it is extended.
    """
    batch_end = min(extended_count + ENUMERATION.paths_per_batch, path_count)
    for index in range(extended_count, batch_end):
        path = enumeration.paths[index]
        is_empty = index == 0
        is_route = path.site == 0 and not is_empty
        if path.dominated or is_route:
            continue
        # Position -1 stands for the return to the depot, which the empty path may not take.
        first_position = 0 if is_empty else -1
        for position in range(first_position, len(pricing.sites)):
            j = pricing.sites[position] if position >= 0 else 0
            bit = np.uint64(1) << np.uint64(j & 63) if j > 0 else np.uint64(0)
            if (path.low_bits if j < 64 else path.high_bits) & bit:
                continue
            # The extension is written to the first free record, which is claimed only if it passes both tests.
            extension = enumeration.paths[path_count]
            extension.low_bits = path.low_bits | bit if j < 64 else path.low_bits
            extension.high_bits = path.high_bits if j < 64 else path.high_bits | bit
            extension.cost = path.cost + pricing.arc_cost[path.site, j]
            extension.hours = path.hours + pricing.arc_hours[path.site, j]
            extension.load = path.load + pricing.load[j]
            extension.km = path.km + enumeration.km[path.site, j]
            extension.site = j
            if _may_be_completed(pricing, enumeration, extension) and _insert_if_undominated(enumeration, path_count):
                extension.parent = index
                extension.dominated = 0
                path_count += 1
    return batch_end, path_count


@inner_kernel
def _may_be_completed(pricing: PricingProblem, enumeration: _Enumeration, path: np.record) -> bool:
    """False only if the path neither is nor can become a feasible route with a reduced cost within the threshold."""
    threshold = enumeration.threshold
    completions = enumeration.completions
    if path.load > 1 or path.hours > pricing.max_hours:
        return False
    if path.site == 0:
        return path.cost + size_charge(pricing, path.hours) <= threshold

    # The table is the quick test. It ignores which retailers the path has visited.
    free_load_steps = int((1 - path.load) * _LOAD_STEPS + 1e-6)
    used_hour_steps = int(path.hours / pricing.max_hours * _HOUR_STEPS) if path.hours else 0
    if path.cost + completions.bound[path.site, free_load_steps, min(used_hour_steps, _HOUR_STEPS - 1)] > threshold:
        return False

    max_linearised_cost = threshold - path.cost - pricing.size_slope * path.hours - pricing.size_intercept
    first = completions.first[path.site]
    for k in range(first, completions.first[path.site + 1]):
        if k == first + ENUMERATION.max_completions_tried:
            return True
        completion = completions.records[k]
        if completion.cost + pricing.size_slope * completion.hours > max_linearised_cost:
            break  # The later completions cost still more.
        hours = path.hours + completion.hours
        if path.load + completion.load > 1 or hours > pricing.max_hours:
            continue
        if path.low_bits & completion.low_bits or path.high_bits & completion.high_bits:
            continue
        if path.cost + completion.cost + size_charge(pricing, hours) <= threshold:
            return True
    return False


@inner_kernel
def _insert_if_undominated(enumeration: _Enumeration, index: int) -> bool:
    """Enter a new path in the hash table, and mark the paths that it dominates. Returns False if it is dominated."""
    path = enumeration.paths[index]
    slot = _hash_slot(enumeration, path)
    current = enumeration.hash_table[slot]
    while current > 0:
        other = enumeration.paths[current]
        same_state = other.site == path.site and other.low_bits == path.low_bits and other.high_bits == path.high_bits
        if same_state and not other.dominated:
            if other.km <= path.km * _ROUNDING and other.hours <= path.hours * _ROUNDING:
                return False
            other.dominated = path.km <= other.km and path.hours <= other.hours
        current = other.next
    path.next = enumeration.hash_table[slot]
    enumeration.hash_table[slot] = index
    return True
