"""Compiled pricing for the lower bound: the routes of one pattern and type with negative reduced cost.

Both searches range over supersets of the real routes, so what they fail to find does not exist.
"""

from typing import NamedTuple

import numpy as np

from cirp.runtime.compiled import inner_kernel, lean_kernel
from cirp.solvers.backends.limits import Limits
from cirp.solvers.parameters import BOUND

LABEL = np.dtype(
    [
        ("cost", "f8"),
        ("load", "f8"),
        ("hours", "f8"),
        ("site", "i2"),
        ("kept", "i2"),  # whether no other was found to be as good
        ("memory", "i4"),  # which of the site's ng-neighbours it may not visit next, as bits
        ("parent", "i4"),
        ("next", "i4"),  # in its queue while it waits, then among its site's rivals
    ]
)
# The cheapest way home from a site, and the cheapest that starts with another stop
WAY = np.dtype([("cost", "f8"), ("other", "f8"), ("via", "i8")])
# Of a labelling so far; `ratio` is the least reduced cost per bucket
TALLY = np.dtype([("labels", "i8"), ("work", "i8"), ("ratio", "f8")])


class Pricing(NamedTuple):
    arc: np.ndarray  # the reduced cost of going from i to j and serving j
    time: np.ndarray  # likewise in hours
    step: np.ndarray  # what a route pays in the end, by its size: the whole part of `loading` + `parts` · hours
    loading: float
    parts: float
    slope: float  # that is at least `base` + `slope` · hours
    base: float
    tie: float  # a difference in cost that is only rounding
    rough: np.ndarray  # `arc` + `slope` · `time`
    home: np.ndarray  # the fewest hours back to the depot
    sites: np.ndarray  # the retailers that can have this pattern and type
    load: np.ndarray  # as a share of the truck
    weight: np.ndarray  # the load in whole buckets, at least 1; no real route weighs more than len(way) - 1
    ng: np.ndarray  # ng[i]: the retailers that i remembers, itself first
    bit: np.ndarray  # bit[i, j]: j's bit in i's memory, or 0
    shift: float  # less the loading time
    way: np.ndarray  # way[q, i]: by `rough`, and from `base`; with exactly q buckets after i
    least: np.ndarray  # least[q, i]: with at most q
    onward: np.ndarray  # scratch, by site; inf where it is not among `sites`
    label: np.ndarray
    queue: np.ndarray  # the first waiting label of each weight
    tally: np.ndarray  # one record
    kept: np.ndarray  # the first of each site's rivals: the kept labels that a heavier one must beat
    cheapest: np.ndarray  # cheapest[q, i]: of the labels made so far
    best_label: np.ndarray  # for each site, the cheapest route that ends there
    best_cost: np.ndarray


@lean_kernel
def ways_home(p: Pricing) -> float:
    """Fill `way` and `least` by dynamic programming, ignoring hours and barring only i → j → i.

    Returns the least reduced cost per bucket of any such route, or 0 if none is negative.
    """
    ratio = 0.0
    for q in range(len(p.way)):
        for j in p.sites:
            p.onward[j] = p.way[q - p.weight[j], j].cost if p.weight[j] <= q else np.inf
        for i in p.sites:
            best, other, via, arcs = p.rough[i, 0] + p.base if q == 0 else np.inf, np.inf, 0, p.rough[i]
            for j in range(len(arcs)):
                # Few stops pass this first test, so the loop runs through contiguous memory nearly all the time.
                if arcs[j] + p.onward[j] < other and j != i:
                    onward = p.way[q - p.weight[j], j]
                    cost = arcs[j] + (onward.other if onward.via == i else onward.cost)
                    if cost < best:
                        best, other, via = cost, best, j
                    elif cost < other:
                        other = cost
            way = p.way[q, i]
            way.cost, way.other, way.via = best, other, via
            p.least[q, i] = best if q == 0 else min(best, p.least[q - 1, i])
            if q + p.weight[i] < len(p.way):
                ratio = min(ratio, (p.rough[0, i] + best) / (q + p.weight[i]))
    return ratio


def ng_routes(p: Pricing, limits: Limits | None, reach: float) -> float:
    """Label the ng-routes, lightest first, with true loads and hours. Without `limits` the search is quick, and keeps
    one label per site and weight.

    Labels are dropped if no route through them has a reduced cost below `reach`.
    Fills `best_label`, and returns the least reduced cost per bucket, or -inf if the search was not complete.
    """
    p.queue[:], p.cheapest[:], p.kept[:], p.best_label[:], p.best_cost[:] = -1, np.inf, -1, -1, 0.0
    p.label[0], p.tally[0], tally = (0.0, 0.0, 0.0, 0, 0, 0, -1, -1), 0, p.tally[0]
    if limits is None:
        _label(p, True, 2**62, reach)
        return -np.inf
    most_work = 1 + int(min(limits.effort, BOUND.longest_search) * BOUND.work_per_second)
    while not _label(p, False, min(int(tally["work"]) + BOUND.work_at_once, most_work), reach):
        if tally["work"] > most_work or tally["labels"] + len(p.sites) > len(p.label) or limits.stop.is_set():
            return -np.inf
    return float(tally["ratio"])


@lean_kernel
def _label(p: Pricing, quick: bool, most_work: int, reach: float) -> bool:
    """Go on with the waiting labels. Returns whether none is left; else the work or the room has run out."""
    tally = p.tally[0]
    if tally.labels == 0:
        tally.labels = _extend(p, 0, 0, 1, quick, reach)
    for q in range(len(p.queue)):
        while p.queue[q] >= 0:
            if tally.work > most_work or tally.labels + len(p.sites) > len(p.label):
                return False
            number = p.queue[q]
            label = p.label[number]
            p.queue[q], steps = label.next, _dominance_steps(p, number)
            tally.work += abs(steps) + len(p.sites) * (steps > 0)
            if steps < 0 or (quick and label.cost + p.slope * label.hours > p.cheapest[q, label.site] + p.tie):
                continue
            label.next, label.kept, p.kept[label.site] = p.kept[label.site], 1, number
            hours = label.hours + p.time[label.site, 0]
            closed = label.cost + p.arc[label.site, 0] + size_price(p, hours)
            if closed < 0 and hours <= p.shift:
                tally.ratio = min(tally.ratio, closed / q)
                if closed < p.best_cost[label.site]:
                    p.best_label[label.site], p.best_cost[label.site] = number, closed
            tally.labels = _extend(p, number, q, tally.labels, quick, reach)
    return True


@inner_kernel
def size_price(p: Pricing, hours: float) -> float:
    return p.step[min(int(p.loading + p.parts * hours), len(p.step) - 1)]


@inner_kernel
def _dominance_steps(p: Pricing, number: int) -> int:
    """How many rivals were looked at, plus one; negated if one of them is at least as good.

    That one moves to the front. One that is no better but for its load stops being a rival, as this label will do.
    """
    label, steps, before = p.label[number], 1, -1
    rival = p.kept[label.site]
    while rival >= 0:
        other, following = p.label[rival], p.label[rival].next
        cheaper, quicker = other.cost <= label.cost, other.hours <= label.hours
        beats = cheaper and quicker and other.load <= label.load and other.memory & ~label.memory == 0
        idle = other.cost > label.cost and other.hours >= label.hours and label.memory & ~other.memory == 0
        if (beats or idle) and before >= 0:
            p.label[before].next = following
        elif beats or idle:
            p.kept[label.site] = following
        else:
            before = rival
        if beats:
            other.next, p.kept[label.site] = p.kept[label.site], rival
            return -steps
        rival, steps = following, steps + 1
    return steps


@inner_kernel
def _extend(p: Pricing, number: int, q: int, count: int, quick: bool, reach: float) -> int:
    label, top = p.label[number], len(p.queue) - 1
    i = label.site
    for j in p.sites:
        weight, rough = q + p.weight[j], label.cost + p.slope * label.hours + p.rough[i, j]
        if weight > top or rough + p.least[top - weight, j] >= reach or label.memory & p.bit[i, j]:
            continue
        load, hours, cost = label.load + p.load[j], label.hours + p.time[i, j], label.cost + p.arc[i, j]
        if load > 1 or hours + p.home[j] > p.shift or (quick and rough >= p.cheapest[weight, j]):
            continue
        p.cheapest[weight, j] = rough
        memory = 1
        for k in range(p.ng.shape[1]):
            if label.memory >> k & 1:
                memory |= p.bit[j, p.ng[i, k]]
        new = p.label[count]
        new.cost, new.load, new.hours, new.site, new.memory = cost, load, hours, j, memory
        new.parent, new.next, new.kept, p.queue[weight] = number, p.queue[weight], 0, count
        count += 1
    return count
