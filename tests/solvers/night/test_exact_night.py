import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from types import SimpleNamespace

import highspy
import numpy as np
import pytest
from nights import assert_within_limits, cheapest_bills, small_van_night, tiny_problem
from support import THOROUGH, line_plan, some

import cirp
from cirp import formulations, solvers
from cirp.formulations.night_relaxation import relaxed_model
from cirp.model.value_function import ValueFunction
from cirp.model.van import Van
from cirp.planning.night_comparison import net_saving
from cirp.reports.night_tables import night_summary
from cirp.simulation.network import Network
from cirp.simulation.nights.billing import accepted_bill
from cirp.simulation.nights.policies import DEFAULT_POLICIES, solve_night_mip
from cirp.solvers.backends.limits import Limits
from cirp.solvers.backends.models import Solved
from cirp.solvers.night import exact_night as module
from cirp.solvers.night.coverage import Coverage
from cirp.solvers.night.exact_night import exact_night


def plan_of(places, lost_sale_costs, unit=1, **van):
    """Retailers A, B, ... on one route, with quantities counted in a unit that is `unit` times smaller."""
    common = {"demand": 10 * unit, "demand_std": 4 * unit, "holding_cost": 0.1 / unit}
    retailers = [
        {"id": chr(65 + i), "x": x, "y": y, "lost_sale_cost": cost / unit, **common}
        for i, ((x, y), cost) in enumerate(zip(places, lost_sale_costs, strict=True))
    ]
    fleet = {"capacity": 1000 * unit}
    problem = cirp.Problem(depot={"x": 0, "y": 0}, retailers=retailers, fleet=fleet, cycles=[4], redistribution=van)
    return cirp.Plan(problem, [cirp.Route(problem.ids, 4)])


def solved_night(plan, stock, **options):
    return cirp.redistribute(plan, dict(zip(plan.problem.ids, stock, strict=True)), 1, policy="value-exact", **options)


def star():
    return plan_of([(0, 1), (5, 1), (-5, 1)], [20] * 3, van_capacity=10)


def test_one_retailer_supplies_two_tours():
    result = solved_night(star(), [80, 0, 0])
    assert (result.status, result.bound) == ("optimal", pytest.approx(362.37, abs=0.005))
    assert sorted(result.tours) == [["A", "B"], ["A", "C"]]


def test_stock_changes_vans_where_no_tour_reaches_far_enough():
    plan = plan_of([(0, 0), (20, 0), (40, 0)], [20, 20, 200], night_hours=1, speed=50)
    result = solved_night(plan, [80, 20, 0])
    assert (result.status, sorted(map(sorted, result.tours))) == ("optimal", [["A", "B"], ["B", "C"]])
    assert "One tour drops off at B and another picks up there" in night_summary(result)[1]


@pytest.mark.parametrize("seed", some(range(120)))
def test_the_bounds_hold_against_brute_force_over_all_accepted_nights(seed):
    problem, most = tiny_problem(seed)
    count = len(problem.ids)
    problem = problem.replace(retailers=[{**dict(retailer), "storage": 2} for retailer in problem.retailers])
    rng = np.random.default_rng(seed)
    stock = rng.permutation([0.0, 2, *rng.integers(3, size=count - 2)])
    worth = ValueFunction(stock, np.tile([0.0, 1, 2], (count, 1)), -np.sort(-rng.uniform(-5, 90, (count, 2))))
    shares = problem.column("shares") > 0
    night = SimpleNamespace(problem=problem, van=Van.of(problem), stock=stock, shares=shares, worth=lambda: worth)
    bills = cheapest_bills(problem, most)
    possible = [change for change in bills if np.abs(stock + change - 1).max() <= 1]
    best = max(worth.saving(np.array(change)) - bills[change] for change in possible)

    solved = exact_night(night, partial(accepted_bill, night), [], Limits())
    assert_within_limits(problem, stock, solved)
    assert (solved.saving, solved.bound >= best - 1e-6) == (pytest.approx(best, abs=1e-5), True)
    assert solved.status == "optimal" or (count == 4 and night.van.from_depot and night.van.capacity == math.inf)
    without_mip = exact_night(night, partial(accepted_bill, night), [], Limits.of(0))
    assert without_mip.saving == 0 <= best <= without_mip.bound + 1e-9
    if shares.sum() > 1:
        coverage = Coverage(night.van, shares, stock.sum())
        relaxation = relaxed_model(night, coverage.max_tours, coverage.shortest_km, coverage.least_hours)
        assert -solvers.solve_model(relaxation).bound >= best - 1e-6


@pytest.mark.parametrize("seed", range(500 if THOROUGH else 16))
def test_no_policy_beats_value_exact_or_its_bound(seed, record_property, monkeypatch):
    """This must hold wherever the time limit cuts the search off.

    The search ignores a bound that known moves beat, so each bound is also checked as it came from its MIP.
    """
    searches = []
    solve_mips = module._solve_mips

    def keep_search(search, night):
        searches.append(search)
        solve_mips(search, night)

    monkeypatch.setattr(module, "_solve_mips", keep_search)
    plan, stock, day = small_van_night(seed)
    network = Network(plan)
    night = cirp.Night(network, day, np.array(list(stock.values())))
    solved = solve_night_mip(night, seconds=1)
    record_property("status", solved.status)
    record_property("gap", solved.gap)
    billed_saving = net_saving(network, night, lambda _: cirp.Moves(solved.transfers, solved.tours))
    assert billed_saving == pytest.approx(solved.saving, rel=1e-7)
    assert solved.saving <= solved.bound
    assert all(bound >= solved.saving * (1 - 1e-6) - 1e-12 for search in searches for bound in search.bounds)
    assert (solved.status == "optimal") == (solved.saving == solved.bound)
    for policy in DEFAULT_POLICIES.values():
        assert net_saving(network, night, policy) <= solved.saving * (1 + 1e-9)


@pytest.mark.parametrize("unit", [1e2, 1e3, 1e6, 1e9])
def test_large_quantities_give_the_same_optimum(unit):
    van = {"unit_km_cost": 0.01 / unit, "tour_cost": 10, "base": "depot"}
    three = plan_of([(-14, 11), (4, 14), (-15, 9)], [20, 10, 50], unit, **van)
    places = [(8, -4), (-6, 5), (9, -1), (-2, -14), (-9, 9), (14, -13)]
    six = plan_of(places, [20, 50, 10, 20, 10, 50], unit, unit_km_cost=0, night_hours=2.5)
    for plan, stock, saving in ((three, [0, 0, 60], 336.08), (six, [80, 80, 80, 20, 5, 0], 735.57)):
        result = solved_night(plan, np.array(stock) * unit)
        assert (result.status, result.saving) == ("optimal", pytest.approx(saving, abs=0.005))


@pytest.mark.parametrize("unit", [1e2, 1e3, 1e6, 1e9])
def test_large_whole_quantities_lose_nothing_to_rounding(unit):
    """The breakpoints of the value function are whole, so a van that may split units does no better."""
    places = [(8, -4), (-6, 5), (9, -1), (-2, -14), (-9, 9), (14, -13)]
    plan = plan_of(places, [20, 50, 10, 20, 10, 50], unit, unit_km_cost=0, night_hours=2.5, whole_units=True)
    whole = solved_night(plan, np.array([80, 80, 80, 20, 5, 0]) * unit)
    assert (whole.transfers["quantity"] % 1 == 0).all()
    van = whole.night.van._replace(whole_units=False)
    model = formulations.night_model(SimpleNamespace(van=van, shares=whole.night.shares, worth=whole.night.worth))
    assert (whole.status, whole.saving) == ("optimal", pytest.approx(-solvers.solve_model(model).objective))


@pytest.mark.parametrize("units", [(1e-6, 1, 1, 1), (1e6, 1e3, 60, 1e5), (1, 1e-3, 1e-2, 1e-6)])
@pytest.mark.parametrize("seed", [5, 11, 23])
def test_no_unit_changes_the_answer(seed, units):
    def solved(units):
        plan, stock, day = small_van_night(seed, units)
        divisible = plan.problem.replace(redistribution={"whole_units": False})
        return cirp.redistribute(cirp.Plan(divisible, plan.routes), stock, day, policy="value-exact")

    usual, odd = solved((1,) * 4), solved(units)
    assert (usual.status, odd.status) == ("optimal", "optimal")
    assert odd.saving / units[-1] == pytest.approx(usual.saving, rel=1e-5)


def test_the_public_model_gives_moves_in_the_problems_units():
    night = solved_night(plan_of([(0, 1), (5, 1)], [20, 20], 1e6, van_capacity=7e6), [8e7, 0]).night
    model = formulations.night_model(night)
    solvers.solve_model(model)
    assert model.move[0, 1].value == pytest.approx(7e6)
    assert formulations.chosen_moves(model) == ([(0, 1, pytest.approx(7e6))], [[0, 1]])


def test_stock_above_the_tables_still_costs_holding():
    worth = solved_night(star(), [500, 500, 0], seconds=0).night.worth()
    assert worth.saving(np.array([-100, 0, 0])) > 0
    assert worth.saving(np.array([-100, 100, 0])) == pytest.approx(0, abs=1e-9)


def test_a_van_without_limits_needs_one_mip(monkeypatch):
    monkeypatch.setattr(module, "relaxed_model", None)
    monkeypatch.setattr(module, "by_tour_model", None)
    assert solved_night(line_plan([0, 10, 25, 45], stop_cost=3), [0, 90, 5, 70]).status == "optimal"


@pytest.mark.parametrize("seed", [5, 11, 23])
def test_the_figure_for_a_closed_road_does_not_change_the_answer(seed):
    plan, stock, day = small_van_night(seed, (1,) * 4)
    results = []
    for closed in (1e5, 1e12):
        distances = Van.of(plan.problem).km.copy()
        distances[2, 1] = closed
        closed_plan = cirp.Plan(plan.problem.replace(distances=distances), plan.routes)
        night = cirp.Night(Network(closed_plan), day, np.array(list(stock.values())))
        results.append(exact_night(night, partial(accepted_bill, night), [], Limits()))
    assert [result.status for result in results] == ["optimal", "optimal"]
    assert results[1].saving == pytest.approx(results[0].saving, rel=1e-6)


def broken_solver(*_, **__):
    raise cirp.CirpError("HiGHS refuses the model")


@pytest.mark.parametrize("solve", [broken_solver, lambda *_, **__: Solved("infeasible", math.inf, math.inf)])
def test_a_solver_that_fails_leaves_the_best_heuristic_and_a_valid_bound(solve, monkeypatch, caplog):
    monkeypatch.setattr(module, "solve_model", solve)
    result = solved_night(star(), [80, 0, 0])
    assert (result.status, result.saving) == ("feasible", pytest.approx(362.37, abs=0.005))
    assert result.saving < result.bound < math.inf
    assert caplog.text.count("failed on a MIP of the night") == 1


@pytest.mark.parametrize("in_thread", [False, True])
def test_an_error_status_of_highs_gives_one_warning(in_thread, monkeypatch, caplog):
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: highspy.HighsModelStatus.kSolveError)
    solve = partial(solved_night, star(), [80, 0, 0])
    with ThreadPoolExecutor(1) as pool:
        result = pool.submit(solve).result() if in_thread else solve()
    assert (result.status, result.saving) == ("feasible", pytest.approx(362.37, abs=0.005))
    assert result.saving < result.bound < math.inf
    (warning,) = caplog.messages
    assert "HiGHS could not solve" in warning
