from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from support import PUBLIC, needs_public, seeds

from cirp import CirpError, InfeasibleError, heuristics
from cirp.heuristics.night_van.travelling_salesman import tour_length


@given(seeds)
def test_short_tours_are_optimal(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(1, 8)
    km = rng.integers(0, 50, (size, size)) * 1.0
    tour = heuristics.shortest_tour(km, range(size))
    assert sorted(tour) == list(range(size))
    assert tour_length(km, tour) == min(tour_length(km, [0, *rest]) for rest in permutations(range(1, size)))


@pytest.mark.parametrize("size", [12, 13, 40])
def test_a_hidden_one_way_ring_is_found(size):
    rng = np.random.default_rng(size)
    km = rng.uniform(5, 10, (size, size))
    ring = rng.permutation(size)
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


def stays_within(loads, capacity):
    return 0 <= np.cumsum(loads).min() <= np.cumsum(loads).max() <= capacity


@given(seeds)
def test_short_pickup_and_delivery_tours_are_optimal_or_proven_impossible(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(2, 7)
    km = rng.integers(0, 50, (size, size)) * 1.0
    loads = rng.integers(-5, 6, size)
    loads[0] -= loads.sum()
    capacity = np.abs(loads).max() + rng.integers(2)
    possible = [tour for tour in permutations(range(size)) if stays_within(loads[list(tour)], capacity)]
    if possible:
        tour = heuristics.shortest_tour(km, range(size), loads, capacity)
        assert tuple(tour) in possible
        assert tour_length(km, tour) == min(tour_length(km, list(order)) for order in possible)
    else:
        with pytest.raises(InfeasibleError, match="proven"):
            heuristics.shortest_tour(km, range(size), loads, capacity)


def test_a_full_van_must_shuttle():
    """Seven full loads at one end of a road of 100 km, and their recipients at the other."""
    places = np.repeat([0.0, 100], 7)
    km = np.abs(places[:, None] - places)
    loads = np.repeat([5, -5], 7)
    tour = heuristics.shortest_tour(km, range(14), loads, 5, effort=200)
    assert stays_within(loads[tour], 5)
    assert tour_length(km, tour) == 1400
    assert tour_length(km, heuristics.shortest_tour(km, range(14), 200)) == 200  # the released place of `effort`


@pytest.mark.parametrize(
    ("loads", "capacity", "words"),
    [
        ([1, 1, -1], 5, "sum to 1"),
        ([1, -1], 5, "each of the 3 stops"),
        (None, 5, "no loads"),
        ([9, -4, -5], 8, "exceeds"),
    ],
)
def test_bad_loads(loads, capacity, words):
    with pytest.raises(CirpError, match=words):
        heuristics.shortest_tour(np.ones((3, 3)), range(3), loads, capacity)


@needs_public
@pytest.mark.parametrize("letter", "ABCDEFGHIJ")
def test_pickup_and_delivery_optima(letter):
    size, capacity, *numbers = map(float, (PUBLIC / "van" / f"n20q10{letter}.tsp").read_text().split()[:102])
    points = np.reshape(numbers[:60], (20, 3))[:, 1:]
    loads = np.array(numbers[61::2])
    km = np.floor(np.linalg.norm(points[:, None] - points, axis=2) + 0.5)
    tour = heuristics.shortest_tour(km, range(int(size)), loads=loads, capacity=capacity)
    assert stays_within(loads[tour], capacity)
    assert f"n20q10{letter},{tour_length(km, tour):.0f}" in (PUBLIC / "van" / "optima.csv").read_text().split()


@pytest.mark.parametrize(
    ("size", "km", "message"),
    [
        (13, -1, "is -1"),
        (4, np.nan, "is nan"),
        (2, np.inf, "every tour"),
        (4, np.inf, "every tour"),
        (13, np.inf, "found no tour"),
    ],
)
def test_distances_that_allow_no_tour(size, km, message):
    with pytest.raises(CirpError, match=message):
        heuristics.shortest_tour(np.full((size, size), km), range(size))
