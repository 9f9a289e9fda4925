"""The transshipment LP as a minimum-cost flow, solved by the successive shortest path algorithm.

This takes a tenth of the time of a call to HiGHS. The *sources* are the senders, each with its offer, and one dummy
source after them. The dummy has no limit and costs nothing, and what it supplies is the unmet part of a request.
`net_cost[i, j]` is the cost of moving a unit from sender i to recipient j, less the lost sale that this avoids.

The recipients are served one after another. While a recipient still asks for something, Dijkstra's algorithm finds a
shortest path in the residual network from it to a source that has supply left, and flow is augmented along that path.
A path alternates between recipients and sources: each recipient on it takes more from the next source, and that source
sends as much less to the next recipient.

Each source has a *potential*, the dual of its offer, which is added to the costs of its arcs. These invariants hold
after every augmentation, and make the flow optimal for the requests that have been met so far:

- A recipient gets flow only from the sources that are cheapest for it, with their potentials added.
- No potential is negative, and that of a source with supply left is 0.
"""

import numpy as np

from cirp.runtime.compiled import inner_kernel, kernel, lean_kernel

_SOURCE = np.dtype(
    [
        ("supply_left", "f8"),
        ("potential", "f8"),
        ("distance", "f8"),  # in Dijkstra's algorithm: the length of the shortest path found to this source
        ("predecessor", "i8"),  # in Dijkstra's algorithm: the recipient before this source on that path
        ("is_scanned", "?"),  # in Dijkstra's algorithm: whether that path is final and has been extended
    ],
    align=True,
)

_UNREACHED = -1  # the predecessor of a recipient that Dijkstra's algorithm has not reached

# A reduced cost counts as zero below this fraction of the largest gain on an arc. That is above the tolerance of HiGHS.
_TIE_TOLERANCE = 1e-6


@kernel
def min_cost_flow(offers: np.ndarray, requests: np.ndarray, net_cost: np.ndarray) -> tuple[np.ndarray, bool]:
    """The optimal flow[sender, recipient], and whether it is certain to be the only optimum."""
    source_count = len(offers) + 1
    flow = np.empty((source_count, len(requests)))
    sources = np.empty(source_count, _SOURCE)
    for i in range(source_count):
        sources[i].supply_left = offers[i] if i < len(offers) else np.inf
        sources[i].potential = 0.0
        for j in range(len(requests)):
            flow[i, j] = 0.0
    source_before = np.empty(len(requests), np.int64)
    is_unique = _serve_all(requests, net_cost, flow, sources, source_before)
    return flow[:-1], is_unique


@lean_kernel
def _serve_all(
    requests: np.ndarray, net_cost: np.ndarray, flow: np.ndarray, sources: np.ndarray, source_before: np.ndarray
) -> bool:
    """Augment `flow` until every request is met, and return whether the optimum is unique.

    `source_before` is working space: for each recipient, the source before it on its shortest path.
    """
    for recipient in range(len(requests)):
        unmet = requests[recipient]
        while unmet > 0:
            end = _nearest_source_with_supply(net_cost, flow, sources, source_before, recipient)

            # Walk back along the path to find its bottleneck.
            quantity = min(unmet, sources[end].supply_left)
            j = sources[end].predecessor
            while j != recipient:
                i = source_before[j]
                quantity = min(quantity, flow[i, j])
                j = sources[i].predecessor

            # Walk back again to augment the flow.
            unmet -= quantity
            sources[end].supply_left -= quantity
            j = sources[end].predecessor
            flow[end, j] += quantity
            while j != recipient:
                i = source_before[j]
                flow[i, j] -= quantity
                j = sources[i].predecessor
                flow[i, j] += quantity
    return _is_unique(requests, net_cost, sources)


@inner_kernel
def _arc_cost(net_cost: np.ndarray, sources: np.ndarray, i: int, j: int) -> float:
    """The cost of a unit from source i to recipient j, with the source's potential. From the dummy it is 0."""
    return net_cost[i, j] + sources[i].potential if i < len(net_cost) else 0.0


@inner_kernel
def _nearest_source_with_supply(
    net_cost: np.ndarray, flow: np.ndarray, sources: np.ndarray, source_before: np.ndarray, recipient: int
) -> int:
    """Dijkstra's algorithm from a recipient to the nearest source that has supply left, which it returns.

    The path is left in the sources' `predecessor` and in `source_before`. The potentials of the scanned sources rise,
    so that every arc on the path is among the cheapest for its recipient.
    """
    for j in range(len(source_before)):
        source_before[j] = _UNREACHED
    source_before[recipient] = 0  # any source will do to mark the start as reached
    for i in range(len(sources)):
        sources[i].distance = _arc_cost(net_cost, sources, i, recipient)
        sources[i].predecessor = recipient
        sources[i].is_scanned = False

    while True:
        nearest = 0
        least_distance = np.inf
        for i in range(len(sources)):
            if sources[i].distance < least_distance and not sources[i].is_scanned:
                nearest = i
                least_distance = sources[i].distance
        if sources[nearest].supply_left > 0:
            break
        # This source is exhausted. It can send less to a recipient j, which must then take more from another source.
        sources[nearest].is_scanned = True
        for j in range(len(source_before)):
            if flow[nearest, j] > 0 and source_before[j] == _UNREACHED:
                source_before[j] = nearest
                distance_to_j = least_distance - _arc_cost(net_cost, sources, nearest, j)
                for i in range(len(sources)):
                    if not sources[i].is_scanned:
                        distance = distance_to_j + _arc_cost(net_cost, sources, i, j)
                        if distance < sources[i].distance:
                            sources[i].distance = distance
                            sources[i].predecessor = j

    for i in range(len(sources)):
        if sources[i].is_scanned:
            sources[i].potential += least_distance - sources[i].distance
    return nearest


@inner_kernel
def _is_unique(requests: np.ndarray, net_cost: np.ndarray, sources: np.ndarray) -> bool:
    """Whether the variables of zero reduced cost are no more than a basis, in which case the optimum is unique.

    The LP has a row for each source and for each recipient with a request. Its variables are the arcs and the sources'
    slacks. The reduced cost of a slack is its source's potential, and that of an arc is the amount by which it is
    dearer than its recipient's cheapest arc.
    """
    tolerance = 0.0
    for i in range(len(net_cost)):
        for j in range(len(requests)):
            tolerance = max(tolerance, -_TIE_TOLERANCE * net_cost[i, j])

    basis_size = len(sources)
    zero_reduced_costs = 0
    for i in range(len(sources)):
        if sources[i].potential <= tolerance:
            zero_reduced_costs += 1
    for j in range(len(requests)):
        if requests[j] > 0:
            basis_size += 1
            cheapest = 0.0  # the dummy's arc
            for i in range(len(net_cost)):
                cheapest = min(cheapest, _arc_cost(net_cost, sources, i, j))
            for i in range(len(sources)):
                if _arc_cost(net_cost, sources, i, j) <= cheapest + tolerance:
                    zero_reduced_costs += 1
    return zero_reduced_costs == basis_size
