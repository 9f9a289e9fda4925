"""Time windows and several depots, in percent above the best known. cirp and PyVRP run side by side, a core each."""

import argparse
import math
from concurrent.futures import Executor, ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pyvrp
from common import above
from peer_model import DayModel, Delivery, Units
from pyvrp.stop import MaxRuntime
from series import RunningTable, best_known, compile_kernels, save, series_parser

import cirp
from cirp.model.vehicle_classes import vehicle_classes

# Each group has the scaling that is usual for it in PyVRP. Solomon's distances have one decimal, so nothing is lost.
UNITS = {"solomon": Units(10, 10, 10, lenient=False), "multi-depot": Units(1000, 1000, 1000, lenient=False)}
SUFFIX = {"solomon": ".txt", "multi-depot": ""}


def pyvrp_cost(path: Path, units: Units, seconds: float, seed: int) -> float:
    """The cost of PyVRP's plan, which must pass cirp's checker. It is infinite if PyVRP finds none."""
    problem = cirp.read(path)
    deliveries = [Delivery(retailer.id, retailer.demand) for retailer in problem.retailers]
    fleet = {each: each.depot.max_vehicles or each.truck.max_vehicles for each in vehicle_classes(problem)}
    model = DayModel(problem, 0, deliveries, fleet, units)
    best = pyvrp.solve(model.data, MaxRuntime(seconds), seed, collect_stats=False).best
    if not best.is_feasible():
        return math.inf
    plan = cirp.Plan(problem, [as_route(model, route, vehicle) for vehicle, route in enumerate(best.routes())])
    if violations := cirp.check(plan):
        raise RuntimeError(f"PyVRP's plan for {path} breaks a rule: {violations[0]}")
    return plan.cost.total


def as_route(model: DayModel, route: pyvrp.Route, vehicle: int) -> cirp.Route:
    vehicle_class = model.classes[route.vehicle_type()]
    return cirp.Route(
        [model.retailer_id(visit.idx) for visit in route if visit.is_client()],
        cycle=1,
        vehicle=vehicle,
        vehicle_type=vehicle_class.truck.name,
        depot=vehicle_class.depot.id,
        start=route.start_time() / model.units.hour if model.problem.has_times_of_day else None,
    )


def both_costs(group: str, name: str, seed: int, args: argparse.Namespace, pool: Executor) -> tuple[float, float]:
    path = args.public / group / (name + SUFFIX[group])
    peer = pool.submit(pyvrp_cost, path, UNITS[group], args.seconds, seed)
    try:
        plan = cirp.plan(path, seconds=args.seconds, seed=seed, jobs=1)
    except cirp.NoPlanError:
        return math.inf, peer.result()
    save(plan, args.save, f"{group}-{name}", seed)
    return plan.cost.total, peer.result()


if __name__ == "__main__":
    parser = series_parser(__doc__, seconds=10.0)
    parser.add_argument("public", type=Path, help="the folder of public data")
    parser.add_argument("--groups", nargs="+", choices=list(UNITS), default=list(UNITS))
    args = parser.parse_args()
    compile_kernels()

    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        pool.submit(abs, 0).result()  # The second process has now started, so that both searches begin together.
        for group in args.groups:
            if values := best_known(args.public / group, args):
                table = RunningTable(f"{group}, {args.seconds:g} s", ("problem", "best known", "cirp %", "PyVRP %"))
                for name, value in values.items():
                    costs = [both_costs(group, name, seed, args, pool) for seed in range(args.seeds)]
                    table.add(name, value, *(above(cost, value) for cost in np.mean(costs, axis=0)))
                table.summarise()
