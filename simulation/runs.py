"""Many runs of several networks on the same demand, in parallel."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from joblib import Parallel, cpu_count, delayed

from cirp.heuristics.night_van.parameters import TOURS
from cirp.runtime.progress import Progress
from cirp.simulation.daily import Log, run_days
from cirp.simulation.demand import Purpose, random_demand
from cirp.simulation.network import Network
from cirp.simulation.nights.night import Night, Policy
from cirp.simulation.nights.policies import BUILT_IN, none, value_exact

BLOCK = 5  # runs per task that shares; fixed, so that no sum depends on the number of jobs
_CELLS_AT_ONCE = 4000  # runs times retailers, in a task without sharing
# Processes take two seconds to start, which pays from so many nights times retailers; a night itself counts as 20.
_PARALLEL_CELLS, _NIGHT_CELLS = 1_000_000, 20
_MOST_JOBS, _MOST_DISTANCES = 8, 100_000_000  # by default; each process holds all distances


@dataclass(frozen=True)
class Draws:
    """The demand that every policy meets. `replay`, as [day, retailer], stands in for a single run's."""

    days: int
    runs: int
    seed: int
    replay: np.ndarray | None = None
    purpose: Purpose = Purpose.REPORTING
    idle: int = 0  # first days on which no policy is asked

    def demand(self, network: Network, runs: range) -> Iterable[np.ndarray]:
        if self.replay is not None:
            return self.replay[: self.days, None, :]
        return random_demand(network.problem, self.days, self.seed, runs, self.purpose)


def run_all(
    networks: dict[str, Network],
    policies: dict[str, Policy],
    draws: Draws,
    trace: bool = False,
    jobs: int | None = 1,
    report: Progress = lambda done, note: None,
) -> dict[str, Log]:
    """Each policy on the network of its name. Without `jobs`, long work is spread over all cores."""
    for name, policy in policies.items():
        if policy in BUILT_IN.values() and policy is not none:  # refuse, compile and build its tables once, and now
            policy(Night(networks[name], 0, networks[name].first_stock(), TOURS.simulated_effort))
    count = max(len(network.demand) for network in networks.values())
    tasks = [(name, block) for name, policy in policies.items() for block in _blocks(policy, draws.runs, count)]
    calls = (delayed(_block)(networks[name], name, policies[name], draws, block, trace) for name, block in tasks)
    parts: dict[str, list[Log]] = {name: [] for name in policies}
    jobs = min(jobs or _useful_jobs(list(policies.values()), draws, count), len(tasks))
    for done, log in enumerate(Parallel(n_jobs=jobs, return_as="generator", max_nbytes=None)(calls)):
        parts[tasks[done][0]].append(log)
        report((done + 1) / len(tasks), tasks[done][0])
    return {name: _joined(logs) for name, logs in parts.items()}


def _blocks(policy: Policy, runs: int, retailers: int) -> list[range]:
    """The runs that advance together. Without a night to decide, the more the quicker."""
    size = max(BLOCK, _CELLS_AT_ONCE // retailers) if policy is none else BLOCK
    return [range(runs)[first : first + size] for first in range(0, runs, size)]


def _useful_jobs(policies: list[Policy], draws: Draws, retailers: int) -> int:
    """A user's own policy stays in this process unless they ask, since it may write to their variables."""
    if any(policy not in BUILT_IN.values() for policy in policies):
        return 1
    nights = sum(policy is not none for policy in policies) * draws.runs * draws.days
    long = nights * (retailers + _NIGHT_CELLS) > _PARALLEL_CELLS or value_exact in policies
    return min(cpu_count(), _MOST_JOBS, max(1, _MOST_DISTANCES // retailers**2)) if long else 1


def _block(network: Network, name: str, policy: Policy, draws: Draws, runs: range, trace: bool) -> Log:
    return run_days(network, name, policy, draws.demand(network, runs), trace and runs[0] == 0, draws.idle)


def _joined(logs: list[Log]) -> Log:
    days, demand, lost = (np.concatenate([getattr(log, part) for log in logs]) for part in ("days", "demand", "lost"))
    return logs[0]._replace(days=days, demand=demand, lost=lost)
