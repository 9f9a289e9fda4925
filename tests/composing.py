"""Seeded tiny problems that mix every feature, each taken from planning to its exports."""

import csv
import json
import math
import warnings

import brute_force
import numpy as np
import pytest
from support import tiny_week

import cirp


def drawn(seed):
    """The keys of a problem, and the arguments of `cirp.plan`."""
    rng = np.random.default_rng([seed, 2])
    values = tiny_week(seed).to_dict()
    count = len(values["retailers"])

    def maybe(chance, **keys):
        return {key: value for key, value in keys.items() if rng.random() < chance}

    def one_of(*items):
        return items[rng.integers(len(items))]

    limits = {"van_capacity": one_of(1, 2.5, 30), "night_hours": one_of(0.1, 3, 9), "max_vans": one_of(1, 2)}
    limits |= {"base": "depot", "whole_units": True, "stop_hours": 0.25, "speed": 60, "tour_cost": 2}
    values["redistribution"] = {"cost_per_km": one_of(0, 0.05, 1), **maybe(0.4, **limits)}
    values["stock"] = {"distribution": one_of("normal", "gamma", "poisson"), **maybe(0.1, replenishment="fixed")}
    if rng.random() < 0.15:
        week = len(values["calendar"]["week"]) if values.get("calendar") else 7
        values["stock"]["distribution"], values["history"] = "history", rng.poisson(3, (3 * week, count))
    km = np.array(values["distances"])
    values["distances"] = one_of(km, km, km * (km > 40), np.where(km > 85, 10**6, km), np.minimum(km, km.T), 0 * km)
    priced, mapped = rng.random() < 0.85, rng.random() < 0.5
    for site in (values.setdefault("depot", {}), *values["retailers"]) if mapped else ():
        site |= {"lat": one_of(52.0, 52.5), "lon": one_of(4.0, 5.0)}
    for retailer in values["retailers"]:
        retailer |= maybe(0.1, shares=False, demand_std=0) | ({} if priced else {"lost_sale_cost": None})
    values["objective"] = "expected" if rng.random() < 0.25 else "steady"
    arguments = {"method": one_of(*["hybrid"] * 6, "two-phase", "exact"), **maybe(0.05, bound=True)}
    if values["objective"] == "expected":
        arguments |= maybe(0.15, policy=one_of("prorata", "lp", "value"))
    return values, arguments | {"iterations": 300, "seed": seed, "jobs": 1}


def composes(seed, folder):
    """What became of a problem: "steady", "expected" or the kind of refusal. Anything else fails an assertion."""
    values, arguments = drawn(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        try:
            problem = cirp.Problem(**values)
            plan = planned(problem, arguments)
        except (cirp.InputError, cirp.InfeasibleError) as refusal:
            assert any(key in str(refusal) for key in KEYS), refusal
            assert isinstance(refusal, cirp.InputError) or brute_force.optimum(problem) == math.inf, refusal
            return type(refusal).__name__
        assert brute_force.plan_cost(problem, plan.routes) == pytest.approx(plan.cost.total)
        if plan.bound is not None:
            assert plan.bound <= brute_force.optimum(problem) * (1 + 1e-7) + 1e-9
        cirp.write(plan, folder / f"{seed}.json")
        reopened = cirp.read(folder / f"{seed}.json")
        assert reopened == plan
        simulates(reopened, seed)
        exports(reopened, folder / str(seed))
    return problem.objective


def planned(problem, arguments):
    """A short search that finds nothing says so. The exact method must then have the last word."""
    try:
        return cirp.plan(problem, **arguments)
    except cirp.NoPlanError:
        return cirp.plan(problem, **arguments | {"method": "exact"})


def simulates(plan, seed):
    if plan.problem.objective == "steady" and plan.problem.retailers[0].lost_sale_cost is None:
        with pytest.raises(cirp.InputError, match="lost_sale_cost"):
            cirp.simulate(plan, days=12, runs=2)
        return
    van, policies = plan.problem.redistribution, ["none", ("prorata", "lp", "value")[seed % 3]]
    for result in cirp.simulate(plan, policies=policies, days=12, runs=2, seed=seed, jobs=1).policies.values():
        assert 0 <= result.fill_rate <= 1
        assert all(0 <= part < math.inf for part in result.cost)
        assert result.longest_tour <= (van.night_hours or math.inf) * (1 + 1e-6)
        assert result.most_vans <= (van.max_vans or math.inf)


def exports(plan, stem):
    """Over a whole period, each retailer gets what it sells."""
    cirp.export(plan, stem.with_suffix(".csv"), days=plan.period)
    with stem.with_suffix(".csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    for retailer in plan.problem.retailers:
        own = [float(row["quantity"]) for row in rows if row["stop"] == retailer.id]
        assert own
        assert sum(own) == pytest.approx(plan.period * retailer.demand, abs=1e-3 * len(own))
    if plan.problem.points is not None:
        cirp.export(plan, stem.with_suffix(".geojson"))
        features = json.loads(stem.with_suffix(".geojson").read_text(encoding="utf-8"))["features"]
        assert len(features) == 1 + len(plan.routes) + len(plan.problem.retailers)


# A refusal must name a key that the user can change.
KEYS = (
    *("capacity", "storage", "shift_hours", "max_vehicles", "cycles", "patterns", "driving_days", "delivery_days"),
    *("visits_per_week", "max_gap", "vehicle_types", "lost_sale_cost", "replenishment", "fill_rate"),
)
