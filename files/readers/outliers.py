"""Plausibility checks on a problem: remote sites, matrices in the wrong unit, and oversize retailers.

Sites are numbered as in the problem. A leg is the way from one site to another. The checks use medians over an
evenly spaced sample of the sites, so they are fast on large problems and are not swayed by the outliers themselves.
"""

from itertools import compress

import numpy as np

from cirp.files.tables.units import TIME
from cirp.model.geometry import great_circle
from cirp.model.problem import Problem
from cirp.model.vehicle_classes import largest_capacities, oversize_retailers
from cirp.runtime.notices import warn
from cirp.runtime.validation import listed

# With fewer sites than this, no distance can be called typical.
_MIN_SITES = 5
# Medians of distances are taken over about this many sites.
_SAMPLE_SIZE = 50
# About this many sites represent the main cluster, when a remote site's distance to it is measured.
_CLUSTER_SAMPLE_SIZE = 500
# At most this many isolated sites get a warning of their own.
_MAX_WARNINGS = 10
# A single site is suspect if its nearest neighbour is this many typical distances away.
_ISOLATED_SITE_FACTOR = 5
# A group of sites is suspect if it is this many typical distances from the main cluster. It may well be another town.
_REMOTE_GROUP_FACTOR = 10

# The unit of a matrix of durations is guessed as the one that gives a speed nearest to this, in km/h.
_TYPICAL_SPEED = 40
# The lowest and highest plausible speed on a median leg, in km/h.
_MIN_SPEED, _MAX_SPEED = 3, 200
# The lowest and highest plausible ratio of the median road distance to the median great-circle distance.
_MIN_DETOUR, _MAX_DETOUR = 0.9, 20
# Road distances of over this many times the great-circle distance are guessed to be in metres.
_DETOUR_OF_METRES = 100
# The longest plausible median leg, in km.
_MAX_LEG_KM = 3000
# The longest plausible median leg, in hours.
_MAX_LEG_HOURS = 24


def warn_of_outliers(problem: Problem, name: str) -> None:
    """Warn of sites whose coordinates are probably wrong. `name` is what the warnings call the problem."""
    sites = problem.roads.sites
    first_depot, *other_depots = (depot.id or "the depot" for depot in problem.all_depots)
    site_names = [first_depot, *problem.ids, *other_depots]
    if problem.geographic and problem.points is not None:
        is_at_origin = ~problem.points.any(axis=1)
        if is_at_origin.any():
            names = listed((site_names[site] for site in sites[is_at_origin]), 30)
            warn(
                f"{name}: latitude and longitude are 0, as after a failed geocode, for "
                f"{names}: far from all other sites. Correct the coordinates."
            )
            sites = sites[~is_at_origin]
    if len(sites) >= _MIN_SITES:
        _warn_of_remote_sites(problem, sites, site_names, name)


def _warn_of_remote_sites(problem: Problem, sites: np.ndarray, site_names: list[str], name: str) -> None:
    median_km_by_site = np.median(problem.km(sites[:, None], _sample(sites, _SAMPLE_SIZE)), axis=1)
    typical_km = float(np.median(median_km_by_site))
    isolated_km = _ISOLATED_SITE_FACTOR * typical_km
    remote_group_km = _REMOTE_GROUP_FACTOR * typical_km
    is_remote = median_km_by_site > isolated_km
    if typical_km == 0 or not is_remote.any():
        return

    main_cluster = _sample(sites[~is_remote], _CLUSTER_SAMPLE_SIZE)
    farthest_first = sites[is_remote][np.argsort(-median_km_by_site[is_remote], kind="stable")]
    warning_count = 0
    remote_group = []
    depots = np.array(problem.roads.depot_sites)
    for site in farthest_first:
        nearest_km = float(problem.km(site, sites[sites != site]).min())
        if nearest_km > isolated_km and warning_count < _MAX_WARNINGS:
            warning_count += 1
            subject = f"{'depot' if site in depots else 'retailer'} {site_names[site]!r}"
            if site == 0 and len(depots) == 1:
                subject = "the depot"
            warn(
                f"{name}: {subject} is far from all other sites ({nearest_km:,.0f} km from the nearest, where "
                f"{typical_km:,.1f} km between sites is usual). Check it for swapped coordinates or a lost sign."
            )
        elif problem.km(site, main_cluster).min() > remote_group_km:
            has_own_depot = len(depots) > 1 and problem.km(site, depots).min() <= remote_group_km
            if not has_own_depot:
                remote_group.append(site_names[site])
    if remote_group:
        warn(
            f"{name}: {listed(remote_group, 30)} are far from all other sites (over {remote_group_km:,.0f} km, where "
            f"{typical_km:,.1f} km between sites is usual). Check them for failed geocodes or swapped coordinates."
        )


def warn_of_oversize_retailers(problem: Problem, name: str) -> None:
    """Tell of retailers whose deliveries will be split, since a mix-up of units has the same effect."""
    if not problem.is_periodic:  # fixed routing refuses them
        return
    is_oversize = oversize_retailers(problem) & (largest_capacities(problem) > 0)
    if is_oversize.any():
        warn(
            f"{name}: one delivery to {listed(compress(problem.ids, is_oversize))} is more than a truck holds, so it "
            "needs several trips. Check that demand and capacity are in the same unit."
        )


def guess_matrix_units(problem: Problem) -> dict[str, str]:
    """The likely unit of each matrix that was read as km or hours and is implausible as such, by the matrix's key."""
    median_km = _median_km(problem)
    units = {}
    if problem.distances is not None:
        straight_km = _median_great_circle_km(problem)
        plausible_km = _DETOUR_OF_METRES * straight_km if straight_km else _MAX_LEG_KM
        if median_km > plausible_km:
            units["distances"] = "m"
            median_km /= 1000
    if problem.durations is None:
        return units

    median_duration = _median_hours(problem)

    def implausibility(unit: str) -> float:
        speed = median_km * TIME.per[unit] / median_duration
        return abs(np.log(speed / _TYPICAL_SPEED))

    if median_km > 0 and median_duration > 0:
        likeliest_unit = min(TIME.per, key=implausibility)
        if likeliest_unit != TIME.base:
            units["durations"] = likeliest_unit
    return units


def warn_of_matrix_unit(problem: Problem, key: str, name: str) -> None:
    """Warn if the matrix `key`, which is "distances" or "durations", seems to have been read in the wrong unit."""
    median_km = _median_km(problem)
    if key == "distances":
        doubt = _doubt_about_distances(median_km, _median_great_circle_km(problem))
    else:
        doubt = _doubt_about_durations(_median_hours(problem), median_km)
    if doubt:
        warn(f"{name}: the {key} {doubt}. Check {key}.unit.")


def _doubt_about_distances(median_km: float, straight_km: float) -> str | None:
    if median_km > _MAX_LEG_KM:
        return f"make a usual leg {median_km:,.0f} km, as if they were in metres"
    if straight_km > 0 and not _MIN_DETOUR <= median_km / straight_km <= _MAX_DETOUR:
        return f"make a usual leg {median_km:,.4g} km, where the coordinates lie {straight_km:,.4g} km apart"
    return None


def _doubt_about_durations(median_hours: float, median_km: float) -> str | None:
    if median_hours > _MAX_LEG_HOURS:
        return f"make a usual leg {median_hours:,.0f} hours, as if they were in minutes or seconds"
    if median_hours > 0:
        speed = median_km / median_hours
        if not _MIN_SPEED <= speed <= _MAX_SPEED:
            return f"and the distances make a usual speed of {speed:,.1f} km/h"
    return None


def _median_km(problem: Problem) -> float:
    """The median length of the sampled legs."""
    origins, destinations = _sample_legs(problem)
    return float(np.median(problem.km(origins, destinations)))


def _median_hours(problem: Problem) -> float:
    """The median driving time of the sampled legs."""
    origins, destinations = _sample_legs(problem)
    return float(np.median(problem.driving_hours(origins, destinations, problem.fleet.speed)))


def _median_great_circle_km(problem: Problem) -> float:
    """The median great-circle length of the sampled legs, or 0 for a problem without latitudes and longitudes."""
    if not problem.geographic or problem.points is None:
        return 0.0
    origins, destinations = _sample_legs(problem)
    return float(np.median(great_circle(problem.points[origins], problem.points[destinations])))


def _sample_legs(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """The origins and the destinations of all legs between the sampled sites."""
    sites = _sample(np.arange(len(problem.retailers) + 1), _SAMPLE_SIZE)
    i, j = np.nonzero(~np.eye(len(sites), dtype=bool))
    return sites[i], sites[j]


def _sample(sites: np.ndarray, approximate_size: int) -> np.ndarray:
    step = max(1, len(sites) // approximate_size)
    return sites[::step]
