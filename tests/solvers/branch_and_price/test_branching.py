import brute_force
import numpy as np
import pytest
from hypothesis import given, settings
from support import clashing, cold, seeds, spokes

import cirp
from cirp import formulations, solvers
from cirp.solvers.backends.limits import Limits
from cirp.solvers.branch_and_price.conflicts import Job, Packing


def can_be_seated(problem, jobs, vehicles):
    options = [
        (0, job.hours, 0, [(b.cycle, b.offsets) for b in problem.patterns[job.pattern_index].variants()])
        for job in jobs
    ]
    groupings = (groups for groups in brute_force.partitions(options) if len(groups) <= vehicles)
    return any(all(brute_force.fits(group, 8) for group in groups) for groups in groupings)


@given(seeds)
@settings(max_examples=120)
def test_seats_and_conflicts_against_brute_force(seed):
    rng = np.random.default_rng(seed)
    problem = spokes([1], [[1, 2, 3, 4, 6], [2, 3, 5], [4, 6], [3, 6]][seed % 4])
    if seed % 4 == 3:
        problem = problem.replace(calendar={"week": "Mon-Wed", "patterns": ["Mon,Wed", "Tue,Wed"]})
    vehicles, hours = int(rng.integers(1, 3)), rng.choice([0, 2, 3, 4, 4.5, 5, 7.5], 5)
    jobs = [Job(int(rng.integers(len(problem.patterns))), own) for own in hours[: rng.integers(1, 6)].tolist()]
    packing = Packing(problem, 0, vehicles)
    if (seats := packing.seats(jobs)) is False:
        assert not can_be_seated(problem, jobs, vehicles)
        least = []
        for routes, pattern_index, own in packing.conflict(jobs, Limits()):
            assert sum(job.pattern_index == pattern_index and job.hours >= own for job in jobs) >= routes
            least += [Job(pattern_index, own)] * (routes - sum(job.pattern_index == pattern_index for job in least))
        assert not can_be_seated(problem, least, vehicles)
        return
    for vehicle in {vehicle for vehicle, _ in seats}:
        own = [
            (problem.patterns[job.pattern_index].moved(delay), job)
            for job, (v, delay) in zip(jobs, seats, strict=True)
            if v == vehicle
        ]
        assert vehicle < vehicles
        assert (
            brute_force.busiest([(pattern.cycle, o, job.hours) for pattern, job in own for o in pattern.offsets])
            <= 8 + 1e-6
        )


@given(seeds)
@settings(max_examples=12)
def test_branching_agrees_with_the_whole_mip(seed):
    problem = clashing(seed, 6)
    whole = solvers.solve_schedule(formulations.integrated_model(problem))
    if whole.status == "infeasible":
        with pytest.raises(cirp.InfeasibleError):
            cold(problem)
    else:
        plan = cold(problem)
        assert (plan.status, plan.cost.total) == ("optimal", pytest.approx(whole.objective))
