"""Finding the two columns of a table that hold the coordinates, and their unit.

A table may have several candidates for each axis, such as "Lat", "Lon", "Door lat" and "Door lon". The two columns in
use must be partners: headers that differ only in the word for the axis.

In this module, `candidates` maps each field to the columns that could hold it, and `named` maps fields to the headers
that the user gave for them.
"""

import shlex
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from cirp.files.readers.vocabulary import RETAILER_FIELDS, is_certain_header
from cirp.files.tables.headers import Named, squeeze, titled
from cirp.files.tables.table import Table
from cirp.files.tables.units import POSITION
from cirp.runtime.notices import warn
from cirp.runtime.validation import listed

COORDINATE_FIELDS = ("x", "y", "lat", "lon")
# The field that x and y each become if their unit is degrees.
GEOGRAPHIC_AXIS = {"x": "lon", "y": "lat"}
_PLANAR = ("x", "y")
_GEOGRAPHIC = ("lat", "lon")
# The words in which the headers of two partner columns differ.
_AXIS_WORDS = [
    ("long", "lat"),
    ("lon", "lat"),
    ("lng", "lat"),
    ("langen", "breiten"),
    ("lengte", "breedte"),
    ("x", "y"),
    ("east", "north"),
    ("rechts", "hoch"),
]
# The width of the widest region that one depot could serve.
_MAX_REGION_KM = 3000
# No site lies further than this from the origin of a map.
_EQUATOR_KM = 40_000
# A coordinate of this size or more is not converted. JSON allows whole numbers that overflow a float.
_LARGEST_CONVERTIBLE = 1e300


def choose_coordinate_pair(table: Table, candidates: dict[str, list[int]], named: Named) -> dict[str, list[int]]:
    """The candidates, with those for the coordinates narrowed to partner columns of one coordinate system."""
    named_fields = set()
    for field, titles in named.items():
        if any(titled(table.header, title) for title in titles):
            named_fields.add(field)

    for east, north in (("lon", "lat"), ("x", "y")):
        if east not in named_fields and north not in named_fields:
            taken = [column for field in named_fields for column in candidates[field]]
            candidates = candidates | _recognise_pair(table, candidates, east, north, taken)
        elif north not in named_fields:
            candidates = _with_partner(table, candidates, named_axis=east, other_axis=north)
        elif east not in named_fields:
            candidates = _with_partner(table, candidates, named_axis=north, other_axis=east)

    if all(field in candidates for field in COORDINATE_FIELDS):
        return _with_one_system(table, candidates, named_fields)
    return candidates


def _partner_columns(table: Table, column: int) -> list[int]:
    """The columns whose header is that of `column` with one word for an axis swapped for the other axis's."""
    header = squeeze(table.header[column])
    partner_headers = set()
    for east_word, north_word in _AXIS_WORDS:
        for old, new in ((east_word, north_word), (north_word, east_word)):
            for start in range(len(header)):
                if header.startswith(old, start):
                    partner_headers.add(header[:start] + new + header[start + len(old) :])
    return [other for other, title in enumerate(table.header) if squeeze(title) in partner_headers]


def _recognise_pair(
    table: Table, candidates: dict[str, list[int]], east: str, north: str, taken: Sequence[int]
) -> dict[str, list[int]]:
    """The candidates for two axes of which the user named neither. The result is empty if none are partners."""

    def columns_for(axis: str) -> list[int]:
        return [
            column
            for column, title in enumerate(table.header)
            if column not in taken and RETAILER_FIELDS[axis].rank(title) is not None
        ]

    east_columns = columns_for(east)
    north_columns = columns_for(north)
    pairs = []
    for column in east_columns:
        pairs += [(column, partner) for partner in _partner_columns(table, column) if partner in north_columns]
    if not pairs:
        return {}

    # Of several pairs, one wins if its headers are the single best candidates for both axes.
    for east_column, north_column in pairs:
        if len(pairs) > 1 and candidates[east] == [east_column] and candidates[north] == [north_column]:
            rivals = sorted({*east_columns, *north_columns} - {east_column, north_column})
            titles = listed(map(table.title, rivals))
            warn(f"{table.place(None)}: {titles} compete with the coordinates in use. To choose, set columns.{east}.")
            return {east: [east_column], north: [north_column]}
    return {east: sorted({column for column, _ in pairs}), north: sorted({column for _, column in pairs})}


def _with_partner(
    table: Table, candidates: dict[str, list[int]], named_axis: str, other_axis: str
) -> dict[str, list[int]]:
    """The candidates, with the partner of the column that the user named for one axis given to the other axis."""
    named_column = candidates[named_axis][0]
    if partners := _partner_columns(table, named_column):
        narrowed = {}
        for field, columns in candidates.items():
            if remaining := [column for column in columns if column not in partners]:
                narrowed[field] = remaining
        narrowed[other_axis] = partners
        return narrowed
    # The named column has no partner, so it must not be combined with one half of another pair.
    for column in candidates.get(other_axis, ()):
        if rivals := _partner_columns(table, column):
            table.fault(
                None,
                column,
                f"goes with {table.title(rivals[0])!r}, which competes with {table.title(named_column)!r} "
                f"for {named_axis}; set columns.{other_axis} too",
            )
    return candidates


def _with_one_system(table: Table, candidates: dict[str, list[int]], named_fields: set[str]) -> dict[str, list[int]]:
    """The candidates without either x and y or lat and lon, for a table that has both."""

    def evidence_for(first_axis: str, second_axis: str) -> tuple[bool, bool]:
        """Whether the user named the system, which counts most, and whether its header is certain."""
        is_named = first_axis in named_fields or second_axis in named_fields
        title = table.header[candidates[first_axis][0]]
        return is_named, is_certain_header(title, RETAILER_FIELDS[first_axis])

    planar = evidence_for("x", "y")
    geographic = evidence_for("lat", "lon")
    if planar == geographic and any(planar):
        table.fault(None, None, "has both x, y and lat, lon; set columns.x or columns.lat to choose")
    dropped = _GEOGRAPHIC if planar > geographic else _PLANAR
    return {field: columns for field, columns in candidates.items() if field not in dropped}


def xy_unit(table: Table, columns: Mapping[str, int]) -> str | None:
    """The unit that the headers of x and y state, or else the setting `xy_unit`."""
    stated_units = {POSITION.stated(table.title(columns[axis])) for axis in _PLANAR if axis in columns} - {None}
    if len(stated_units) > 1:
        table.fault(None, None, f"x and y are in different units, {listed(sorted(map(str, stated_units)))}; use one")
    return stated_units.pop() if stated_units else table.settings.xy_unit


def convert_coordinates(site: Any, unit: str | None) -> Any:
    """A site's record with x and y converted from `unit` to km, or renamed to lon and lat if `unit` is degrees.

    Values that are not numbers are left for the validation of `Problem` to refuse.
    """
    if unit is None or not isinstance(site, Mapping):
        return site
    if unit == "degrees":
        return {GEOGRAPHIC_AXIS.get(field, field): value for field, value in site.items()}
    converted = dict(site)
    for axis in _PLANAR:
        is_number = isinstance(site.get(axis), Real) and not isinstance(site[axis], bool)
        if is_number and abs(site[axis]) < _LARGEST_CONVERTIBLE:
            converted[axis] = site[axis] / POSITION.per[unit]
    return converted


def suspected_xy_unit(records: Sequence[Mapping[str, Any]]) -> str | None:
    """The unit "degrees" or "m" if the records' x and y are implausible as km, and otherwise None."""
    pairs = [(record["x"], record["y"]) for record in records if "x" in record and "y" in record]
    points = np.array(pairs).reshape(-1, 2)
    off_origin = points[points.any(axis=1)]  # a failed geocode is often 0, 0
    if len(off_origin) > 2:
        points = off_origin
    if len(points) < 2:
        return None

    # Quantiles and the median keep a few wrong sites from deciding.
    low = np.quantile(points, 0.1, axis=0, method="lower")
    high = np.quantile(points, 0.9, axis=0, method="higher")
    width = float((high - low).max())
    centre_x, centre_y = np.median(points, axis=0)
    distance_from_origin = float(np.hypot(centre_x, centre_y))
    if width > _MAX_REGION_KM or distance_from_origin > _EQUATOR_KM:
        return "m"

    smaller_extreme, larger_extreme = np.sort(np.abs(points).max(axis=0))
    if not (smaller_extreme <= 90 and larger_extreme <= 180):
        return None
    # Degrees form a small cluster far from the origin. The more decimals they have, the less far it needs to be.
    if _mostly_more_decimals(points, than=2) and distance_from_origin > 1.5 * width:
        return "degrees"
    if _mostly_more_decimals(points, than=0) and distance_from_origin > 5 * width:
        return "degrees"
    return None


def _mostly_more_decimals(points: np.ndarray, than: int) -> bool:
    return bool(np.mean(points.round(than) != points) > 0.5)


def warn_of_xy_unit(table: Table, columns: Mapping[str, int], suspected_unit: str) -> None:
    """Warn that x and y are read as km although they look like another unit."""
    x_title = table.title(columns["x"])
    y_title = table.title(columns["y"])
    if suspected_unit == "degrees":
        in_words = "degrees"
        flags = f"--column {shlex.quote(f'lon={x_title}')} --column {shlex.quote(f'lat={y_title}')}"
        remedy = f"add {flags}, or set tables.xy_unit or --xy-unit to degrees"
    else:
        in_words = "metres or feet"
        remedy = "set tables.xy_unit or --xy-unit to m or ft"
    warn(
        f"{table.name}: {x_title!r} and {y_title!r} look like {in_words}, but are read as km. "
        f"If they are, {remedy}; if not, to km."
    )
