"""The best possible night under the objective of the `value` policy, for a few retailers."""

import math
from itertools import combinations, permutations

import numpy as np
from scipy import sparse

from cirp.heuristics.vans.sharing import Transfer, Worth
from cirp.heuristics.vans.tours import shortest_tour, tour_length
from cirp.model.problem import Tariff
from cirp.runtime.errors import InputError
from cirp.solvers.backends.highs import Highs, Program

MOST_RETAILERS = 10


def exact_night(
    worth: Worth, km: np.ndarray, shares: np.ndarray, tariff: Tariff
) -> tuple[list[Transfer], list[list[int]]]:
    """Transfers and tours of greatest expected saving less bill, with each retailer on one tour at most.

    Every set of retailers gets its optimal tour and its optimal flows; then the best disjoint sets are taken.
    """
    retailers = np.flatnonzero(shares).tolist()
    if len(retailers) > MOST_RETAILERS:
        raise InputError(f"an exact night takes {MOST_RETAILERS} sharing retailers, not {len(retailers)}; use 'value'")
    if len(retailers) < 2:
        return [], []
    highs = Highs()
    highs.set(presolve="off")
    ceiling, _ = _best_flows(highs, worth, km, retailers, tariff.unit_km_cost)
    # The best profit, transfers and tours within each set of retailers that has been used up
    best: dict[frozenset[int], tuple[float, list[Transfer], list[list[int]]]] = {frozenset(): (0.0, [], [])}
    for size in range(2, len(retailers) + 1):
        for members in combinations(retailers, size):
            tour = shortest_tour(km, members)
            bill = tariff.tour_cost + tariff.stop_cost * size + tariff.cost_per_km * tour_length(km, tour)
            gain, transfers = _best_flows(highs, worth, km, tour, tariff.unit_km_cost) if bill < ceiling else (0, [])
            if gain <= bill:
                continue
            for used, (profit, moved, tours) in list(best.items()):
                if used.isdisjoint(members) and profit + gain - bill > best.get(used.union(members), (0,))[0]:
                    best[used.union(members)] = profit + gain - bill, moved + transfers, [*tours, tour]
    return max(best.values(), key=lambda option: option[0])[1:]


def _best_flows(
    highs: Highs, worth: Worth, km: np.ndarray, members: list[int], unit_km_cost: float
) -> tuple[float, list[Transfer]]:
    """An LP in the flows and in how full each cell of each member ends up."""
    count, cells = len(members), worth.slope.shape[1]
    givers, takers = np.array(list(permutations(range(count), 2))).T
    arcs, sites = np.arange(len(givers)), np.array(members)
    slope, stock, edges = worth.slope[sites], worth.stock[sites], worth.edges[sites]
    width = np.diff(edges, axis=1)
    rows = np.concatenate([givers, takers, np.repeat(np.arange(count), cells)])
    columns = np.concatenate([arcs, arcs, len(arcs) + np.arange(count * cells)])
    values = np.concatenate([np.ones(len(arcs)), -np.ones(len(arcs)), np.ones(count * cells)])
    matrix = sparse.csc_array((values, (rows, columns)))
    cost = np.concatenate([unit_km_cost * km[sites[givers], sites[takers]], -slope.ravel()])
    upper = np.concatenate([np.full(len(arcs), math.inf), width.ravel()])
    program = Program(cost, np.zeros(len(cost)), upper, stock, stock, matrix.indptr, matrix.indices, matrix.data)
    outcome = highs.load(program).solve()
    present = float((slope * np.clip(stock[:, None] - edges[:, :-1], 0, width)).sum())
    moved = np.flatnonzero(outcome.values[: len(arcs)] > 1e-9 * stock.max())
    return -outcome.objective - present, [
        (members[givers[a]], members[takers[a]], float(outcome.values[a])) for a in moved
    ]
