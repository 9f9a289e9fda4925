"""String removal (Christiaens and Vanden Berghe 2020), which the searches for fixed and for periodic routes both use.

A *string* is a run of consecutive stops of one trip. A step removes a few strings that lie near one another, sorts the
removed stops by a random rule, and inserts them again in that order.
"""

import numpy as np

from cirp.heuristics.parameters import STRINGS
from cirp.runtime.compiled import inner_kernel
from cirp.runtime.rng import random_below, uniform


@inner_kernel
def draw_string_count(random: np.ndarray, mean_removed: float, mean_trip_size: float) -> int:
    """Draw the number of strings such that about `mean_removed` stops are removed on average."""
    longest_string = min(STRINGS.longest_string, mean_trip_size)
    max_strings = 4 * mean_removed / (1 + longest_string) - 1
    return 1 + int(uniform(random) * max_strings)


@inner_kernel
def draw_string(random: np.ndarray, size: int, position: int, longest: int) -> tuple[int, int, int, int]:
    """Draw a string around a position in a trip of `size` stops, of which at most `longest` are to be removed.

    Return `(begin, end, kept_begin, kept_end)`. The string has the positions `range(begin, end)`. Of those, the
    positions `range(kept_begin, kept_end)` stay on the trip. That range is empty unless the string is *split*.
    """
    removed_count = 1 + random_below(random, min(size, longest))
    kept_count = 0
    if 1 < removed_count < size and uniform(random) < STRINGS.split_probability:
        kept_count = 1
        while removed_count + kept_count < size and uniform(random) > STRINGS.kept_part_end_probability:
            kept_count += 1
    length = removed_count + kept_count
    earliest_begin = max(0, position - length + 1)
    latest_begin = min(position, size - length)
    begin = earliest_begin + random_below(random, latest_begin - earliest_begin + 1)
    kept_begin = begin + 1 + random_below(random, removed_count - 1)
    return begin, begin + length, kept_begin, kept_begin + kept_count


@inner_kernel
def insertion_key(random: np.ndarray, rule: float, demand: float, depot_km: float) -> float:
    """The key by which a removed stop is sorted. `rule` is a uniform random number, drawn once for all of them.

    The rules are: shuffled, largest demand first, farthest first, and nearest first.
    """
    shuffled, by_demand, farthest, nearest = STRINGS.order_odds
    draw = rule * (shuffled + by_demand + farthest + nearest)
    if draw < shuffled:
        return uniform(random)
    if draw < shuffled + by_demand:
        return -demand
    if draw < shuffled + by_demand + farthest:
        return -depot_km
    return depot_km


@inner_kernel
def sort_by_keys(items: np.ndarray, keys: np.ndarray, count: int) -> None:
    """Sort the first `count` items, and their keys, by ascending key. This is insertion sort, for short lists."""
    for sorted_count in range(1, count):
        item = items[sorted_count]
        key = keys[sorted_count]
        position = sorted_count
        while position > 0 and keys[position - 1] > key:
            items[position] = items[position - 1]
            keys[position] = keys[position - 1]
            position -= 1
        items[position] = item
        keys[position] = key
