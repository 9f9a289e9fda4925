"""The night van against exact answers: published tours, the night MIP, and the optimal policy."""

import csv
from pathlib import Path

import numpy as np
from common import VANS, above, arguments, show, timed, with_van

import cirp
from cirp.heuristics.night_van.travelling_salesman import tour_length
from cirp.planning.night_comparison import long_run_cost, net_saving, restrict_to_neighbourhood, sampled_nights
from cirp.simulation.network import Network
from cirp.simulation.nights.policies import DEFAULT_POLICIES, solve_night_mip, value


def published_tour(row):
    numbers = (Path(args.public, "van", row["name"] + ".tsp")).read_text().split()[:102]
    points, loads = np.array(numbers[2:62], dtype=float).reshape(20, 3)[:, 1:], np.array(numbers[63::2], dtype=float)
    km = np.floor(np.linalg.norm(points[:, None] - points, axis=2) + 0.5)
    tour, seconds = timed(cirp.heuristics.shortest_tour, km, range(20), loads, float(numbers[1]))
    return tour_length(km, tour) == float(row["optimum"]), seconds


def night(number, van):
    network = Network(with_van(args.data / "plans" / f"n100-s{number % 8}.plan.json", van))
    cut = restrict_to_neighbourhood(network, sampled_nights(network, 3, number)[0])
    solved, seconds = timed(solve_night_mip, cut, 60)
    return solved.status == "optimal", seconds, solved.gap, net_saving(network, cut, value), solved.saving


args = arguments(__doc__, seeds=10, public="")
if args.public:
    rows = list(csv.DictReader(Path(args.public, "van", "optima.csv").read_text().splitlines()))
    published_tour(rows[0])
    found, seconds = zip(*map(published_tour, rows), strict=True)
    show(("published tours at the optimum", "slowest s"), [(f"{sum(found)} of {len(found)}", max(seconds))])

rows = []
for path in sorted((args.data / "trios").glob("*.json")):
    network = Network(cirp.read(path))
    costs = [long_run_cost(network, name, policy, 0, 12_000) for name, policy in DEFAULT_POLICIES.items()]
    rows.append([above(cost, network.optimum.cost) for cost in costs])
show(("% above optimal", *DEFAULT_POLICIES), [("mean", *np.mean(rows, axis=0)), ("worst", *np.max(rows, axis=0))])

rows = []
for name, van in VANS.items():
    proven, seconds, gaps, own, best = np.array([night(number, van) for number in range(args.seeds)]).T
    shares = 100 * own[best > 0] / best[best > 0]
    rows.append(
        (
            name,
            f"{proven.sum():.0f} of {len(proven)}",
            np.median(seconds),
            100 * gaps.max(),
            shares.mean(),
            shares.min(),
        )
    )
show(("van", "proven in 60 s", "median s", "worst gap %", "value's share of the saving %", "its least"), rows)
