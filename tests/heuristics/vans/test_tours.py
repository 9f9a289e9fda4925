from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from support import PUBLIC, needs_public, seeds

from cirp import heuristics
from cirp.heuristics.vans.tours import tour_length


@given(seeds)
def test_short_tours_are_optimal(seed):
    rng = np.random.default_rng(seed)
    km = rng.integers(0, 50, (size := rng.integers(1, 8), size)) * 1.0
    tour = heuristics.shortest_tour(km, range(size))
    assert sorted(tour) == list(range(size))
    assert tour_length(km, tour) == min(tour_length(km, [0, *rest]) for rest in permutations(range(1, size)))


@pytest.mark.parametrize("size", [12, 13, 40])
def test_a_hidden_one_way_ring_is_found(size):
    rng = np.random.default_rng(size)
    km, ring = rng.uniform(5, 10, (size, size)), rng.permutation(size)
    km[ring, np.roll(ring, -1)] = 1
    assert tour_length(km, heuristics.shortest_tour(km, range(size))) == size


def tsplib_matrix(path):
    text = path.read_text().replace("EOF", "")
    numbers = np.array(text.split("_SECTION")[1].split(), dtype=float)
    if "NODE_COORD" in text:
        points = numbers.reshape(-1, 3)[:, 1:]
        return np.floor(np.linalg.norm(points[:, None] - points, axis=2) + 0.5)
    if "FULL_MATRIX" in text:
        return numbers.reshape(17, 17)
    lower = np.zeros((17, 17))
    lower[np.tril_indices(17)] = numbers
    return lower + lower.T


@needs_public
@pytest.mark.parametrize(
    ("name", "optimum"), [("gr17.tsp", 2085), ("br17.atsp", 39), ("eil51.tsp", 426), ("berlin52.tsp", 7542)]
)
def test_tsplib_optima(name, optimum):
    km = tsplib_matrix(PUBLIC / "tsp" / name)
    for seed in range(5):
        stops = np.random.default_rng(seed).permutation(len(km))
        assert optimum <= tour_length(km, heuristics.shortest_tour(km, stops)) <= optimum * 1.01
