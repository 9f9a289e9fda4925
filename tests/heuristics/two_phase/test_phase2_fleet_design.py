"""Phase 2 of the two-phase heuristic: construction, the two moves and the scramble."""

from support import load_plan, spokes

import cirp
from cirp import heuristics


def test_phase_2_changes_a_cycle_to_save_a_vehicle():
    problem = spokes([5, 5], [2, 3, 4])
    problem = problem.replace(
        retailers=[{"id": "R0", "demand": 1, "storage": 2}, {"id": "R1", "demand": 1, "storage": 3}]
    )
    routes = heuristics.design_routes(problem, iterations=100)
    assert sorted(route.cycle for route in routes) == [2, 3]
    plan = heuristics.schedule_fleet(problem, routes)
    assert plan.vehicles == 1
    assert [route.cycle for route in plan.routes] == [2, 2]


def test_construction_is_best_fit():
    # The 3-hour route fits beside either of the others, and leaves less time over beside the 5-hour one.
    plan = heuristics.construct(spokes([5, 4, 3], [2]), [["R0"], ["R1"], ["R2"]]).plan()
    day = {route.stops[0]: route.offset for route in plan.routes}
    assert day["R2"] == day["R0"] != day["R1"]


def test_construction_starts_from_the_optimal_or_the_longest_cycle():
    problem = spokes([4], [1, 2, 4, 8]).replace(retailers=[{"id": "R0", "demand": 1, "holding_cost": 2}])
    (optimal,) = heuristics.construct(problem, [["R0"]], "optimal").plan().routes
    (longest,) = heuristics.construct(problem, [["R0"]], "longest").plan().routes
    assert optimal.cycle == 2  # the cost rate 4 / T + T is least at T = 2
    assert longest.cycle == 8


def test_emptying_a_vehicle_gains_where_relocating_single_routes_does_not():
    problem = spokes([2, 2, 2, 2], [1])
    on_two_vehicles = cirp.Plan(problem, [cirp.Route([f"R{i}"], cycle=1, vehicle=i // 2) for i in range(4)])
    schedule = heuristics.Schedule.of(on_two_vehicles)
    assert not heuristics.relocate_routes(schedule)  # no single route empties a vehicle
    assert heuristics.empty_least_used(schedule)
    assert schedule.plan().vehicles == 1


def test_a_scramble_changes_the_schedule_and_keeps_the_stops():
    plan = load_plan("n100-s0")
    schedule = heuristics.Schedule.of(plan)
    heuristics.scramble(schedule)
    assert schedule.plan().routes != plan.routes
    assert {route.stops for route in schedule.plan().routes} == {route.stops for route in plan.routes}


def test_construction_opens_a_free_van_rather_than_send_an_expensive_truck():
    retailers = [{"id": name, "x": 1, "y": 0, "demand": demand} for name, demand in (("large", 9), ("small", 1))]
    types = [{"name": "truck", "capacity": 9, "dispatch_cost": 400}, {"name": "van", "capacity": 1}]
    problem = cirp.Problem(depot={"x": 0, "y": 0}, retailers=retailers, vehicle_types=types, cycles=[1])
    assert heuristics.construct(problem, [["large"], ["small"]]).plan().cost.total == 402 + 2
