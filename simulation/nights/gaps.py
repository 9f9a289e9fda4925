"""Heuristic against exact on nights sampled from a simulation."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

import numpy as np

from cirp.model.plan import Plan
from cirp.simulation.daily import run_days
from cirp.simulation.demand import random_demand
from cirp.simulation.network import Network
from cirp.simulation.nights.billing import settle
from cirp.simulation.nights.night import Night, Policy
from cirp.simulation.nights.policies import lp, none, prorata, value, value_exact
from cirp.solvers.comparison import Row, excess
from cirp.solvers.night.exact_night import MOST_RETAILERS

_DAYS_PER_NIGHT = 20  # simulated, for each night that is wanted


def compare_nights(plan: Plan, count: int, seed: int) -> Iterator[Row]:
    """Means over `count` nights that have both receivers and contributors, as they arise without sharing."""
    network, days = Network(plan), count * _DAYS_PER_NIGHT
    evenings = run_days(network, "none", none, random_demand(plan.problem, days, seed, [0]), True).stock["evening"]
    order = np.random.default_rng(seed).permutation(days).tolist()
    candidates = (Night(network, day, evenings[day]) for day in order)
    nights = list(islice((night for night in candidates if len(night.receivers) and len(night.contributors)), count))
    if not nights:
        yield Row(plan.problem.name, "night LP cost", status="no such night")
        return
    (pro, pro_time), (best, best_time) = (_mean(_lp_cost, policy, nights) for policy in (prorata, lp))
    row = Row(plan.problem.name, "night LP cost", pro, best, excess(pro, best), status="optimal")
    yield row._replace(heuristic_seconds=pro_time, exact_seconds=best_time)

    nights = [_around_neediest(network, night) for night in nights]
    (own, own_time), (best, best_time) = (
        _mean(partial(net_saving, network), policy, nights) for policy in (value, value_exact)
    )
    row = Row(plan.problem.name, "night value saving", own, best, 0.0 - (excess(own, best) or 0.0), status="optimal")
    yield row._replace(heuristic_seconds=own_time, exact_seconds=best_time)


def _mean(measure: Callable[[Night, Policy], float], policy: Policy, nights: list[Night]) -> tuple[float, float]:
    """The mean of a measure, and the seconds that all nights took."""
    measure(nights[0], policy)  # may compile
    began = time.monotonic()
    return float(np.mean([measure(night, policy) for night in nights])), time.monotonic() - began


def _lp_cost(night: Night, policy: Policy) -> float:
    flow = np.zeros((len(night.contributors), len(night.receivers)))
    for giver, taker, quantity in policy(night).transfers:
        flow[np.searchsorted(night.contributors, giver), np.searchsorted(night.receivers, taker)] += quantity
    return night.transshipment().cost(flow)


def net_saving(network: Network, night: Night, policy: Policy) -> float:
    """The objective of `value`: the expected cost that a policy's moves save, less their bill."""
    settled = settle(network, night.stock, policy(night))
    return night.worth().saving(settled.stock - night.stock) - settled.cost


def _around_neediest(network: Network, night: Night) -> Night:
    """The same night, with sharing cut to as many retailers as can be solved exactly."""
    neediest = night.receivers[(night.critical - night.stock)[night.receivers].argmax()]
    near = night.near[neediest][:MOST_RETAILERS]
    cut = Night(network, night.day, night.stock)
    cut.shares &= np.isin(np.arange(len(night.stock)), near)
    return cut
