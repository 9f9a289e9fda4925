"""Many runs of several networks on the same demand, in parallel."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from joblib import Parallel, delayed

from cirp.runtime.progress import Progress
from cirp.simulation.daily import Log, run_days
from cirp.simulation.demand import Purpose, random_demand
from cirp.simulation.network import Network
from cirp.simulation.nights.night import Policy

BLOCK = 5  # runs per task; fixed, so that no sum depends on the number of jobs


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
    jobs: int = 1,
    report: Progress = lambda done, note: None,
) -> dict[str, Log]:
    """Each policy on the network of its name."""
    blocks = [range(draws.runs)[first : first + BLOCK] for first in range(0, draws.runs, BLOCK)]
    tasks = [(name, block) for name in policies for block in blocks]
    calls = (delayed(_block)(networks[name], name, policies[name], draws, block, trace) for name, block in tasks)
    parts: dict[str, list[Log]] = {name: [] for name in policies}
    for done, log in enumerate(Parallel(n_jobs=jobs, return_as="generator", max_nbytes=None)(calls)):
        parts[tasks[done][0]].append(log)
        report((done + 1) / len(tasks), tasks[done][0])
    return {name: _joined(logs) for name, logs in parts.items()}


def _block(network: Network, name: str, policy: Policy, draws: Draws, runs: range, trace: bool) -> Log:
    return run_days(network, name, policy, draws.demand(network, runs), trace and runs[0] == 0, draws.idle)


def _joined(logs: list[Log]) -> Log:
    days, demand, lost = (np.concatenate([getattr(log, part) for log in logs]) for part in ("days", "demand", "lost"))
    return logs[0]._replace(days=days, demand=demand, lost=lost)
