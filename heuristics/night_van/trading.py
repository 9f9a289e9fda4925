"""The best trade among the stops of one tour, as a flow around it: each leg carries up to the van's capacity."""

import numpy as np

from cirp.heuristics.night_van.market import locate
from cirp.heuristics.night_van.tours import STOP
from cirp.runtime.compiled import called_kernel, inner_kernel

_LEAST_RATE = 1e-12


@called_kernel
def trade(work: np.record, site: np.ndarray, km: np.ndarray, size: int, in_order: bool) -> float:
    """On `work.trial`, move stock to the neediest from its cheapest source, a cell at a time. Returns the gain.

    Unless `in_order`, the van's capacity and the depot are ignored.
    """
    tour, trader, total = work.trial, work.trader, 0.0
    for a in range(size):
        trader[a] = site[tour[a]].opening
        closed = work.depot and (a == 0 or a == size - 1)
        work.leg[a].load, work.leg[a].free = 0.0, 0.0 if closed else work.capacity
    while True:
        taker, bid, ask = STOP(0), -np.inf, np.inf
        for b in range(size):
            taker, bid, ask = (
                STOP(b) if trader[b].bid > bid else taker,
                max(bid, trader[b].bid),
                min(ask, trader[b].ask),
            )
        if bid <= ask:
            break
        giver, rate, room, forward = _source(work, km, size, taker, in_order)
        if rate <= _LEAST_RATE:
            trader[taker].bid = -np.inf
            continue
        source, sink = trader[giver], trader[taker]
        floor, ceiling = site[tour[giver]].edges[STOP(source.down)], site[tour[taker]].edges[STOP(sink.up + 1)]
        spare, wanted = source.stock - floor, ceiling - sink.stock
        quantity = min(spare, wanted, room)
        # A side that reaches its edge is set to it exactly, so that rounding cannot stall the loop.
        source.stock = floor if spare == quantity else source.stock - quantity
        sink.stock = ceiling if wanted == quantity else sink.stock + quantity
        locate(site[tour[giver]], source, work.cells)
        locate(site[tour[taker]], sink, work.cells)
        total += rate * quantity
        a, end, quantity = (giver, taker, quantity) if forward else (taker, giver, -quantity)
        while in_order and a != end:
            work.leg[a].load += quantity
            work.leg[a].free -= quantity
            a = STOP(a + 1 if a + 1 < size else 0)
    for a in range(work.depot, size):
        if trader[a].up < work.cells:
            trader[a].bid = site[tour[a]].slope[STOP(trader[a].up)]
    return total


@inner_kernel
def _source(work: np.record, km: np.ndarray, size: int, taker: int, in_order: bool) -> tuple[int, float, float, bool]:
    """The giver that gains most a unit, that gain, the most that can come from it, and whether it rides forward.

    It can also come from farther on, as less of what the van carries there.
    """
    tour, trader = work.trial, work.trader
    giver, rate, room, forward, bid = STOP(0), -np.inf, np.inf, True, trader[taker].bid
    for k in range(0 if in_order else size):
        gain = bid - trader[k].ask - work.unit_km_cost * km[tour[k], tour[taker]]
        giver, rate = STOP(k) if gain > rate else giver, max(gain, rate)
    for ahead in range(2 if in_order else 0):
        a, free = STOP(taker), np.inf
        for _ in range(size - 1):
            if ahead:
                a, free = STOP(a + 1 if a + 1 < size else 0), min(free, work.leg[a].load)
            else:
                a = STOP(a - 1 if a > 0 else size - 1)
                free = min(free, work.leg[a].free)
            if free <= work.dust:
                break
            gain = bid - trader[a].ask - work.unit_km_cost * km[tour[a], tour[taker]]
            if gain > rate:
                giver, rate, room, forward = a, gain, free, not ahead
    return giver, rate, room, forward


@inner_kernel
def prices_on_leg(work: np.record, size: int, leg: int) -> tuple[float, float]:
    """The highest bid and the lowest ask of the traded tour that a new stop after position `leg` could meet."""
    bid, ask = -np.inf, np.inf
    for ahead in range(2):
        a = STOP(leg if not ahead else leg + 1 if leg + 1 < size else 0)
        load, free = work.leg[leg].load, work.capacity - work.leg[leg].load
        for _ in range(size):
            if (free if ahead else load) > work.dust:
                bid = max(bid, work.trader[a].bid)
            if (load if ahead else free) > work.dust:
                ask = min(ask, work.trader[a].ask)
            crossed = STOP(a if ahead else a - 1 if a > 0 else size - 1)
            a = crossed if not ahead else STOP(a + 1 if a + 1 < size else 0)
            load, free = min(load, work.leg[crossed].load), min(free, work.leg[crossed].free)
    return bid, ask
