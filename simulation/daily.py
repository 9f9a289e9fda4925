"""The daily loop: deliver, sell, redistribute. Several runs advance together, as rows of one array."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cirp.heuristics.night_van.parameters import TOURS
from cirp.runtime.errors import InputError
from cirp.simulation.network import Network
from cirp.simulation.nights.billing import Settled, settle
from cirp.simulation.nights.night import Night, Policy
from cirp.simulation.nights.policies import none

STOCK_COSTS = ("holding", "lost_sales", "redistribution")
COSTS = ("fleet", "trips", *STOCK_COSTS)
COUNTS = ("demand", "lost", "moved", "tours", "deliveries", "cut_deliveries", "longest_tour")
DAY = np.dtype([(name, "f8") for name in COSTS + COUNTS])
STOCK = np.dtype([(name, "f8") for name in ("delivered", "morning", "demand", "lost", "evening", "received")])


class Log(NamedTuple):
    days: np.ndarray  # [run, day] of DAY
    demand: np.ndarray  # [run, retailer], over all days
    lost: np.ndarray
    stock: np.ndarray  # [day, retailer] of STOCK, for the first run if it is traced
    nights: dict[int, Settled]  # likewise


def run_days(
    network: Network, name: str, policy: Policy, demands: Iterable[np.ndarray], traced: bool, idle: int = 0
) -> Log:
    """Simulate one day for each array [run, retailer] of `demands`. Nothing is shared on the first `idle` nights."""
    plan, stock = network.plan, network.first_stock()
    days, trace, nights, all_demand, all_lost = [], [], {}, np.zeros(1), np.zeros(1)
    for day, demand in enumerate(demands):
        stock, today = np.broadcast_to(stock, demand.shape), np.zeros(len(demand), dtype=DAY)
        due = network.due(day)
        delivered, today["cut_deliveries"] = network.deliver(stock, due)
        morning = np.minimum(stock + delivered, network.storage)
        evening, lost = np.maximum(morning - demand, 0), np.maximum(demand - morning, 0)
        today["fleet"], today["trips"], today["deliveries"] = plan.cost.fleet, due.cost, len(due.capacity)
        today["holding"] = (network.holding_cost * (morning + evening)).sum(axis=1) / 2
        today["lost_sales"] = (network.lost_sale_cost * lost).sum(axis=1)
        today["demand"], today["lost"] = demand.sum(axis=1), lost.sum(axis=1)
        all_demand, all_lost, stock = all_demand + demand, all_lost + lost, evening
        if policy is not none and day >= idle:
            settled = [decide(network, day, own, name, policy, TOURS.simulated_effort) for own in evening]
            _, _, stocks, *figures = zip(*settled, strict=True)
            stock = np.array(stocks)
            today["redistribution"], today["moved"], today["tours"], today["longest_tour"] = figures
            if traced and settled[0].vans:
                nights[day] = settled[0]
        days.append(today)
        if traced:
            columns = delivered[0], morning[0], demand[0], lost[0], evening[0], stock[0] - evening[0]
            trace.append(np.rec.fromarrays(columns, dtype=STOCK))
    table = np.stack([today.view("f8") for today in days]).view(DAY).T
    return Log(np.ascontiguousarray(table), all_demand, all_lost, np.array(trace, dtype=STOCK), nights)


def decide(
    network: Network, day: int, stock: np.ndarray, name: str, policy: Policy, effort: int = TOURS.effort
) -> Settled:
    """Ask a policy, and hold its answer against `stock`, which it has had no chance to alter."""
    moves = policy(Night(network, day, stock, effort))
    try:
        return settle(network, stock, moves)
    except InputError as error:
        raise InputError(f"policy {name!r}, night after day {day}: {error}") from None
