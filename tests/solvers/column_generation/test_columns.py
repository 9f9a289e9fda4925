import math
from itertools import combinations

import brute_force
import numpy as np
import pytest
from hypothesis import assume, given, settings
from support import cold, seeds, tiny_problem, tiny_week

import cirp
from cirp import formulations
from cirp.model.rules.screening import require_possible
from cirp.model.stock.cost_table import CostTable
from cirp.solvers.backends.limits import Limits
from cirp.solvers.column_generation import pricing
from cirp.solvers.column_generation.columns import Columns, Cut
from cirp.solvers.column_generation.fleet_days import FleetDays
from cirp.solvers.column_generation.master_problem import Duals
from cirp.solvers.column_generation.route_pricer import RoutePricer
from cirp.solvers.column_generation.separation import capacity_cuts, triple_cuts


def possible(seed, most):
    try:
        problem = tiny_week(seed, most) if seed % 2 else tiny_problem(seed, most)
        require_possible(problem)
    except cirp.CirpError:
        assume(False)
    columns = Columns.of_trips(problem, formulations.feasible_trips(problem))
    assume(len(columns))
    return problem, columns


def random_prices(rng, days, cuts=()):
    retailer_duals = np.append(0.0, rng.uniform(0, 120, len(days.problem.retailers)))
    steps = rng.exponential(5, days.shape) * (rng.random(days.shape) < 0.2)
    return Duals(retailer_duals, days.usable(steps.cumsum(axis=2)), {cut: rng.uniform(0, 20) for cut in cuts})


@given(seeds)
@settings(max_examples=80)
def test_pricing_and_listing_miss_no_route(seed):
    rng, (problem, columns) = np.random.default_rng(seed), possible(seed, 7)
    days = FleetDays(problem)
    prices, pricer = random_prices(rng, days), RoutePricer(CostTable.of(problem), days)
    reduced = prices.reduced(days, columns)
    for pattern_index, type_index in set(zip(columns.pattern_index.tolist(), columns.type_index.tolist(), strict=True)):
        own = (columns.pattern_index == pattern_index) & (columns.type_index == type_index)
        for limits in (None, Limits()):
            debts = pricer.price(pattern_index, type_index, prices, pricer.arc_prizes(prices), limits, 5).debts
            assert (reduced[own] >= debts[columns.sites[own]].sum(axis=1) - 1e-7).all()

    def figures(own):
        sets = [frozenset(sites) - {0} for sites in own.sites.tolist()]
        return set(
            zip(sets, own.pattern_index.tolist(), own.type_index.tolist(), own.cost.round(6).tolist(), strict=True)
        )

    reach = float(np.median(reduced)) + 1e-6
    listed = pricer.listed(prices, reach, Limits())
    assert figures(columns[reduced <= reach]) <= figures(listed)
    assert (prices.reduced(days, listed) <= reach + 1e-7).all()
    assert listed.visits[1:].max() == 1


@given(seeds)
@settings(max_examples=60)
def test_every_cut_holds_for_every_partition(seed):
    """Any fractions will do to provoke cuts."""
    rng, (problem, columns) = np.random.default_rng(seed), possible(seed, 6)
    values = rng.random(len(columns)) ** 4
    values *= 1.5 / (columns.visits[1:] @ values).max()
    cuts = [*capacity_cuts(columns, values), *triple_cuts(columns, values)]
    cuts += [cut._replace(form="touches") for cut in cuts if cut.form == "entries"]
    sets = [frozenset(sites) - {0} for sites in columns.sites.tolist()]
    for cut in cuts:
        least = dict.fromkeys(sets, math.inf)
        for own, coefficient in zip(sets, cut.coefficients(columns).tolist(), strict=True):
            least[own] = min(least[own], coefficient)
        for groups in brute_force.partitions(list(range(1, len(problem.retailers) + 1))):
            assert sum(least.get(frozenset(group), math.inf) for group in groups) >= cut.least


def test_three_pairs_at_a_half_break_a_triple_and_the_capacity():
    retailers = [{"id": name, "x": 9, "y": 0, "demand": 1} for name in "ABC"]
    problem = cirp.Problem(depot={"x": 0, "y": 0}, retailers=retailers, fleet={"capacity": 2}, cycles=[1])
    pairs = Columns.of_trips(problem, [t for t in formulations.feasible_trips(problem) if len(t.stops) == 2])
    assert len(pairs) == len(list(combinations("ABC", 2)))
    assert triple_cuts(pairs, np.full(3, 0.5)) == [Cut("triple", (1, 2, 3), -1)]
    assert capacity_cuts(pairs, np.full(3, 0.5)) == [Cut("entries", (1, 2, 3), 2)]


@given(seeds)
@settings(max_examples=40)
def test_any_prices_bound_a_plan(seed):
    rng, (problem, _) = np.random.default_rng(seed), possible(seed, 4)
    try:
        plan = cold(problem)
    except cirp.InfeasibleError:
        assume(False)
    days = FleetDays(problem)
    used = [
        trip.only([trip.patterns.index(pattern.earliest)])
        for trip, pattern in zip(plan.trips, plan.patterns, strict=True)
    ]
    prices = random_prices(rng, days)
    floor = prices.floors(days)[plan.vehicles - 1 if problem.fleet_matters else 0]
    total = floor + prices.reduced(days, Columns.of_trips(problem, used)).sum()
    assert total <= plan.cost.total + 1e-7
    assert problem.fleet_matters or total == pytest.approx(plan.cost.total)


def test_a_full_pricing_pauses_without_loss_and_hears_ctrl_c(monkeypatch):
    days = FleetDays(problem := cirp.generate(12, seed=3))
    prices = Duals(np.append(0.0, np.full(12, 150.0)), np.zeros(days.shape), {})
    pricer, stopped = RoutePricer(CostTable.of(problem), days), Limits()

    def priced(limits):
        return pricer.price(0, 0, prices, pricer.arc_prizes(prices), limits, 12)

    whole = priced(Limits())
    monkeypatch.setattr(pricing, "BOUND", pricing.BOUND._replace(work_at_once=1))
    in_parts = priced(Limits())
    assert (in_parts.routes, in_parts.debts.tolist()) == (whole.routes, whole.debts.tolist())

    label = pricing._label
    monkeypatch.setattr(pricing, "_label", lambda *arguments: stopped.stop.set() or label(*arguments))
    cut_short = priced(stopped)
    assert len(cut_short.routes) < len(whole.routes)
    assert (cut_short.debts <= whole.debts).all()
