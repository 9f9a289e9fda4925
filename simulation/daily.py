"""The daily loop: deliver, sell, redistribute. Several runs advance together, as rows of one array."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cirp.heuristics.vans.tuning import TOURS
from cirp.model.problem import TOLERANCE
from cirp.runtime.errors import InputError
from cirp.simulation.network import Network
from cirp.simulation.nights.billing import Settled, settle
from cirp.simulation.nights.night import Night, Policy
from cirp.simulation.nights.policies import none

COSTS = ("fleet", "trips", "holding", "lost_sales", "redistribution")
COUNTS = ("demand", "lost", "moved", "tours", "deliveries", "cut_deliveries")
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
    plan = network.plan
    trip_cost = np.array([trip.cost for trip in plan.trips])
    stock = network.first_stock()
    days, trace, nights, all_demand, all_lost = [], [], {}, np.zeros(1), np.zeros(1)
    for day, demand in enumerate(demands):
        today = np.zeros(len(demand), dtype=DAY)
        stock = np.broadcast_to(stock, demand.shape)
        due = np.flatnonzero(network.days_left(day - 1) == 0)
        delivered, today["cut_deliveries"] = deliver(network, stock, due, day % network.week)
        morning = np.minimum(stock + delivered, network.storage)
        evening, lost = np.maximum(morning - demand, 0), np.maximum(demand - morning, 0)
        routes = np.unique(network.route[due])
        today["fleet"], today["trips"], today["deliveries"] = (
            plan.cost.fleet,
            trip_cost[routes].sum(),
            len(routes),
        )
        today["holding"] = (network.holding_cost * (morning + evening)).sum(axis=1) / 2
        today["lost_sales"] = (network.lost_sale_cost * lost).sum(axis=1)
        today["demand"], today["lost"] = demand.sum(axis=1), lost.sum(axis=1)
        all_demand, all_lost, stock = all_demand + demand, all_lost + lost, evening.copy()
        for run in range(0 if policy is none or day < idle else len(demand)):
            settled = decide(network, day, evening[run], name, policy, TOURS.simulated_effort)
            if settled.tours:
                stock[run], today["redistribution"][run] = settled.stock, settled.cost
                today["moved"][run] = sum(quantity for *_, quantity in settled.transfers)
                today["tours"][run] = len(settled.tours)
                if traced and run == 0:
                    nights[day] = settled
        days.append(today)
        if traced:
            columns = delivered[0], morning[0], demand[0], lost[0], evening[0], stock[0] - evening[0]
            trace.append(np.rec.fromarrays(columns, dtype=STOCK))
    return Log(np.stack(days, axis=1), all_demand, all_lost, np.array(trace, dtype=STOCK), nights)


def deliver(network: Network, stock: np.ndarray, due: np.ndarray, weekday: int) -> tuple[np.ndarray, np.ndarray]:
    """The morning's quantities [run, retailer], and how many trucks in each run could not carry all."""
    delivered, routes = np.zeros(stock.shape), len(network.plan.routes)
    if network.problem.stock.replenishment == "fixed":
        delivered[:, due] = np.minimum(network.planned[due, weekday], network.storage[due] - stock[:, due])
        return delivered, np.zeros(len(stock))
    wanted, capacity = (
        np.maximum(network.order_up_to[due, weekday] - stock[:, due], 0),
        np.tile(network.capacity, len(stock)),
    )
    truck = np.arange(len(stock))[:, None] * routes + network.route[due]
    load = np.bincount(truck.ravel(), wanted.ravel(), minlength=len(stock) * routes)
    cut = load > capacity * (1 + TOLERANCE)
    delivered[:, due] = wanted * (capacity / np.where(cut, load, capacity))[truck]
    return delivered, cut.reshape(-1, routes).sum(axis=1)


def decide(
    network: Network, day: int, stock: np.ndarray, name: str, policy: Policy, effort: int = TOURS.effort
) -> Settled:
    """Ask a policy, and hold its answer against `stock`, which it has had no chance to alter."""
    moves = policy(Night(network, day, stock, effort))
    try:
        return settle(network, stock, moves)
    except InputError as error:
        raise InputError(f"policy {name!r}, night after day {day}: {error}") from None
