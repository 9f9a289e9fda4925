"""Random vans and nights, and a check of the van's limits that shares nothing with the biller."""

from itertools import accumulate, pairwise

import numpy as np

from cirp import Plan, Problem, Route


def random_van(rng):
    limits = {
        "van_capacity": float(rng.choice([1, 2.5, 4, 15])),
        "night_hours": float(rng.uniform(1, 6)),
        "speed": 70,
        "stop_hours": 0.2,
        "max_vans": int(rng.integers(1, 3)),
        "base": "depot",
        "whole_units": True,
    }
    tariff = {"tour_cost": 4, "stop_cost": 2, "cost_per_km": 0.2, "unit_km_cost": 0.02}
    return {"cost_per_km": 0.1, **{key: own for key, own in (limits | tariff).items() if rng.random() < 0.55}}


def van_plan(seed, count, **stock):
    """One-way roads that break the triangle inequality, half of the time; and a random van."""
    rng = np.random.default_rng(seed)
    retailers = [
        {
            "id": f"R{i}",
            "x": rng.uniform(0, 60),
            "y": rng.uniform(0, 60),
            "demand": float(rng.choice([0, 1, 2, 6], p=[0.1, 0.3, 0.3, 0.3])),
            "demand_std": rng.uniform(0, 2),
            "holding_cost": float(rng.choice([0, 0.3, 2])),
            "lost_sale_cost": float(rng.choice([20, 100])),
            "storage": [None, 30][rng.integers(2)],
            "shares": bool(rng.random() < 0.9),
        }
        for i in range(count)
    ]
    roads = {"distances": rng.integers(0, 60, (count + 1,) * 2), "durations": rng.uniform(0, 1.2, (count + 1,) * 2)}
    problem = Problem(
        depot={"x": 30, "y": 30},
        retailers=retailers,
        fleet={"capacity": 200},
        redistribution=random_van(rng),
        stock=stock,
        **(roads if rng.random() < 0.5 else {}),
    )
    routes = [Route(problem.ids[k::3], cycle, k % cycle) for k, cycle in enumerate([2, 3, 4][:count])]
    return Plan(problem, routes)


def legs(problem, tour):
    sites = [0] * (problem.redistribution.base == "depot") + [stop + 1 for stop in tour]
    return list(pairwise([*sites, sites[0]]))


def tour_hours(problem, tour):
    van = problem.redistribution
    if van.speed is None and problem.durations is not None:
        driving = sum(problem.durations[leg] for leg in legs(problem, tour))
    else:
        driving = sum(problem.km(*leg) for leg in legs(problem, tour)) / (van.speed or problem.fleet.speed)
    return driving + van.stop_hours * len(tour)


def tour_bill(problem, tour):
    tariff, km = problem.tariff, sum(problem.km(*leg) for leg in legs(problem, tour))
    return tariff.tour_cost + tariff.stop_cost * len(tour) + tariff.cost_per_km * km


def assert_within_limits(problem, stock, moves):
    van, tours = problem.redistribution, [list(tour) for tour in moves.tours]
    loading, after = [[0.0] * len(tour) for tour in tours], np.array(stock)
    assert len(tours) <= (van.max_vans or np.inf)
    for giver, taker, quantity in moves.transfers:
        t = next(t for t, tour in enumerate(tours) if giver in tour and taker in tour)
        assert quantity > 0
        assert quantity == round(quantity) or not van.whole_units
        assert tours[t].index(giver) < tours[t].index(taker) or van.base == "none"
        loading[t][tours[t].index(giver)] += quantity
        loading[t][tours[t].index(taker)] -= quantity
        after[[giver, taker]] += -quantity, quantity
    assert (after >= -1e-9).all()
    assert (after <= problem.column("storage") + 1e-9).all()
    for tour, amounts in zip(tours, loading, strict=True):
        loads = list(accumulate(amounts, initial=0.0))
        assert len(set(tour)) == len(tour) > 1
        assert all(problem.retailers[stop].shares for stop in tour)
        assert max(loads) - min(loads) <= (van.van_capacity or np.inf) + 1e-7
        assert tour_hours(problem, tour) <= (van.night_hours or np.inf) + 1e-8
