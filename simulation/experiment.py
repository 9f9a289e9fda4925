"""The experiment of `cirp.simulate`: several policies on one plan, with common random numbers.

If it is asked for, each policy first gets the safety stock that suits it best. That is a grid search over fill rates,
on draws other than those that are reported.
"""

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
from cirp.simulation.runs import RUNS_PER_BLOCK, DemandScenarios, simulate_runs
from cirp.simulation.value_function.parameters import ROUGH_SAMPLING

# The grid of fill rates. At 0.5 there is no safety stock, unless demand varies extremely.
_FILL_RATES = (0.5, 0.9, 0.95, 0.97, 0.98, 0.99, 0.995, 0.998, 0.999, 0.9997, 0.9999, 0.99999)
# Each fill rate of the grid is simulated with this many times fewer runs than the experiment itself.
_GRID_RUNS_DIVISOR = 6
# The grid search is this fraction of the whole work, for the reports of progress.
_GRID_WORK_FRACTION = 2 / 3


def run_policies(
    plan: Plan,
    policies: dict[str, Policy],
    draws: DemandScenarios,
    fill_rate: float | Literal["best"] | None,
    trace: bool,
    jobs: int | None,
    progress: Progress | None,
) -> Simulation:
    """Simulate a plan under each of the policies.

    `fill_rate` sets the order-up-to levels, and "best" chooses one for each policy. With None, the levels are the
    plan's own, or else those for the problem's fill rate. `trace` and `jobs` are as for `simulate_runs`.
    """
    if fill_rate == "best":
        best_fill_rates = _best_fill_rates(plan, policies, draws, jobs, progress)
        networks = {name: Network(plan, best_fill_rates[name]) for name in policies}
        work_done = _GRID_WORK_FRACTION
    else:
        networks = dict.fromkeys(policies, Network(plan, fill_rate))
        work_done = 0.0

    def report(fraction: float, note: str) -> None:
        if progress is not None:
            progress(work_done + (1 - work_done) * fraction, note)

    return Simulation(
        plan,
        days=draws.days,
        runs=draws.runs,
        seed=draws.seed,
        tuned=fill_rate == "best",
        _logs=simulate_runs(networks, policies, draws, trace, jobs, report),
        _networks=networks,
        _draws=draws,
        _sharing_policies=tuple(name for name, policy in policies.items() if policy is not none),
    )


def _best_fill_rates(
    plan: Plan, policies: dict[str, Policy], draws: DemandScenarios, jobs: int | None, progress: Progress | None
) -> dict[str, float]:
    """For each policy, the fill rate of the grid at which it costs least."""
    runs = max(RUNS_PER_BLOCK, draws.runs // _GRID_RUNS_DIVISOR)
    tuning_draws = replace(draws, runs=runs, replay=None, purpose=Purpose.TUNING)
    costs: dict[str, list[float]] = {name: [] for name in policies}  # in the order of the grid
    for position, fill_rate in enumerate(_FILL_RATES):
        if progress is not None:
            progress(_GRID_WORK_FRACTION * position / len(_FILL_RATES), f"tuning {fill_rate}")
        networks = dict.fromkeys(policies, Network(plan, fill_rate, ROUGH_SAMPLING))
        for name, log in simulate_runs(networks, policies, tuning_draws, jobs=jobs).items():
            costs[name].append(sum(log.days[part].mean() for part in COSTS))
    return {name: _FILL_RATES[np.argmin(costs[name])] for name in policies}
