"""Branch and bound against the whole MIP, and its bin packing and conflicts against brute force."""

import brute_force
import numpy as np
import pytest
from hypothesis import given, settings
from support import clashing, cold, seeds, spokes

import cirp
from cirp import formulations, solvers
from cirp.solvers.backends.limits import Limits
from cirp.solvers.branch_and_price.bin_packing import BinPacking, Item
from cirp.solvers.branch_and_price.conflicts import reduce_to_conflict

SHIFT_HOURS = 8  # of the problems that `spokes` makes


def fits_by_brute_force(problem, items, vehicles):
    options = []
    for item in items:
        variants = [(variant.cycle, variant.offsets) for variant in problem.patterns[item.pattern_index].variants()]
        options.append((0, item.hours, 0, variants))
    groupings = (groups for groups in brute_force.partitions(options) if len(groups) <= vehicles)
    return any(all(brute_force.fits(group, SHIFT_HOURS) for group in groups) for groups in groupings)


def assert_valid_conflict(problem, items, conflict):
    """The items meet its conditions, and even the fewest and shortest items that meet them do not fit."""
    smallest = []
    for routes, pattern_index, min_hours in conflict.conditions:
        assert sum(item.pattern_index == pattern_index and item.hours >= min_hours for item in items) >= routes
        missing = routes - sum(item.pattern_index == pattern_index for item in smallest)
        smallest += [Item(pattern_index, min_hours)] * missing
    assert not fits_by_brute_force(problem, smallest, conflict.vehicles)


def assert_valid_schedule(problem, items, assignments, vehicles):
    tasks_by_vehicle = {}
    for item, (vehicle, delay) in zip(items, assignments, strict=True):
        pattern = problem.patterns[item.pattern_index].moved(delay)
        tasks = tasks_by_vehicle.setdefault(vehicle, [])
        tasks += [(pattern.cycle, offset, item.hours) for offset in pattern.offsets]
    for vehicle, tasks in tasks_by_vehicle.items():
        assert vehicle < vehicles
        assert brute_force.busiest(tasks) <= SHIFT_HOURS + 1e-6


@given(seeds)
@settings(max_examples=120)
def test_bin_packing_and_conflicts_against_brute_force(seed):
    rng = np.random.default_rng(seed)
    cycles = [[1, 2, 3, 4, 6], [2, 3, 5], [4, 6], [3, 6]][seed % 4]
    problem = spokes([1], cycles)
    if seed % 4 == 3:
        problem = problem.replace(calendar={"week": "Mon-Wed", "patterns": ["Mon,Wed", "Tue,Wed"]})
    vehicles = int(rng.integers(1, 3))
    durations = rng.choice([0, 2, 3, 4, 4.5, 5, 7.5], 5)
    item_count = rng.integers(1, 6)
    items = [Item(int(rng.integers(len(problem.patterns))), hours) for hours in durations[:item_count].tolist()]

    packing = BinPacking(problem, 0, vehicles)
    result = packing.solve(items)
    if result.status == "infeasible":
        assert not fits_by_brute_force(problem, items, vehicles)
        conflict = reduce_to_conflict(packing, items, Limits())
        assert conflict.vehicles == vehicles
        assert_valid_conflict(problem, items, conflict)
    else:
        assert result.status == "feasible"
        assert_valid_schedule(problem, items, result.assignments, vehicles)


@given(seeds)
@settings(max_examples=12)
def test_branch_and_bound_agrees_with_the_whole_mip(seed):
    problem = clashing(seed, 6)
    whole = solvers.solve_schedule(formulations.integrated_model(problem))
    if whole.status == "infeasible":
        with pytest.raises(cirp.InfeasibleError):
            cold(problem)
    else:
        plan = cold(problem)
        assert (plan.status, plan.cost.total) == ("optimal", pytest.approx(whole.objective))
