"""A vehicle's busiest day, as a maximum-weight clique, without walking through the lcm of its routes' cycles.

A *periodic task* is one offset of a route: some hours of work on the days t ≡ offset (mod cycle). Two tasks ever fall
on one day if and only if their offsets agree modulo the gcd of their cycles. By the Chinese remainder theorem, tasks
that meet pairwise all meet on one day. So the busiest day is the heaviest clique in the graph of tasks that meet.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

import networkx as nx


class PeriodicTask(NamedTuple):
    """`hours` of work on the days t ≡ `offset` (mod `cycle`)."""

    cycle: int
    offset: int
    hours: float


class Peak(NamedTuple):
    """A vehicle's busiest day."""

    hours: float
    day: int  # the first day on which all of `tasks` fall
    tasks: tuple[int, ...]  # positions in the list that was asked about


def meet(a: tuple[int, int], b: tuple[int, int]) -> bool:
    """Whether two (cycle, offset) patterns ever fall on one day.

    >>> meet((2, 0), (4, 1)), meet((2, 0), (3, 1))
    (False, True)
    """
    cycle_a, offset_a = a
    cycle_b, offset_b = b
    return (offset_a - offset_b) % math.gcd(cycle_a, cycle_b) == 0


def common_day(patterns: Iterable[tuple[int, int]]) -> int:
    """The first day shared by (cycle, offset) patterns that meet pairwise (Chinese remainder theorem).

    >>> common_day([(4, 3), (6, 1), (5, 2)])
    7
    """
    day = 0
    period = 1
    for cycle, offset in patterns:
        day = next(t for t in range(day, day + cycle * period, period) if t % cycle == offset)
        period = math.lcm(period, cycle)
    return day


def busiest_day(tasks: Sequence[PeriodicTask]) -> Peak:
    """A day on which the tasks take the most hours."""
    by_pattern: dict[tuple[int, int], list[int]] = defaultdict(list)
    for position, task in enumerate(tasks):
        by_pattern[task.cycle, task.offset].append(position)

    # networkx takes whole weights only. With 2**60 steps, less is lost than by a float's own rounding.
    longest = max((task.hours for task in tasks), default=0.0) or 1.0
    graph = nx.Graph()
    for pattern, positions in by_pattern.items():
        weight = sum(round(tasks[position].hours / longest * 2**60) for position in positions)
        graph.add_node(pattern, weight=weight)
    graph.add_edges_from((a, b) for a, b in combinations(by_pattern, 2) if meet(a, b))

    clique = []
    for cycles in _coprime_groups([cycle for cycle, _ in by_pattern]):
        group = graph.subgraph((cycle, offset) for cycle, offset in by_pattern if cycle in cycles)
        heaviest, _ = nx.max_weight_clique(group.copy())
        clique += heaviest
    members = sorted(position for pattern in clique for position in by_pattern[pattern])
    hours = math.fsum(tasks[position].hours for position in members)
    return Peak(hours, common_day(clique), tuple(members))


def _coprime_groups(cycles: Sequence[int]) -> Iterable[set[int]]:
    """The cycles in groups that have no factor in common. Tasks of two such groups always meet."""
    graph = nx.Graph()
    graph.add_nodes_from(cycles)
    graph.add_edges_from((a, b) for a, b in combinations(list(graph), 2) if math.gcd(a, b) > 1)
    return nx.connected_components(graph)
