"""Random vans and nights, and a check of the van's limits and a brute force that share nothing with the biller."""

from itertools import accumulate, combinations, pairwise, permutations, product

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
        loading[t][tours[t].index(giver)] += quantity
        loading[t][tours[t].index(taker)] -= quantity
        after[[giver, taker]] += -quantity, quantity
    assert (after >= -1e-9).all()
    assert (after <= problem.column("storage") + 1e-9).all()
    for tour, amounts in zip(tours, loading, strict=True):
        loads = list(accumulate(amounts, initial=0.0))
        assert min(loads) >= -1e-7 or van.base == "none"
        assert len(set(tour)) == len(tour) > 1
        assert all(problem.retailers[stop].shares for stop in tour)
        assert max(loads) - min(loads) <= (van.van_capacity or np.inf) + 1e-7
        assert tour_hours(problem, tour) <= (van.night_hours or np.inf) + 1e-8


def small_van_night(seed, units=None):
    """A plan, stocks and a day for 3 to 6 retailers and a small van.

    `units` multiplies all quantities, distances, hours and money. By default, half of the nights have odd ones.
    """
    rng = np.random.default_rng(seed)
    count = int(rng.integers(3, 7))
    odd_units = [rng.choice(sizes) for sizes in ([1e-6, 1e3, 1e6], [1e-3, 1, 1e3], [1e-2, 1, 60], [1e-6, 1, 1e5])]
    usual_units = odd_units if rng.random() < 0.5 else (1, 1, 1, 1)
    quantity, km, hour, money = map(float, units or usual_units)
    money = min(money, 1e9 * quantity)  # a problem takes no cost above 1e12
    points = rng.uniform(-15, 15, (count + 1, 2))
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    if rng.random() < 0.5:
        distances *= rng.uniform(0.3, 2, distances.shape)
    optional = {
        "night_hours": rng.uniform(0.5, 2) * hour,
        "stop_hours": 0.1 * hour,
        "max_vans": int(rng.integers(1, 4)),
        "base": "depot",
        "whole_units": quantity >= 1,
        "tour_cost": 10 * money,
        "stop_cost": 3 * money,
    }
    van = {
        "van_capacity": float(rng.choice([3, 7.5, 10, 20])) * quantity,
        "speed": 50 * km / hour,
        "unit_km_cost": float(rng.choice([0, 0.01, 0.1])) * money / quantity / km,
        **{key: own for key, own in optional.items() if rng.random() < 0.5},
    }
    retailers = [
        {
            "id": f"R{i}",
            "demand": 10 * quantity,
            "demand_std": 4 * quantity,
            "holding_cost": float(rng.choice([0.1, 0.5])) * money / quantity,
            "lost_sale_cost": float(rng.choice([10, 20, 50])) * money / quantity,
        }
        for i in range(count)
    ]
    fleet = {"capacity": 1000 * quantity, "cost_per_km": money / km, "speed": 500 * km}
    problem = Problem(retailers=retailers, distances=distances * km, fleet=fleet, cycles=[4], redistribution=van)
    stock = rng.permutation([0, 80, *rng.choice([0, 5, 20, 35, 60, 80], count - 2)]) * quantity
    return Plan(problem, [Route(problem.ids, 4)]), dict(zip(problem.ids, stock.tolist(), strict=True)), 1


def cheapest_bills(problem, most):
    """By change of stocks, the least bill over all sequences of tours and all transfers of up to `most` whole units."""
    van = problem.redistribution
    count = len(problem.retailers)
    retailers = np.flatnonzero(problem.column("shares")).tolist()
    pairs = list(combinations(retailers, 2))
    flows = np.array(list(product(range(-most, most + 1), repeat=len(pairs))))
    effects = np.zeros((len(pairs), len(flows), count), dtype=int)
    transport = np.zeros(len(flows))
    for p, (a, b) in enumerate(pairs):
        effects[p, :, a], effects[p, :, b] = -flows[:, p], flows[:, p]
        km = np.where(flows[:, p] > 0, problem.km(a + 1, b + 1), problem.km(b + 1, a + 1))
        transport += problem.tariff.unit_km_cost * np.abs(flows[:, p]) * km
    known_tours = {}

    def cheapest_order(stops, served):
        if (stops, served) not in known_tours:
            change = effects[list(served)].sum(axis=0)
            bills = np.full(len(flows), np.inf)
            for tour in permutations(stops):
                loads = -change[:, tour].cumsum(axis=1)
                fits = (loads.min(axis=1) >= 0) & (loads.max(axis=1) <= (van.van_capacity or np.inf))
                if tour_hours(problem, tour) <= (van.night_hours or np.inf):
                    bills[fits] = np.minimum(bills[fits], tour_bill(problem, tour))
            known_tours[stops, served] = bills
        return known_tours[stops, served]

    known_rests = {}

    def cheapest_rest(unserved, vans):
        if (unserved, vans) not in known_rests:
            bills = np.where(flows[:, list(unserved)].any(axis=1), np.inf, 0.0)
            for size in range(2, len(retailers) + 1 if vans else 0):
                for stops in combinations(retailers, size):
                    if served := tuple(p for p in unserved if set(pairs[p]) <= set(stops)):
                        rest = cheapest_rest(tuple(p for p in unserved if p not in served), vans - 1)
                        bills = np.minimum(bills, cheapest_order(stops, served) + rest)
            known_rests[unserved, vans] = bills
        return known_rests[unserved, vans]

    bills = transport + cheapest_rest(tuple(range(len(pairs))), van.max_vans or len(pairs))
    cheapest = {}
    for change, bill in zip(map(tuple, effects.sum(axis=0).tolist()), bills.tolist(), strict=True):
        if bill < cheapest.get(change, np.inf):
            cheapest[change] = bill
    return cheapest


def tiny_problem(seed):
    """Three or four retailers, a random van for whole units, and the largest transfer that brute force should try."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(3, 5))
    van = {"van_capacity": [None, 1, 1, 2][rng.integers(4)], "whole_units": True}
    return van_plan(seed, count).problem.replace(redistribution=van), 2 if count == 4 else 6
