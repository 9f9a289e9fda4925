"""Warnings for sites and matrices whose figures are too far out to be right."""

import numpy as np

from cirp.files.tables.units import TIME
from cirp.model.geometry import great_circle
from cirp.model.problem import Problem
from cirp.runtime.notices import warn
from cirp.runtime.validation import listed

_MOST_WARNINGS = 10
_USUAL_SPEED = 40  # km/h
# In usual distances between sites. A group needs more, as it may well be another town.
_FAR_ALONE, _FAR_TOGETHER = 5, 10
_LONGEST_LEG = {"distances": (3000, "km", "metres"), "durations": (24, "hours", "minutes or seconds")}


def warn_of_outliers(problem: Problem, name: str) -> None:
    sites = np.arange(len(problem.retailers) + 1)
    names = [problem.depot.id or "the depot", *problem.ids]
    if problem.geographic and problem.points is not None and (lost := ~problem.points.any(axis=1)).any():
        warn(
            f"{name}: latitude and longitude are 0, as after a failed geocode, for "
            f"{listed((names[site] for site in sites[lost]), 30)}: far from all other sites. Correct the coordinates."
        )
        sites = sites[~lost]
    if len(sites) < 5:
        return
    usual = np.median(problem.km(sites[:, None], _some(sites, 50)), axis=1)  # each site's typical distance to others
    typical = float(np.median(usual))
    remote = usual > _FAR_ALONE * typical
    if typical == 0 or not remote.any():
        return
    core, alone, together = _some(sites[~remote], 500), 0, []
    for site in sites[remote][np.argsort(-usual[remote], kind="stable")]:
        nearest = float(problem.km(site, sites[sites != site]).min())
        if nearest > _FAR_ALONE * typical and (alone := alone + 1) <= _MOST_WARNINGS:
            who = f"retailer {names[site]!r}" if site else "the depot"
            warn(
                f"{name}: {who} is far from all other sites ({nearest:,.0f} km from the nearest, where "
                f"{typical:,.1f} km between sites is usual). Check it for swapped coordinates or a lost sign."
            )
        elif problem.km(site, core).min() > _FAR_TOGETHER * typical:
            together.append(names[site])
    if together:
        warn(
            f"{name}: {listed(together, 30)} are far from all other sites (over {_FAR_TOGETHER * typical:,.0f} km, "
            f"where {typical:,.1f} km between sites is usual). Check them for failed geocodes or swapped coordinates."
        )


def likely_units(problem: Problem) -> dict[str, str]:
    """For the matrices that were read as km and hours but cannot be, the unit that they are likelier to have."""
    i, j = _some_legs(problem)
    km, units = float(np.median(problem.km(i, j))), {}
    if problem.distances is not None:
        straight = 0.0
        if problem.geographic and problem.points is not None:
            straight = float(np.median(great_circle(problem.points[i], problem.points[j])))
        if km > (100 * straight or _LONGEST_LEG["distances"][0]):
            km, units["distances"] = km / 1000, "m"
    if problem.durations is not None and km > 0 and (usual := float(np.median(problem.durations[i, j]))) > 0:
        unit = min(TIME.per, key=lambda unit: abs(np.log(km * TIME.per[unit] / usual / _USUAL_SPEED)))
        units |= {} if unit == TIME.base else {"durations": unit}
    return units


def warn_of_scale(problem: Problem, kind: str, name: str) -> None:
    """Warn if the matrix `kind` seems to have been read in the wrong unit."""
    i, j = _some_legs(problem)
    usual, (longest, unit, likelier) = float(np.median(getattr(problem, kind)[i, j])), _LONGEST_LEG[kind]
    doubt = None
    if usual > longest:
        doubt = f"make a usual leg {usual:,.0f} {unit}, as if they were in {likelier}"
    elif kind == "durations" and usual > 0 and not 3 <= (speed := np.median(problem.km(i, j)) / usual) <= 200:
        doubt = f"and the distances make a usual speed of {speed:,.1f} km/h"
    elif kind == "distances" and problem.geographic and problem.points is not None:
        straight = float(np.median(great_circle(problem.points[i], problem.points[j])))
        if straight > 0 and not 0.9 <= usual / straight <= 20:
            doubt = f"make a usual leg {usual:,.4g} km, where the coordinates lie {straight:,.4g} km apart"
    if doubt:
        warn(f"{name}: the {kind} {doubt}. Check {kind}.unit.")


def _some_legs(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    sample = _some(np.arange(len(problem.retailers) + 1), 50)
    i, j = np.nonzero(~np.eye(len(sample), dtype=bool))
    return sample[i], sample[j]


def _some(sites: np.ndarray, about: int) -> np.ndarray:
    return sites[:: max(1, len(sites) // about)]
