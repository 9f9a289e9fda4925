from functools import cache, partial
from itertools import chain, combinations, permutations, product

import networkx as nx
import numpy as np
import pytest
from hypothesis import example, given
from nights import assert_within_limits, tour_bill, tour_hours, van_plan
from support import examples, line_plan, seeds

import cirp
from cirp import formulations, solvers
from cirp.model.transshipment import Transshipment
from cirp.model.value_function import ValueFunction
from cirp.model.van import TRANSFER, Van
from cirp.solvers.backends.limits import Limits
from cirp.solvers.night.exact_night import exact_night
from cirp.solvers.night.shortest_paths import min_cost_flow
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
@examples(60)
def test_pyomo_arrays_and_min_cost_flow_agree(seed):
    rng = np.random.default_rng(seed)
    senders, recipients = rng.integers(0, 5, 2)
    offer = rng.integers(0, 9, senders)
    ask = rng.integers(0, 9, recipients)
    lost = rng.integers(0, 60, recipients)
    night = Transshipment(offer * 1.0, ask * 1.0, rng.integers(0, 40, (senders, recipients)) * 1.0, lost * 1.0, 2)
    graph = nx.DiGraph()
    graph.add_node("source", demand=-int(ask.sum()))
    for j in range(recipients):
        graph.add_node(("to", j), demand=int(ask[j]))
        graph.add_edge("source", ("to", j), weight=int(lost[j]))
    for i in range(senders):
        graph.add_edge("source", ("from", i), capacity=int(offer[i]))
        graph.add_weighted_edges_from((("from", i), ("to", j), int(2 * night.km[i, j])) for j in range(recipients))
    expected = nx.min_cost_flow_cost(graph)
    model = formulations.transshipment_model(night)
    assert solvers.solve_model(model).objective == pytest.approx(expected)
    assert night.cost(solve_transshipment(night)) == pytest.approx(expected)
    values = formulations.unit_values(model)
    assert values.receivers @ ask - values.contributors @ offer == pytest.approx(expected)  # strong duality


@given(seeds)
@examples(40)
def test_shortest_paths_find_the_flow_of_highs(seed):
    rng = np.random.default_rng(seed)
    senders, recipients = rng.integers(1, 12, 2)
    quantities = rng.uniform(0, 9, senders), rng.uniform(0, 9, recipients)
    night = Transshipment(*quantities, rng.uniform(0, 90, (senders, recipients)), rng.uniform(0, 60, recipients), 0.5)
    flow, unique = min_cost_flow(*quantities, 0.5 * night.km - night.lost_sale_cost)
    model = formulations.transshipment_model(night)
    solvers.solve_model(model)
    assert unique
    assert flow.ravel() == pytest.approx([x.value for x in model.x.values()], abs=1e-7)


def partitions(retailers):
    """Every choice of disjoint tours, each in every order."""
    yield []
    for size in range(2, len(retailers) + 1):
        for tour in permutations(retailers, size):
            rest = [i for i in retailers if i not in tour and i > min(tour)]
            yield from ([tour, *others] for others in partitions(rest))


def best_on_tour(problem, value_function, tour):
    """Every whole transfer between two stops, with each unit on board from its sender to its recipient."""
    van = problem.redistribution
    best = -np.inf
    if tour_hours(problem, tour) > (van.night_hours or np.inf):
        return best
    for recipients in chain(*(combinations(range(len(tour)), count) for count in range(1, len(tour)))):
        pairs = [
            (a, b)
            for b in recipients
            for a in range(len(tour))
            if a not in recipients and (a < b or van.base == "none")
        ]
        for quantities in product(range(3), repeat=len(pairs)):
            change = np.zeros(len(value_function.stock))
            loads = np.zeros(2 * len(tour))
            transport_cost = 0.0
            for (a, b), quantity in zip(pairs, quantities, strict=True):
                change[[tour[a], tour[b]]] += -quantity, quantity
                loads[a : b if a < b else b + len(tour)] += quantity
                transport_cost += quantity * problem.tariff.unit_km_cost * problem.km(tour[a] + 1, tour[b] + 1)
            after = value_function.stock + change
            peak = loads.reshape(2, -1).sum(axis=0).max()
            if after.min() >= 0 and after.max() <= 2 and peak <= (van.van_capacity or np.inf):
                best = max(best, value_function.saving(change) - transport_cost)
    return best - tour_bill(problem, tour)


@given(seeds)
@example(2000000)  # a tour that would fit if its clock could begin twice
@example(2000112)  # two vans would do better than the one allowed
@examples(15)
def test_the_night_mip_equals_brute_force(seed):
    """Stocks of 0 to 2 and a whole capacity, so that whole transfers are optimal even where others are allowed."""
    rng = np.random.default_rng(seed)
    problem = van_plan(seed, 4).problem
    problem = problem.replace(redistribution={"van_capacity": [None, 1, 2][rng.integers(3)]})
    slope = -np.sort(-rng.uniform(-5, 90, (4, 2)))
    stock = rng.permutation([0.0, 1, 2, rng.integers(3)])
    value_function = ValueFunction(stock, np.tile([0.0, 1, 2], (4, 1)), slope)
    shares = problem.column("shares") > 0
    on_tour = cache(partial(best_on_tour, problem, value_function))
    choices = partitions(np.flatnonzero(shares).tolist())
    best = max(sum(map(on_tour, tours)) for tours in choices if len(tours) <= (problem.redistribution.max_vans or 2))
    night = exact_night(value_function, Van.of(problem), shares, (np.empty(0, dtype=TRANSFER), []), Limits())
    assert (night.status, night.saving, night.gap) == ("optimal", pytest.approx(best, abs=1e-5), 0)
    assert_within_limits(problem, value_function.stock, night)
    without_mip = exact_night(value_function, Van.of(problem), shares, (np.empty(0, dtype=TRANSFER), []), Limits.of(0))
    assert without_mip.saving == 0 <= best <= without_mip.bound + 1e-9


def test_eleven_retailers_get_a_proof_or_a_gap():
    plan = line_plan([10 * k for k in range(11)], stop_cost=9, tour_cost=5)
    stock = {name: 25 if name in "BK" else 50 for name in plan.problem.ids}
    solved, hurried = (cirp.redistribute(plan, stock, 0, policy="value-exact", seconds=limit) for limit in (60, 0))
    assert (solved.status, solved.gap, hurried.status) == ("optimal", 0, "feasible")
    assert 0 < hurried.saving <= solved.saving < hurried.bound
    assert hurried.to_dict()["gap"] == pytest.approx(1 - hurried.saving / hurried.bound)


def test_a_lone_retailer_has_a_model_in_which_nothing_moves():
    night = cirp.redistribute(line_plan([5], base="depot", night_hours=3), {"A": 0}, 0).night
    solved = solvers.solve_model(formulations.night_model(night))
    assert (solved.status, solved.objective) == ("optimal", 0)


def test_the_public_model_can_be_changed():
    night = cirp.redistribute(line_plan([0, 5, 20]), {"A": 0, "B": 90, "C": 90}, 0).night
    model = formulations.night_model(night)
    model.visit[1].fix(0)
    assert solvers.solve_model(model).status == "optimal"
    transfers, tours = formulations.chosen_moves(model)
    assert ([transfer[:2] for transfer in transfers], tours) == ([(2, 0)], [[0, 2]])
