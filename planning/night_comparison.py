"""Heuristic against exact on nights sampled from a simulation, and every policy against the optimal one."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

import numpy as np

from cirp.model.plan import Plan
from cirp.planning.comparison import Row, excess
from cirp.planning.methods import Request
from cirp.runtime.errors import InputError
from cirp.simulation.daily import run_days
from cirp.simulation.demand import random_demand
from cirp.simulation.network import Network
from cirp.simulation.nights.billing import settle
from cirp.simulation.nights.night import Night, Policy
from cirp.simulation.nights.policies import DEFAULT, lp_transfers, none, prorata_transfers, solved_night, value
from cirp.solvers.night.parameters import NIGHT

_DAYS_PER_NIGHT = 20  # simulated, for each night that is wanted
_REGRET_DAYS, _WARM_UP = 8400, 120


def compare_nights(plan: Plan, count: int, request: Request, seconds: float | None) -> Iterator[Row]:
    """Means over `count` sampled nights, each of whose MIPs gets `seconds`; then the long-run costs, if they apply."""
    network, name = Network(plan), plan.problem.name
    if nights := sampled_nights(network, count, request.seed):
        (pro, pro_time), (best, best_time) = (
            _mean(_lp_cost, choose, nights) for choose in (prorata_transfers, lp_transfers)
        )
        row = Row(name, "night LP cost", pro, best, excess(pro, best), status="optimal")
        yield row._replace(heuristic_seconds=pro_time, exact_seconds=best_time)
        yield _value_row(network, [around_neediest(network, night) for night in nights], request.solver, seconds)
    else:
        yield Row(name, "night LP cost", status="no such night")
    yield from _against_optimal(network, request.seed)


def sampled_nights(network: Network, count: int, seed: int) -> list[Night]:
    """Up to `count` nights that have both receivers and contributors, as they arise without sharing."""
    days = count * _DAYS_PER_NIGHT
    evenings = run_days(network, "none", none, random_demand(network.problem, days, seed, [0]), True).stock["evening"]
    nights = (Night(network, day, evenings[day]) for day in np.random.default_rng(seed).permutation(days).tolist())
    return list(islice((night for night in nights if len(night.receivers) and len(night.contributors)), count))


def around_neediest(network: Network, night: Night) -> Night:
    """The same night, with sharing cut to as many retailers as the MIP can be expected to prove."""
    neediest = night.receivers[(night.critical - night.stock)[night.receivers].argmax()]
    cut = Night(network, night.day, night.stock)
    cut.shares &= np.isin(np.arange(len(night.stock)), night.near[neediest][: NIGHT.compared_retailers])
    return cut


def _value_row(network: Network, nights: list[Night], solver: str, seconds: float | None) -> Row:
    own, own_time = _mean(partial(net_saving, network), value, nights)
    began = time.monotonic()
    solved = [solved_night(night, seconds, solver) for night in nights]
    best, bound = np.mean([(night.saving, night.bound) for night in solved], axis=0).tolist()
    row = Row(network.problem.name, "night value saving", own, best, 0.0 - (excess(own, best) or 0.0), bound)
    status = "optimal" if all(night.status == "optimal" for night in solved) else "feasible"
    return row._replace(heuristic_seconds=own_time, exact_seconds=time.monotonic() - began, status=status)


def _against_optimal(network: Network, seed: int) -> Iterator[Row]:
    began = time.monotonic()
    try:
        best = network.optimum
    except InputError:
        return
    row = Row(network.problem.name, "", exact=best.cost, exact_seconds=time.monotonic() - began)
    for name, policy in DEFAULT.items():
        began, cost = time.monotonic(), long_run_cost(network, name, policy, seed)
        row = row._replace(phase=f"policy {name}", heuristic=cost, gap=excess(cost, best.cost))
        yield row._replace(
            heuristic_seconds=time.monotonic() - began, status="optimal" if best.proven else "approximate"
        )


def long_run_cost(network: Network, name: str, policy: Policy, seed: int, days: int = _REGRET_DAYS) -> float:
    """Holding + lost sales + van a day, as the optimum plus the mean regret of the policy's simulated nights.

    Regret has none of the luck of the days in it, so this is far more precise than their mean cost.
    """
    if policy is none:
        return network.optimum.no_sharing
    log = run_days(network, name, policy, random_demand(network.problem, _WARM_UP + days, seed, [0]), True)
    evening, bills = log.stock["evening"], log.days["redistribution"][0]
    regrets = network.optimum.regrets(evening, evening + log.stock["received"], bills)
    return network.optimum.cost + float(regrets[_WARM_UP:].mean())


def _mean(measure: Callable[[Night, Policy], float], policy: Policy, nights: list[Night]) -> tuple[float, float]:
    """The mean of a measure, and the seconds that all nights took."""
    measure(nights[0], policy)  # may compile
    began = time.monotonic()
    return float(np.mean([measure(night, policy) for night in nights])), time.monotonic() - began


def _lp_cost(night: Night, choose: Policy) -> float:
    """Of the quantities as they are chosen, before the van's limits cut them."""
    flow = np.zeros((len(night.contributors), len(night.receivers)))
    for giver, taker, quantity in choose(night).transfers:
        flow[np.searchsorted(night.contributors, giver), np.searchsorted(night.receivers, taker)] += quantity
    return night.transshipment().cost(flow)


def net_saving(network: Network, night: Night, policy: Policy) -> float:
    """The objective of `value`: the expected cost that a policy's moves save, less their bill."""
    settled = settle(network, night.stock, policy(night))
    return night.worth().saving(settled.stock - night.stock) - settled.cost
