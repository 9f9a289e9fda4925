"""Every real route of one pattern and type whose reduced cost is within reach, less those that another order beats.

Paths grow from the depot, stop by stop. One is kept only if some ng-route home, labelled from the other end, could
complete it within reach. Of the paths through one set to one stop, only those stay that none beats in km and hours.
"""

from typing import NamedTuple

import numpy as np

from cirp.runtime.compiled import inner_kernel, lean_kernel
from cirp.solvers.backends.limits import Limits
from cirp.solvers.column_generation.pricing import Pricing, size_price
from cirp.solvers.parameters import ENUMERATION

_FIGURES = [("cost", "f8"), ("load", "f8"), ("hours", "f8"), ("low", "u8"), ("high", "u8")]  # a set is 128 bits
_END = np.dtype(_FIGURES)  # a way home from a site; its set is what it may not have come through
_PATH = np.dtype([*_FIGURES, ("km", "f8"), ("parent", "i4"), ("next", "i4"), ("site", "i4"), ("beaten", "i4")])
_LOADS, _HOURS = 48, 32  # steps of the table of cheapest ways home
_ONE, _MIX = np.uint64(1), np.uint64(0x9E3779B97F4A7C15)


class _Listing(NamedTuple):
    km: np.ndarray
    reach: float
    end: np.ndarray  # by site, and then by cost
    first_end: np.ndarray
    cheapest_end: (
        np.ndarray
    )  # [site, k, h]: with less than k + 1 steps of load after the site, and h steps of hours before
    path: np.ndarray
    slot: np.ndarray  # the last path of each hash; they are chained by `next`


def routes_within(
    forward: Pricing, backward: Pricing, km: np.ndarray, reach: float, limits: Limits
) -> np.ndarray | None:
    """The routes' sites, in rows that are filled up with the depot. None if they are too many, or time ran out.

    `backward` must have been labelled up to `reach`.
    """
    path, done, count = np.empty(ENUMERATION.most_paths, dtype=_PATH), 0, 1
    path[0] = 0
    work = _Listing(km, reach, *_ends(backward), path, np.zeros(0, dtype=np.int32))
    while done < count:
        if limits.seconds == 0 or count + ENUMERATION.batch * len(km) > len(path):
            return None
        if count > len(work.slot):
            work = work._replace(slot=np.zeros(max(8 * len(work.slot), 1 << 12), dtype=np.int32))
            _rehash(work, count)
        done, count = _extend_batch(forward, work, done, count)
    numbers, stops = np.flatnonzero((path["site"][:count] == 0) & (path["beaten"][:count] == 0))[1:], []
    while (numbers := path["parent"][numbers]).any():
        stops.append(path["site"][numbers].astype(np.int16))
    if not stops:
        return np.zeros((0, 1), dtype=np.int16)
    backwards = np.column_stack(stops)
    position = (backwards > 0).sum(axis=1, keepdims=True) - 1 - np.arange(len(stops))
    return np.take_along_axis(backwards, position % len(stops), axis=1)


def _ends(p: Pricing) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    labels = p.label[np.flatnonzero(p.label["kept"][: p.tally["labels"][0]])]
    labels = labels[np.lexsort((labels["cost"] + p.slope * labels["hours"], labels["site"]))]
    end, site = np.zeros(len(labels), dtype=_END), labels["site"]
    end["cost"], end["hours"], end["load"] = labels["cost"], labels["hours"], labels["load"] - p.load[site]
    for k in range(1, p.ng.shape[1]):
        word, bit = np.divmod(p.ng[site, k], 64)
        remembered = (labels["memory"] >> k & 1).astype(np.uint64) << bit.astype(np.uint64)
        end["low"] |= remembered * (word == 0)
        end["high"] |= remembered * (word == 1)
    cheapest = np.full((len(p.kept), _LOADS + 1, _HOURS), np.inf)
    _tabulate(p, end, site.astype(np.int64), cheapest)
    return end, np.searchsorted(site, np.arange(len(p.kept) + 1)), np.minimum.accumulate(cheapest, axis=1)


@lean_kernel
def _tabulate(p: Pricing, end: np.ndarray, site: np.ndarray, cheapest: np.ndarray) -> None:
    step = p.shift / _HOURS * (1 - 1e-12) if p.shift < np.inf else 0.0
    for k in range(len(end)):
        row = cheapest[site[k], int(max(end[k].load, 0.0) * _LOADS)]
        for gone in range(_HOURS):
            hours = gone * step + end[k].hours
            if hours <= p.shift:
                row[gone] = min(row[gone], end[k].cost + size_price(p, hours))


@lean_kernel
def _rehash(work: _Listing, count: int) -> None:
    for number in range(1, count):
        slot = _slot(work, work.path[number])
        work.path[number].next, work.slot[slot] = work.slot[slot], number


@inner_kernel
def _slot(work: _Listing, path: np.record) -> int:
    mixed = ((path.low * _MIX >> np.uint64(7)) + path.low + path.high * _MIX + np.uint64(path.site)) * _MIX
    return int(np.int64(mixed >> np.uint64(33))) & (len(work.slot) - 1)


@lean_kernel
def _extend_batch(p: Pricing, work: _Listing, done: int, count: int) -> tuple[int, int]:
    """Paths stand in the order of their number of stops, so all rivals of one have been made before it is extended."""
    end = min(done + ENUMERATION.batch, count)
    for number in range(done, end):
        path = work.path[number]
        if path.beaten or (path.site == 0 and number > 0):
            continue
        for k in range(-(number > 0), len(p.sites)):
            j, new = p.sites[k] if k >= 0 else 0, work.path[count]
            bit = (_ONE << np.uint64(j & 63)) * np.uint64(j > 0)
            if (path.low if j < 64 else path.high) & bit:
                continue
            new.low, new.high = (path.low | bit, path.high) if j < 64 else (path.low, path.high | bit)
            new.cost, new.hours = path.cost + p.arc[path.site, j], path.hours + p.time[path.site, j]
            new.load, new.km, new.site = path.load + p.load[j], path.km + work.km[path.site, j], j
            if _may_end(p, work, new) and _is_unbeaten(work, new, count):
                new.parent, new.beaten, count = number, 0, count + 1
    return end, count


@inner_kernel
def _may_end(p: Pricing, work: _Listing, path: np.record) -> bool:
    if path.load > 1 or path.hours > p.shift:
        return False
    if path.site == 0:
        return path.cost + size_price(p, path.hours) <= work.reach
    loads, gone = int((1 - path.load) * _LOADS + 1e-6), int(path.hours / p.shift * _HOURS) if path.hours else 0
    if path.cost + work.cheapest_end[path.site, loads, min(gone, _HOURS - 1)] > work.reach:
        return False
    spare, first = work.reach - path.cost - p.slope * path.hours - p.base, work.first_end[path.site]
    for k in range(first, work.first_end[path.site + 1]):
        if k == first + ENUMERATION.most_ends:
            return True
        end = work.end[k]
        if end.cost + p.slope * end.hours > spare:
            break
        hours = path.hours + end.hours
        fits = path.load + end.load <= 1 and hours <= p.shift and not (path.low & end.low or path.high & end.high)
        if fits and path.cost + end.cost + size_price(p, hours) <= work.reach:
            return True
    return False


@inner_kernel
def _is_unbeaten(work: _Listing, new: np.record, number: int) -> bool:
    """If so, it is entered, and marks those that it beats."""
    slot = _slot(work, new)
    rival = work.slot[slot]
    while rival > 0:
        other = work.path[rival]
        if other.site == new.site and other.low == new.low and other.high == new.high and not other.beaten:
            if other.km <= new.km * (1 + 1e-13) and other.hours <= new.hours * (1 + 1e-13):
                return False
            other.beaten = new.km <= other.km and new.hours <= other.hours
        rival = other.next
    new.next, work.slot[slot] = work.slot[slot], number
    return True
