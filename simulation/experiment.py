"""All policies on the same demand, with the safety stock tuned for each if that is asked for."""

from dataclasses import replace
from typing import Literal

import numpy as np

from cirp.model.plan import Plan
from cirp.runtime.progress import Progress
from cirp.simulation.daily import COSTS
from cirp.simulation.demand import Purpose
from cirp.simulation.network import Network
from cirp.simulation.nights.night import Policy
from cirp.simulation.nights.policies import none
from cirp.simulation.results import Simulation
from cirp.simulation.runs import BLOCK, Draws, run_all
from cirp.simulation.value_function.parameters import ROUGH

# At 0.5 the order-up-to level is, for all but the wildest demand, the bare demand of a cycle.
FILL_RATES = (0.5, 0.9, 0.95, 0.97, 0.98, 0.99, 0.995, 0.998, 0.999, 0.9997, 0.9999, 0.99999)


def run_policies(
    plan: Plan,
    policies: dict[str, Policy],
    draws: Draws,
    fill_rate: float | Literal["best"] | None,
    trace: bool,
    jobs: int | None,
    progress: Progress | None,
) -> Simulation:
    report = progress or (lambda done, note: None)
    if fill_rate == "best":
        networks = _tuned(plan, policies, draws, jobs, lambda done, note: report(done * 2 / 3, f"tuning {note}"))
        logs = run_all(networks, policies, draws, trace, jobs, lambda done, note: report((2 + done) / 3, note))
    else:
        networks = dict.fromkeys(policies, Network(plan, fill_rate))
        logs = run_all(networks, policies, draws, trace, jobs, report)
    sharing = tuple(name for name, policy in policies.items() if policy is not none)
    return Simulation(plan, draws.days, draws.runs, draws.seed, fill_rate == "best", logs, networks, draws, sharing)


def _tuned(
    plan: Plan, policies: dict[str, Policy], draws: Draws, jobs: int | None, report: Progress
) -> dict[str, Network]:
    """For each policy, the fill rate that is cheapest on draws of its own."""
    tuning = replace(draws, runs=max(BLOCK, draws.runs // 6), replay=None, purpose=Purpose.TUNING)
    costs = []
    for number, rate in enumerate(FILL_RATES):
        report(number / len(FILL_RATES), f"{rate}")
        logs = run_all(dict.fromkeys(policies, Network(plan, rate, ROUGH)), policies, tuning, jobs=jobs)
        costs.append([sum(log.days[part].mean() for part in COSTS) for log in logs.values()])
    return {name: Network(plan, FILL_RATES[k]) for name, k in zip(policies, np.argmin(costs, axis=0), strict=True)}
