"""Check that another installed version gives the same plans and simulations for a fixed seed and iterations.

Run it after a change that should alter no result. Figures count as the same if they agree to a relative 1e-9.
"""

import argparse
import json
import logging
import math
import subprocess
import sys
from pathlib import Path

import cirp

VANS = {
    "no limits": {},
    "two vans": {"night_hours": 8, "stop_hours": 0.25, "van_capacity": 30, "max_vans": 2},
    "one from the depot": {"night_hours": 8, "van_capacity": 20, "max_vans": 1, "base": "depot", "whole_units": True},
}


def planned(path, settings=None, **arguments):
    """A plan, and a short simulation of it without sharing."""
    plan = cirp.plan(cirp.read(path, **(settings or {})), seed=3, jobs=2, **arguments)
    document = plan.to_dict()
    del document["problem"]
    document.pop("expected_for", None)  # a digest, which would count the last bit of each level
    document["simulation"] = cirp.simulate(plan, policies=["none"], days=60, runs=2, seed=1).to_dict()
    return document


def steady_plans(data):
    for name in ("n40-s0", "n40-s3", "n40-s6", "n100-s1", "n100-s5", "n250-s1"):
        yield f"hybrid {name}", planned(data / "medium" / f"{name}.json", iterations=60_000)
    for name in ("week-n8-s1", "week-n100-s0", "week-n100-s3", "week-n100-s6"):
        yield f"hybrid {name}", planned(data / "weeks" / f"{name}.json", iterations=60_000)
    for name in ("medium/n100-s2", "weeks/week-n100-s5"):
        yield f"two-phase {name}", planned(data / f"{name}.json", method="two-phase", iterations=30_000)


def proofs(data):
    for name in ("small/n12-s1", "small/n14-s6", "proofs/n20-s0", "weeks/week-n8-s2", "weeks/week-n8-s5"):
        yield f"exact {name}", planned(data / f"{name}.json", method="exact", iterations=50)
    yield "bound small/n14-s3", planned(data / "small" / "n14-s3.json", iterations=200, bound=True)


def expected_plans(data):
    expected = {"objective": "expected"}
    for name in ("medium/n40-s1", "medium/n100-s7", "weeks/week-n8-s3", "weeks/week-n100-s2"):
        yield f"expected {name}", planned(data / f"{name}.json", expected, iterations=30_000)
    for distribution in ("gamma", "poisson"):
        settings = {**expected, "stock": {"distribution": distribution}}
        yield f"expected {distribution}", planned(data / "small" / "n12-s2.json", settings, iterations=5000)
    problem = cirp.read(data / "weeks" / "week-n8-s4.json", **expected).to_dict()
    for retailer in problem["retailers"]:
        del retailer["lost_sale_cost"]
    yield "expected fill rate", planned(problem, iterations=5000)
    yield "expected with sharing", planned(data / "small" / "n14-s5.json", iterations=5000, policy="value")


def simulations(data):
    for name, van in zip(("n100-s0", "n100-s3", "n100-s5"), VANS, strict=True):
        plan = cirp.read(data / "plans" / f"{name}.plan.json", redistribution=VANS[van])
        yield f"policies {name}, {van}", cirp.simulate(plan, days=48, runs=2, seed=2, jobs=1).to_dict()
    for replenishment in ("order-up-to", "fixed"):
        problem = cirp.read(data / "weeks" / "week-n100-s4.json", stock={"replenishment": replenishment})
        plan = cirp.plan(problem, iterations=3000, seed=1)
        yield f"policies in a week, {replenishment}", cirp.simulate(plan, days=48, runs=2, seed=2, jobs=1).to_dict()
    trio = cirp.read(min((data / "trios").glob("*.json")))
    policies = ["none", "value", "optimal"]
    yield "policies for three retailers", cirp.simulate(trio, policies=policies, days=48, runs=2, jobs=1).to_dict()


GROUPS = {group.__name__: group for group in (steady_plans, proofs, expected_plans, simulations)}


def results(data, groups):
    """The results by name, as JSON would give them back."""
    logging.getLogger("cirp").setLevel(logging.ERROR)
    found = {name: result for group in groups for name, result in GROUPS[group](data)}
    return json.loads(json.dumps(found))


def differences(own, other, place=""):
    """The places at which two results differ. Keys that only the present version has are passed over, as is prose."""
    if isinstance(own, dict) and isinstance(other, dict):
        for key in sorted(other.keys() - {"verdict"}):
            yield from differences(own.get(key), other[key], f"{place}.{key}")
    elif isinstance(own, list) and isinstance(other, list) and len(own) == len(other):
        for position, pair in enumerate(zip(own, other, strict=True)):
            yield from differences(*pair, f"{place}[{position}]")
    elif isinstance(own, float) and isinstance(other, float):
        if not math.isclose(own, other, rel_tol=1e-9, abs_tol=1e-9):
            yield f"{place}: {own} against {other}"
    elif own != other:
        yield f"{place}: {own!r:.60} against {other!r:.60}"


def report(own, other):
    """Print the first difference of each result, and return how many results differ."""
    first = {name: next(differences(result, other[name]), None) for name, result in own.items()}
    for name, difference in first.items():
        print(f"{name}: {difference or 'the same'}")
    differing = sum(difference is not None for difference in first.values())
    print(f"{len(own) - differing} of {len(own)} results are the same.")
    return differing


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the data folder")
    parser.add_argument("--other", help="an interpreter with the other version; without it, print the results as JSON")
    parser.add_argument("--groups", nargs="+", choices=GROUPS, default=list(GROUPS))
    args = parser.parse_args()
    own = results(args.data, args.groups)
    if args.other is None:
        print(json.dumps(own))
    else:
        command = [args.other, __file__, str(args.data), "--groups", *args.groups]
        sys.exit(report(own, json.loads(subprocess.check_output(command))) > 0)
