from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from support import seeds

from cirp import formulations, solvers
from cirp.heuristics.vans.sharing import Worth
from cirp.heuristics.vans.tours import tour_length
from cirp.model.problem import Tariff
from cirp.model.transshipment import Transshipment
from cirp.solvers.night.exact_night import exact_night
from cirp.solvers.night.transshipment import solve_transshipment


def test_lp_example_and_its_duals():
    night = Transshipment(
        np.array([5.0, 4]), np.array([6.0, 5]), np.array([[2.0, 9], [8, 1]]), np.array([100.0, 50]), 1
    )
    model = formulations.transshipment_model(night)
    assert solvers.solve_model(model).objective == pytest.approx(121)
    assert night.cost(solve_transshipment(night)) == pytest.approx(121)
    # A unit more at km 10 saves 50 - 1. At km 0 it also frees one of those from its 8 km trip: 49 + 8 - 2.
    values = formulations.unit_values(model)
    assert (*values.contributors, *values.receivers) == pytest.approx((55, 49, 57, 50))


@given(seeds)
@settings(max_examples=150)
def test_pyomo_arrays_and_min_cost_flow_agree(seed):
    rng = np.random.default_rng(seed)
    givers, takers = rng.integers(0, 5, 2)
    offer, ask, lost = rng.integers(0, 9, givers), rng.integers(0, 9, takers), rng.integers(0, 60, takers)
    night = Transshipment(offer * 1.0, ask * 1.0, rng.integers(0, 40, (givers, takers)) * 1.0, lost * 1.0, 2)
    graph = nx.DiGraph()
    graph.add_node("source", demand=-int(ask.sum()))
    for j in range(takers):
        graph.add_node(("to", j), demand=int(ask[j]))
        graph.add_edge("source", ("to", j), weight=int(lost[j]))
    for i in range(givers):
        graph.add_edge("source", ("from", i), capacity=int(offer[i]))
        graph.add_weighted_edges_from((("from", i), ("to", j), int(2 * night.km[i, j])) for j in range(takers))
    expected = nx.min_cost_flow_cost(graph)
    model = formulations.transshipment_model(night)
    assert solvers.solve_model(model).objective == pytest.approx(expected)
    assert night.cost(solve_transshipment(night)) == pytest.approx(expected)
    values = formulations.unit_values(model)
    assert values.receivers @ ask - values.contributors @ offer == pytest.approx(expected)  # strong duality


@given(seeds)
def test_the_exact_night_equals_brute_force(seed):
    """Each of four retailers holds 0 or 1 unit of at most 1, so a night is a matching of givers to takers."""
    rng = np.random.default_rng(seed)
    slope, km, tariff = rng.uniform(0, 100, 4), rng.uniform(0, 20, (4, 4)), Tariff(5, 1, 2, 0.3)
    km = nx.floyd_warshall_numpy(nx.from_numpy_array(km, create_using=nx.DiGraph))
    worth = Worth(np.array([1.0, 1, 0, 0]), np.tile([0.0, 1], (4, 1)), slope[:, None])

    def bill(tour):
        return 5 + 2 * len(tour) + tour_length(km, tour)

    gain = {(i, j): slope[j] - slope[i] - 0.3 * km[i, j] for i in (0, 1) for j in (2, 3)}
    options = [0, *(gain[pair] - bill(list(pair)) for pair in gain)]
    for a, b in (((0, 2), (1, 3)), ((0, 3), (1, 2))):
        vans = min(bill(list(a)) + bill(list(b)), *(bill([0, *rest]) for rest in permutations([1, 2, 3])))
        options.append(gain[a] + gain[b] - vans)
    transfers, tours = exact_night(worth, km, np.ones(4, dtype=bool), tariff)
    profit = sum(q * (slope[j] - slope[i] - 0.3 * km[i, j]) for i, j, q in transfers) - sum(map(bill, tours))
    assert profit == pytest.approx(max(options))
