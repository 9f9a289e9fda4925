import highspy
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from support import examples, line_plan, seeds

import cirp
from cirp import formulations, solvers
from cirp.model.transshipment import Transshipment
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


def test_a_tie_keeps_an_optimal_flow_if_highs_fails(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: highspy.HighsModelStatus.kSolveError)
    night = Transshipment(np.array([3.0, 3]), np.array([4.0]), np.array([[5.0], [5]]), np.array([20.0]), 1)
    assert not min_cost_flow(night.offer, night.ask, night.km - night.lost_sale_cost)[1]
    assert night.cost(solve_transshipment(night)) == pytest.approx(4 * 5)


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
