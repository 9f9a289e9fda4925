"""The transshipment LP by successive shortest paths, which takes a tenth of the time that a call to HiGHS does."""

import numpy as np

from cirp.runtime.compiled import inner_kernel, kernel, lean_kernel

_SOURCE = np.dtype([("left", "f8"), ("price", "f8"), ("distance", "f8"), ("via", "i8"), ("done", "?")], align=True)
_TIE = 1e-6  # of the largest cost; above the tolerance of HiGHS


@kernel
def cheapest_flow(offer: np.ndarray, ask: np.ndarray, net: np.ndarray) -> tuple[np.ndarray, bool]:
    """The flow[giver, taker] of least `net` cost a unit, and whether no other flow is as cheap.

    What a taker does not get comes from one more source, which is free and has no limit.
    """
    flow, source = np.empty((len(offer) + 1, len(ask))), np.empty(len(offer) + 1, _SOURCE)
    for i in range(len(source)):
        source[i].left, source[i].price = offer[i] if i < len(offer) else np.inf, 0.0
        for j in range(len(ask)):
            flow[i, j] = 0.0
    return flow[:-1], _solve(ask, net, flow, source, np.empty(len(ask), np.int64))


@lean_kernel
def _solve(ask: np.ndarray, net: np.ndarray, flow: np.ndarray, source: np.ndarray, reached_by: np.ndarray) -> bool:
    for j in range(len(ask)):
        wanted = ask[j]
        while wanted > 0:
            end = _nearest_spare(net, flow, source, reached_by, j)
            quantity, i = min(wanted, source[end].left), end
            while source[i].via != j:
                k, i = source[i].via, reached_by[source[i].via]
                quantity = min(quantity, flow[i, k])
            wanted, source[end].left, i = wanted - quantity, source[end].left - quantity, end
            flow[i, source[i].via] += quantity
            while source[i].via != j:
                k, i = source[i].via, reached_by[source[i].via]
                flow[i, k] -= quantity
                flow[i, source[i].via] += quantity
    return _is_unique(ask, net, source)


@inner_kernel
def _cost(net: np.ndarray, source: np.ndarray, i: int, j: int) -> float:
    return net[i, j] + source[i].price if i < len(net) else 0.0


@inner_kernel
def _nearest_spare(net: np.ndarray, flow: np.ndarray, source: np.ndarray, reached_by: np.ndarray, j: int) -> int:
    """Dijkstra from taker j to a source with something left. The prices of those that it passes rise to match."""
    for k in range(len(reached_by)):
        reached_by[k] = -1 if k != j else 0
    for i in range(len(source)):
        source[i].distance, source[i].via, source[i].done = _cost(net, source, i, j), j, False
    while True:
        end, least = 0, np.inf
        for i in range(len(source)):
            if source[i].distance < least and not source[i].done:
                end, least = i, source[i].distance
        if source[end].left > 0:
            break
        source[end].done = True
        for k in range(len(reached_by)):
            if flow[end, k] > 0 and reached_by[k] < 0:
                reached_by[k], so_far = end, least - _cost(net, source, end, k)
                for i in range(len(source)):
                    if not source[i].done and so_far + _cost(net, source, i, k) < source[i].distance:
                        source[i].distance, source[i].via = so_far + _cost(net, source, i, k), k
    for i in range(len(source)):
        source[i].price += least - source[i].distance if source[i].done else 0.0
    return end


@inner_kernel
def _is_unique(ask: np.ndarray, net: np.ndarray, source: np.ndarray) -> bool:
    """Whether the arcs and slacks of no reduced cost are just as many as a basis has."""
    tie, spare = 0.0, 0
    for i in range(len(net)):
        for j in range(len(ask)):
            tie = max(tie, -_TIE * net[i, j])
    for i in range(len(source)):
        spare += (source[i].price <= tie) - 1
    for j in range(len(ask)):
        least = 0.0
        for i in range(len(net)):
            least = min(least, _cost(net, source, i, j))
        for i in range(len(source) if ask[j] > 0 else 0):
            spare += _cost(net, source, i, j) <= least + tie
        spare -= ask[j] > 0
    return spare == 0
