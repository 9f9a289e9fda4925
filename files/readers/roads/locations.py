"""Checking the order of an OSRM table against the locations that it reports for its rows and columns.

OSRM moves each site to the nearest road, and reports the new location and often the distance moved. A point is a
longitude and a latitude, and the depots come first. `name` is what messages call the table.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cirp.model.geometry import great_circle
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn
from cirp.runtime.validation import listed

# A location is right if it is at most this many km further from its site than OSRM says that it moved it.
_TOLERANCE_KM = 0.05
# A location that is further than this from its site gets a warning, even if it is at no other site.
_FAR_KM = 2.0
# A location belongs to another site if it is this many times nearer to that site than to its own.
_NEARER_FACTOR = 4
_REMEDY = "ask OSRM again, with every depot first and then the retailers, all in their order"


def points_of(records: Sequence[Any]) -> np.ndarray:
    """The point of each site's record, with nan where it has none."""
    pairs = [(record.get("lon"), record.get("lat")) if isinstance(record, Mapping) else None for record in records]
    return np.array([_point(pair) for pair in pairs])


def check_locations(answer: Mapping[str, Any], sites: Sequence[str], points: np.ndarray | None, name: str) -> None:
    """Refuse a table whose rows or columns are in another order than the sites, and warn of one for other places."""
    locations_by_key = {}
    far_sites: set[int] = set()
    for key in ("sources", "destinations"):
        waypoints = answer.get(key)
        if not isinstance(waypoints, list) or len(waypoints) != len(sites):
            continue
        waypoints = [waypoint if isinstance(waypoint, Mapping) else {} for waypoint in waypoints]
        locations = np.array([_point(waypoint.get("location")) for waypoint in waypoints])
        locations_by_key[key] = locations
        if points is None:
            continue
        excess_km = great_circle(points, locations) - np.array([_km_moved(waypoint) for waypoint in waypoints])
        far_sites.update(np.flatnonzero(excess_km > _FAR_KM).tolist())
        for site in np.flatnonzero(excess_km > _TOLERANCE_KM).tolist():
            if (other := _site_in_place_of(site, points, locations)) is not None:
                raise InputError(
                    f"{name}: is in another order than the sites: {key}[{site}] lies at {sites[other]!r}, "
                    f"and not at {sites[site]!r}; {_REMEDY}"
                )
    if len(locations_by_key) == 2 and (great_circle(*locations_by_key.values()) > _TOLERANCE_KM).any():
        raise InputError(f"{name}: its sources and its destinations are not the same places in one order; {_REMEDY}")
    if far_sites:
        warn(
            f"{name}: its locations for {listed(sites[site] for site in sorted(far_sites))} are over {_FAR_KM:g} km "
            f"from those sites. Check that the table is for these sites, and that OSRM got the longitude first."
        )


def _site_in_place_of(site: int, points: np.ndarray, locations: np.ndarray) -> int | None:
    """The other site at which a site's location lies, provided that the site itself lies at another location."""
    km_to_sites = great_circle(locations[site], points)
    km_to_locations = great_circle(points[site], locations)
    nearer_km = km_to_sites[site] / _NEARER_FACTOR
    if np.nanmin(km_to_sites) < nearer_km and np.nanmin(km_to_locations) < nearer_km:
        return int(np.nanargmin(km_to_sites))
    return None


def _point(pair: Any) -> tuple[float, float]:
    is_pair = isinstance(pair, list | tuple) and len(pair) == 2
    if is_pair and all(isinstance(degrees, int | float) and abs(degrees) <= 360 for degrees in pair):
        return pair[0], pair[1]
    return np.nan, np.nan


def _km_moved(waypoint: Mapping[str, Any]) -> float:
    metres = waypoint.get("distance", waypoint.get("snapped_distance"))
    return metres / 1000 if isinstance(metres, int | float) and 0 <= metres < 1e9 else 0.0
