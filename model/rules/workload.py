"""A vehicle's busiest day, for any cycles, without walking through their least common multiple.

Each offset of a route is a duty. Two duties ever meet if and only if their offsets agree modulo the gcd of their
cycles, and duties that meet pairwise all meet on one day. So the busiest day is a clique of the greatest weight.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

import networkx as nx


class Duty(NamedTuple):
    """`hours` of work on the days t ≡ `offset` (mod `cycle`)."""

    cycle: int
    offset: int
    hours: float


class Peak(NamedTuple):
    hours: float
    day: int  # the first day on which all of `duties` fall
    duties: tuple[int, ...]  # positions in the list that was asked about


def meet(a: tuple[int, int], b: tuple[int, int]) -> bool:
    """Whether two (cycle, offset) patterns ever fall on one day.

    >>> meet((2, 0), (4, 1)), meet((2, 0), (3, 1))
    (False, True)
    """
    return (a[1] - b[1]) % math.gcd(a[0], b[0]) == 0


def common_day(patterns: Iterable[tuple[int, int]]) -> int:
    """The first day shared by (cycle, offset) patterns that meet pairwise (Chinese remainder theorem).

    >>> common_day([(4, 3), (6, 1), (5, 2)])
    7
    """
    day, period = 0, 1
    for cycle, offset in patterns:
        day = next(t for t in range(day, day + cycle * period, period) if t % cycle == offset)
        period = math.lcm(period, cycle)
    return day


def busiest_day(duties: Sequence[Duty]) -> Peak:
    """Duties that meet pairwise all meet on one day, so the busiest day is a maximum-weight clique."""
    by_pattern: dict[tuple[int, int], list[int]] = defaultdict(list)
    for position, duty in enumerate(duties):
        by_pattern[duty.cycle, duty.offset].append(position)
    # networkx takes whole weights only; 2**60 steps lose less than a float's own rounding.
    longest = max((duty.hours for duty in duties), default=0.0) or 1.0
    graph = nx.Graph()
    for pattern, positions in by_pattern.items():
        graph.add_node(pattern, weight=sum(round(duties[p].hours / longest * 2**60) for p in positions))
    # Patterns whose cycles have no factor in common always meet, so such groups peak independently.
    cycles = nx.Graph()
    cycles.add_nodes_from(cycle for cycle, _ in by_pattern)
    cycles.add_edges_from((a, b) for a, b in combinations(list(cycles), 2) if math.gcd(a, b) > 1)
    graph.add_edges_from((a, b) for a, b in combinations(by_pattern, 2) if meet(a, b))
    clique = []
    for group in nx.connected_components(cycles):
        clique += nx.max_weight_clique(graph.subgraph(p for p in by_pattern if p[0] in group).copy())[0]
    members = sorted(position for pattern in clique for position in by_pattern[pattern])
    return Peak(math.fsum(duties[p].hours for p in members), common_day(clique), tuple(members))
