"""One route without sharing, from delivery to delivery: its cost at given levels, and the slope of that cost.

Only the stock after each delivery is simulated. What that stock then costs is read from a curve, as an expected
value, so rare stock-outs add no noise, and a truck that is never full gives the newsvendor's exact answer.
"""

from typing import NamedTuple

import numpy as np

from cirp.runtime.compiled import inner_kernel, lean_kernel

POINT = np.dtype([("stock", "f8"), ("cost", "f8"), ("slope", "f8"), ("lost", "f8")])


class Path(NamedTuple):
    """Delivery t is of the kind t % len(curve): a route has one kind for each day of the week that it runs on."""

    curve: np.ndarray  # [kind, stop, grid point] of POINT
    demand: np.ndarray  # [delivery, stop]: from that delivery until the next
    capacity: float
    warm_up: int  # deliveries that do not count
    # Scratch
    before: np.ndarray  # [delivery, stop]: the stock that the truck finds
    cell: np.ndarray  # [kind, stop]: where on its curve the stock last was
    worth: np.ndarray  # by stop: what a unit more that the truck finds will cost from then on


@lean_kernel
def cost_and_slopes(path: Path, levels: np.ndarray, slopes: np.ndarray) -> tuple[float, float]:
    """The mean cost and lost units of a delivery. `slopes` gets the cost's derivative by each of `levels`.

    A pass forwards finds the stocks, and one backwards carries the derivatives.
    """
    deliveries, stops = path.demand.shape
    for i in range(stops):
        path.before[0, i], path.worth[i] = max(levels[-1, i] - path.demand[-1, i], 0.0), 0.0
    for t in range(deliveries - 1):
        level = levels[t % len(levels)]
        filled = _filled(path, t, level)[0]
        for i in range(stops):
            path.before[t + 1, i] = max(_after(path.before[t, i], level[i], filled) - path.demand[t, i], 0.0)
    cost = lost = 0.0
    for t in range(deliveries - 1, -1, -1):
        kind, weight = t % len(levels), (t >= path.warm_up) / (deliveries - path.warm_up)
        level, crowding = levels[kind], 0.0
        filled, wanted = _filled(path, t, level)
        for i in range(stops):
            stock = _after(path.before[t, i], level[i], filled)
            own, slope, short = _read(path, kind, i, stock)
            cost, lost = cost + weight * own, lost + weight * short
            path.worth[i] = weight * slope + path.worth[i] * (stock > path.demand[t, i])
            if filled < 1:
                crowding += path.worth[i] * max(level[i] - path.before[t, i], 0.0) / wanted
        for i in range(stops):
            if level[i] >= path.before[t, i]:
                # On a full truck, a unit more of one order takes room from all of them.
                by_order = filled * (path.worth[i] - crowding)
                slopes[kind, i] += by_order
                path.worth[i] -= by_order
    return cost, lost


@inner_kernel
def _filled(path: Path, t: int, level: np.ndarray) -> tuple[float, float]:
    """The share of its orders that the truck brings, and their sum."""
    wanted = 0.0
    for i in range(len(level)):
        wanted += max(level[i] - path.before[t, i], 0.0)
    return path.capacity / wanted if wanted > path.capacity else 1.0, wanted


@inner_kernel
def _after(before: float, level: float, filled: float) -> float:
    return before + filled * max(level - before, 0.0)


@inner_kernel
def _read(path: Path, kind: int, i: int, stock: float) -> tuple[float, float, float]:
    """The cost, its slope and the lost units. The slope runs straight between grid points, and level past the last."""
    curve, k = path.curve[kind, i], path.cell[kind, i]
    while k > 0 and curve[k].stock > stock:
        k -= 1
    while k < len(curve) - 1 and curve[k + 1].stock <= stock:
        k += 1
    path.cell[kind, i], low, high = k, curve[k], curve[min(k + 1, len(curve) - 1)]
    share = (stock - low.stock) / (high.stock - low.stock) if high.stock > low.stock else 0.0
    slope = low.slope + share * (high.slope - low.slope)
    return low.cost + (stock - low.stock) * (low.slope + slope) / 2, slope, low.lost + share * (high.lost - low.lost)
