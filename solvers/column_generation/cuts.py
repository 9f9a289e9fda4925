"""Rounded capacity cuts and subset-row cuts, and their separation.

Each cut concerns a set S of retailers. It reads Σ coefficient · x ≥ right-hand side, where x is 1 for the columns of a
plan. There are three families, and each is valid because a plan has every retailer on exactly one route.

capacity
    The routes enter S at least ⌈demand of S / Q⌉ times. Q is the most daily demand that any route can serve: the
    largest vehicle's capacity, under the pattern with the smallest deliveries. At least that many routes must visit S,
    and each of them enters it. The coefficient is a sum over arcs, so the pricing problem can carry the dual.
strong_capacity
    The same cut, in which a route that visits S counts once, however often it enters. The argument above counts routes,
    so it still holds.
subset_row
    S has three retailers, and at most one route serves two or more of them. Two such routes would share a retailer.
    As a ≥ row, the cut has the coefficients -1 and the right-hand side -1.

The last two families are not sums over arcs. They are used only on a given pool of columns, which needs no pricing.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from cirp.model.tolerances import WIDENING
from cirp.solvers.column_generation.columns import Columns, arcs_of
from cirp.solvers.column_generation.parameters import CUTS


class Cut(NamedTuple):
    """The inequality Σ coefficient · x ≥ `right_hand_side`, which the columns of every plan satisfy."""

    family: Literal["capacity", "strong_capacity", "subset_row"]
    sites: tuple[int, ...]  # the set S
    right_hand_side: int

    def coefficients(self, columns: Columns) -> np.ndarray:
        """The coefficient of each column."""
        if self.family == "capacity":
            inside = np.isin(columns.sites, self.sites, kind="table")
            enters_from_depot = inside[:, 0]
            enters_later = inside[:, 1:] & ~inside[:, :-1]
            return enters_from_depot + enters_later.sum(axis=1)
        visits_to_set = columns.visits[list(self.sites)].sum(axis=0, dtype=np.uint8)
        if self.family == "strong_capacity":
            return (visits_to_set >= 1).view(np.int8)
        return -(visits_to_set >= 2).view(np.int8)

    def strengthened(self) -> "Cut":
        """The strong form of a rounded capacity cut."""
        return self._replace(family="strong_capacity")


def separate_capacity_cuts(columns: Columns, values: np.ndarray) -> list[Cut]:
    """Rounded capacity cuts that an LP solution violates, the most violated first.

    This is a greedy heuristic, which tests each of the `growing_sets`.
    """
    problem = columns.problem
    largest_capacity = max(truck.capacity for truck in problem.available_trucks) * WIDENING
    # The patterns are in order of their largest delivery, so the first lets a route serve the most demand.
    max_route_demand = largest_capacity / problem.patterns[0].largest
    load = np.append(0.0, problem.column("demand")) / max_route_demand
    flow = _edge_flows(columns, values)
    violations: dict[Cut, float] = {}
    for load_weight in CUTS.load_weights:
        for _, inside, inflow, set_load in growing_sets(flow, np.ones(len(load)), load, load_weight):
            routes_needed = np.ceil(set_load)
            for k in np.flatnonzero(routes_needed - inflow > CUTS.min_violation):
                cut = Cut("capacity", tuple(np.flatnonzero(inside[k]).tolist()), int(routes_needed[k]))
                violations[cut] = cut.right_hand_side - inflow[k]
    return _most_violated_first(violations)[: CUTS.capacity_cuts_per_round]


class GrownSets(NamedTuple):
    """Sets of retailers of one size. Each array has an entry or a row for each set."""

    added: np.ndarray  # the site that joined last
    inside: np.ndarray  # [set, site]. The next step changes this array.
    inflow: np.ndarray  # how often the routes enter the set
    load: np.ndarray


def growing_sets(flow: np.ndarray, visits: np.ndarray, load: np.ndarray, load_weight: float) -> Iterator[GrownSets]:
    """Yield sets of retailers that the routes seldom enter: first those of two retailers, then of three, and so on.

    `flow[i, j]` is the LP's flow between two sites, in both directions together. `visits` says how often the LP visits
    each site, and `load` is each site's demand as a fraction of what one route can serve.

    One set starts from each retailer. It grows by the retailer that raises its inflow least, with a bonus for load,
    among those that have any flow to it. The sets grow side by side, as the rows of the arrays.
    """
    retailer_count = len(load) - 1
    every_set = np.arange(retailer_count)
    bonus = load_weight * load + (visits[1:].max() - visits)
    inside = np.eye(retailer_count + 1, dtype=bool)[1:]
    flow_to_set = flow[1:].copy()  # [set, site]
    inflow = visits[1:]
    set_load = load[1:]
    for _ in range(retailer_count - 1):
        score = flow_to_set + np.where(flow_to_set > 0, bonus, 0.0)
        score[inside] = -np.inf
        added = 1 + score[:, 1:].argmax(axis=1)
        # Each visit enters the new retailer, and the flow between it and the set no longer crosses the boundary.
        inflow = inflow + (visits[added] - flow_to_set[every_set, added])
        inside[every_set, added] = True
        flow_to_set += flow[added]
        set_load = set_load + load[added]
        yield GrownSets(added, inside, inflow, set_load)


def _edge_flows(columns: Columns, values: np.ndarray) -> np.ndarray:
    """[site, site]: the flow of an LP solution between two sites, in both directions together."""
    site_count = len(columns.problem.retailers) + 1
    arc_flow = np.zeros((site_count, site_count))
    np.add.at(arc_flow, arcs_of(columns.sites), values[:, None])
    return arc_flow + arc_flow.T


def separate_subset_row_cuts(columns: Columns, values: np.ndarray) -> list[Cut]:
    """Subset-row cuts that an LP solution over elementary routes violates, the most violated first.

    All triples a < b < c are tried. With x(...) for the value of the routes that serve all the retailers named, the
    routes that serve at least two of the three have the value x(a, b) + x(a, c) + x(b, c) - 2 x(a, b, c).
    """
    visits = columns.visits[1:].astype(float)  # [retailer, column]
    pair_value = (visits * values) @ visits.T
    violations: dict[Cut, float] = {}
    for a in range(len(visits) - 2):
        later = slice(a + 1, None)
        triple_value = (visits[later] * (visits[a] * values)) @ visits[later].T
        two_or_more = pair_value[a, later, None] + pair_value[a, later] + pair_value[later, later] - 2 * triple_value
        violation = np.triu(two_or_more - 1, 1)
        site_of_a = a + 1
        first_later_site = a + 2
        for b, c in np.argwhere(violation > CUTS.min_violation).tolist():
            cut = Cut("subset_row", (site_of_a, first_later_site + b, first_later_site + c), -1)
            violations[cut] = violation[b, c]

    chosen = []
    cuts_at_site = np.zeros(len(visits) + 1)
    for cut in _most_violated_first(violations):
        sites = list(cut.sites)
        if cuts_at_site[sites].max() < CUTS.subset_row_cuts_per_retailer:
            cuts_at_site[sites] += 1
            chosen.append(cut)
    return chosen


def _most_violated_first(violations: dict[Cut, float]) -> list[Cut]:
    """The cuts by falling violation. Among equally violated cuts, the smaller set comes first."""
    return sorted(violations, key=lambda cut: (-round(violations[cut], 6), len(cut.sites)))
