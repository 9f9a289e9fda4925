"""Which two columns are the coordinates, and in which unit."""

import shlex
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from cirp.files.readers.vocabulary import RETAILER
from cirp.files.tables.headers import Named, squeeze, titled
from cirp.files.tables.table import Table
from cirp.files.tables.units import POSITION
from cirp.runtime.notices import warn
from cirp.runtime.validation import listed

AS_DEGREES = {"x": "lon", "y": "lat"}
# What sets apart the two headers of one pair
_COUNTERPARTS = [
    *(("long", "lat"), ("lon", "lat"), ("lng", "lat"), ("langen", "breiten"), ("lengte", "breedte")),
    *(("x", "y"), ("east", "north"), ("rechts", "hoch")),
]
_WIDEST_KM = 3000  # of a region that one depot could serve
_EQUATOR_KM = 40_000


def paired(table: Table, found: dict[str, list[int]], named: Named) -> dict[str, list[int]]:
    """The candidates for each field, left with one pair of coordinates whose headers belong together."""
    chosen = {field for field in named if any(titled(table.header, title) for title in named[field])}
    for axes in (("lon", "lat"), ("x", "y")):
        if chosen.isdisjoint(axes):
            found = found | _recognised_pair(table, found, *axes, taken=[k for f in chosen for k in found[f]])
        elif not chosen.issuperset(axes):
            own, other = axes if axes[0] in chosen else axes[::-1]
            found = _with_partner(table, found, own, other)
    if {"x", "y", "lat", "lon"} <= found.keys():
        flat, round_ = (
            (not chosen.isdisjoint(axes), RETAILER[axes[0]].rank(table.header[found[axes[0]][0]]) in (0, 1))
            for axes in (("x", "y"), ("lat", "lon"))
        )
        if flat == round_ and any(flat):
            table.fault(None, None, "has both x, y and lat, lon; set columns.x or columns.lat to choose")
        found = {f: columns for f, columns in found.items() if f not in (("lat", "lon") if flat > round_ else "xy")}
    return found


def _partners(table: Table, column: int) -> list[int]:
    word = squeeze(table.header[column])
    swaps = [swap for pair in _COUNTERPARTS for swap in (pair, pair[::-1])]
    mates = {
        word[:k] + new + word[k + len(old) :] for old, new in swaps for k in range(len(word)) if word.startswith(old, k)
    }
    return [k for k, title in enumerate(table.header) if squeeze(title) in mates]


def _recognised_pair(
    table: Table, found: dict[str, list[int]], east: str, north: str, taken: Sequence[int]
) -> dict[str, list[int]]:
    easts, norths = (
        [k for k, title in enumerate(table.header) if k not in taken and RETAILER[axis].rank(title) is not None]
        for axis in (east, north)
    )
    pairs = [(e, n) for e in easts for n in _partners(table, e) if n in norths]
    surest = [(e, n) for e, n in pairs if ([e], [n]) == (found[east], found[north])]
    if len(pairs) > 1 and surest:
        others = listed(table.title(k) for k in sorted({*easts, *norths} - set(surest[0])))
        warn(f"{table.place(None)}: {others} compete with the coordinates in use. To choose, set columns.{east}.")
        pairs = surest
    return {east: sorted({e for e, _ in pairs}), north: sorted({n for _, n in pairs})} if pairs else {}


def _with_partner(table: Table, found: dict[str, list[int]], own: str, other: str) -> dict[str, list[int]]:
    if partners := _partners(table, found[own][0]):
        rest = {field: [k for k in columns if k not in partners] for field, columns in found.items()}
        return {field: columns for field, columns in rest.items() if columns} | {other: partners}
    for k in found.get(other, ()):
        if rivals := _partners(table, k):
            table.fault(
                None,
                k,
                f"goes with {table.title(rivals[0])!r}, which competes with {table.title(found[own][0])!r} "
                f"for {own}; set columns.{other} too",
            )
    return found


def xy_unit(table: Table, columns: Mapping[str, int]) -> str | None:
    """The unit that the headers of x and y state, or else the one that is set."""
    stated = {POSITION.stated(table.title(columns[axis])) for axis in "xy" if axis in columns} - {None}
    if len(stated) > 1:
        table.fault(None, None, f"x and y are in different units, {listed(sorted(map(str, stated)))}; use one")
    return stated.pop() if stated else table.settings.xy_unit


def converted(site: Any, unit: str | None) -> Any:
    """A record with its x and y in km, or as lon and lat. What is no number is left for the model to refuse."""
    if unit is None or not isinstance(site, Mapping):
        return site
    if unit == "degrees":
        return {AS_DEGREES.get(key, key): value for key, value in site.items()}
    numbers = [
        a for a in "xy" if isinstance(site.get(a), Real) and not isinstance(site[a], bool) and abs(site[a]) < 1e300
    ]
    return {**site, **{axis: site[axis] / POSITION.per[unit] for axis in numbers}}


def likelier_unit(records: Sequence[Mapping[str, Any]]) -> str | None:
    """Degrees or metres, if x and y are implausible as km."""
    points = np.array([(r["x"], r["y"]) for r in records if "x" in r and "y" in r]).reshape(-1, 2)
    placed = points[points.any(axis=1)]
    points = placed if len(placed) > 2 else points  # a failed geocode is often 0, 0
    if len(points) < 2:
        return None
    span = float(
        (np.quantile(points, 0.9, axis=0, method="higher") - np.quantile(points, 0.1, axis=0, method="lower")).max()
    )
    offset = float(np.hypot(*np.median(points, axis=0)))
    if span > _WIDEST_KM or offset > _EQUATOR_KM:
        return "m"
    reach = np.sort(np.abs(points).max(axis=0))
    fractional, fine = (np.mean(points.round(places) != points) > 0.5 for places in (0, 2))
    if reach[0] <= 90 and reach[1] <= 180 and ((fine and offset > 1.5 * span) or (fractional and offset > 5 * span)):
        return "degrees"
    return None


def warn_of_unit(table: Table, columns: Mapping[str, int], likelier: str) -> None:
    x, y = (table.title(columns[axis]) for axis in "xy")
    if likelier == "degrees":
        flags = f"--column {shlex.quote(f'lon={x}')} --column {shlex.quote(f'lat={y}')}"
        doubt, remedy = "degrees", f"add {flags}, or set tables.xy_unit or --xy-unit to degrees"
    else:
        doubt, remedy = "metres or feet", "set tables.xy_unit or --xy-unit to m or ft"
    warn(f"{table.name}: {x!r} and {y!r} look like {doubt}, but are read as km. If they are, {remedy}; if not, to km.")
