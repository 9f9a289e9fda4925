"""Cuts that a fractional solution breaks."""

import numpy as np

from cirp.model.problem import TOLERANCE
from cirp.solvers.column_generation.columns import Columns, Cut
from cirp.solvers.parameters import CUTS


def capacity_cuts(columns: Columns, values: np.ndarray) -> list[Cut]:
    """Grow a set from each retailer, always by the one that is most tightly joined to it."""
    problem, size = columns.problem, len(columns.problem.retailers) + 1
    most = max(truck.capacity for truck in problem.trucks) * (1 + 2 * TOLERANCE) / problem.patterns[0].largest
    share, flow = np.append(0.0, problem.column("demand")) / most, np.zeros((size, size))
    path = np.pad(columns.sites, ((0, 0), (1, 1)))
    np.add.at(flow, (path[:, :-1], path[:, 1:]), values[:, None])
    flow, found = flow + flow.T, dict[Cut, float]()
    for lure in CUTS.lures:
        seeds = np.arange(size - 1)
        inside, joined = np.eye(size, dtype=bool)[1:], flow[1:].copy()
        entries, load = np.ones(size - 1), share[1:].copy()
        for _ in range(size - 2):
            pull = np.where(inside, -np.inf, joined + lure * share * (joined > 0))
            best = 1 + pull[:, 1:].argmax(axis=1)
            entries += 1 - joined[seeds, best]
            inside[seeds, best], joined, load = True, joined + flow[best], load + share[best]
            for seed in np.flatnonzero(np.ceil(load) - entries > CUTS.least_violation):
                cut = Cut("entries", tuple(np.flatnonzero(inside[seed]).tolist()), int(np.ceil(load[seed])))
                found[cut] = cut.least - entries[seed]
    return _most_broken(found, CUTS.sets_per_round)


def triple_cuts(columns: Columns, values: np.ndarray) -> list[Cut]:
    """Subset-row cuts, by trying all triples."""
    visits = columns.visits[1:].astype(float)
    pairs, found = (visits * values) @ visits.T, dict[Cut, float]()
    for a in range(len(visits) - 2):
        rest = slice(a + 1, None)
        all_three = (visits[rest] * (visits[a] * values)) @ visits[rest].T
        broken = np.triu(pairs[a, rest, None] + pairs[a, rest] + pairs[rest, rest] - 2 * all_three - 1, 1)
        for b, c in np.argwhere(broken > CUTS.least_violation).tolist():
            found[Cut("triple", (a + 1, a + b + 2, a + c + 2), -1)] = broken[b, c]
    chosen, uses = [], np.zeros(len(visits) + 1)
    for cut in _most_broken(found, len(found)):
        if uses[list(cut.sites)].max() < CUTS.triples_per_retailer:
            uses[list(cut.sites)] += 1
            chosen.append(cut)
    return chosen


def _most_broken(found: dict[Cut, float], count: int) -> list[Cut]:
    return sorted(found, key=lambda cut: (-round(found[cut], 6), len(cut.sites)))[:count]
