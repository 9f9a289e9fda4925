"""All policies on the same demand, with the safety stock tuned for each if that is asked for."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from joblib import Parallel, delayed

from cirp.model.plan import Plan
from cirp.runtime.progress import Progress
from cirp.simulation.daily import COSTS, Log, run_days
from cirp.simulation.demand import Purpose, random_demand
from cirp.simulation.network import Network
from cirp.simulation.nights.night import Policy
from cirp.simulation.results import Simulation

# At 0.5 the order-up-to level is, for all but the wildest demand, the bare demand of a cycle.
FILL_RATES = (0.5, 0.9, 0.95, 0.97, 0.98, 0.99, 0.995, 0.998, 0.999, 0.9997, 0.9999, 0.99999)
_BLOCK = 5  # runs per task; fixed, so that no sum depends on the number of jobs


@dataclass(frozen=True)
class Draws:
    """The demand that every policy meets. `replay`, as [day, retailer], stands in for a single run's."""

    days: int
    runs: int
    seed: int
    replay: np.ndarray | None = None
    purpose: Purpose = Purpose.REPORTING

    def demand(self, network: Network, runs: range) -> Iterable[np.ndarray]:
        if self.replay is not None:
            return self.replay[: self.days, None, :]
        return random_demand(network.problem, self.days, self.seed, runs, self.purpose)


def run_policies(
    plan: Plan,
    policies: dict[str, Policy],
    draws: Draws,
    fill_rate: float | Literal["best"] | None = None,
    trace: bool = False,
    jobs: int = 1,
    progress: Progress | None = None,
) -> Simulation:
    report = progress or (lambda done, note: None)
    if fill_rate == "best":
        networks = _tuned(plan, policies, draws, jobs, lambda done, note: report(done * 2 / 3, f"tuning {note}"))
        logs = _run(networks, policies, draws, trace, jobs, lambda done, note: report((2 + done) / 3, note))
    else:
        networks = dict.fromkeys(policies, Network(plan, fill_rate))
        logs = _run(networks, policies, draws, trace, jobs, report)
    return Simulation(plan, draws.days, draws.runs, draws.seed, fill_rate == "best", logs, networks)


def _tuned(plan: Plan, policies: dict[str, Policy], draws: Draws, jobs: int, report: Progress) -> dict[str, Network]:
    """For each policy, the fill rate that is cheapest on draws of its own."""
    tuning = replace(draws, runs=max(_BLOCK, draws.runs // 6), replay=None, purpose=Purpose.TUNING)
    costs = []
    for number, rate in enumerate(FILL_RATES):
        report(number / len(FILL_RATES), f"{rate}")
        logs = _run(dict.fromkeys(policies, Network(plan, rate)), policies, tuning, False, jobs, lambda *_: None)
        costs.append([sum(log.days[part].mean() for part in COSTS) for log in logs.values()])
    return {name: Network(plan, FILL_RATES[k]) for name, k in zip(policies, np.argmin(costs, axis=0), strict=True)}


def _run(
    networks: dict[str, Network],
    policies: dict[str, Policy],
    draws: Draws,
    trace: bool,
    jobs: int,
    report: Progress,
) -> dict[str, Log]:
    blocks = [range(draws.runs)[first : first + _BLOCK] for first in range(0, draws.runs, _BLOCK)]
    tasks = [(name, block) for name in policies for block in blocks]
    calls = (delayed(_block)(networks[name], name, policies[name], draws, block, trace) for name, block in tasks)
    parts: dict[str, list[Log]] = {name: [] for name in policies}
    for done, log in enumerate(Parallel(n_jobs=jobs, return_as="generator", max_nbytes=None)(calls)):
        parts[tasks[done][0]].append(log)
        report((done + 1) / len(tasks), tasks[done][0])
    return {name: _joined(logs) for name, logs in parts.items()}


def _block(network: Network, name: str, policy: Policy, draws: Draws, runs: range, trace: bool) -> Log:
    return run_days(network, name, policy, draws.demand(network, runs), trace and runs[0] == 0)


def _joined(logs: list[Log]) -> Log:
    days, demand, lost = (np.concatenate([getattr(log, part) for log in logs]) for part in ("days", "demand", "lost"))
    return logs[0]._replace(days=days, demand=demand, lost=lost)
