"""Guesses for the values that a problem file needs and that the caller of `init` did not give."""

import math
import re
import statistics
from typing import Any

import numpy as np

from cirp.files.readers.coordinates import COORDINATE_FIELDS
from cirp.files.readers.name_lists import vehicle_types_in_column
from cirp.files.readers.retailers import RetailerTable
from cirp.files.readers.vocabulary import RETAILER_FIELDS, is_certain_header
from cirp.model.problem import Problem
from cirp.model.vehicle_classes import smallest_deliveries

# Words that mark an id as the depot's, as in "North DC".
_DEPOT_WORDS = re.compile(r"\b(depot|warehouse|distribution|dc|hub)\b", re.IGNORECASE)
# A column with more names than this holds something other than vehicle types, such as number plates.
_MAX_VEHICLE_TYPES = 8
# A guessed truck holds one day's demand of this many average retailers.
_STOPS_PER_TRUCK = 10
# The daily demand that is assumed of an average retailer if none has any.
_FALLBACK_DEMAND = 10
# A guessed truck holds at least this much: a week of the default demand of 1 a day that the template may set.
_MIN_CAPACITY = 7


def guess_depot_ids(records: list[dict[str, Any]], routing: str) -> list[str]:
    """The id of the only row that is named like a depot, or else of the only row without demand.

    Failing both, periodic routing takes all rows that are named like a depot and have no demand, if they are few.
    """
    named_like_depot = [record for record in records if _DEPOT_WORDS.search(record.get("id", ""))]
    without_demand = [record for record in records if not (record.get("demand") or record.get("delivery_size"))]
    for candidates in (named_like_depot, without_demand):
        if len(candidates) == 1 and "id" in candidates[0]:
            return [candidates[0]["id"]]
    ids = [record["id"] for record in named_like_depot if record in without_demand]
    return ids if routing == "periodic" and 2 * len(ids) <= len(records) else []


def centroid(records: list[dict[str, Any]]) -> dict[str, float]:
    """The mean of each coordinate that any record has."""
    means = {}
    for axis in COORDINATE_FIELDS:
        values = [record[axis] for record in records if axis in record]
        if values:
            means[axis] = statistics.fmean(values)
    return means


def guess_capacity(problem: Problem | None) -> float:
    """A capacity with room for about ten stops, and for any one retailer's delivery on the days that it allows."""
    if problem is None:
        return float(_STOPS_PER_TRUCK * _FALLBACK_DEMAND)
    demand = problem.column("demand")
    typical_load = _STOPS_PER_TRUCK * (demand.mean() or _FALLBACK_DEMAND)
    two_days_of_largest_retailer = 2 * demand.max()
    largest_forced_delivery = np.nan_to_num(smallest_deliveries(problem)).max()
    needed = max(typical_load, two_days_of_largest_retailer, largest_forced_delivery, _MIN_CAPACITY)
    # Round up to two significant digits.
    step = 10 ** (math.floor(math.log10(needed)) - 1)
    return float(math.ceil(needed / step) * step)


def guess_vehicle_types(retailer_table: RetailerTable) -> list[str]:
    """The names of the vehicle types that the table mentions, if it has exactly one column that plausibly has them."""
    table = retailer_table.table
    if "vehicle_types" in retailer_table.columns:
        columns = [retailer_table.columns["vehicle_types"]]
    else:
        field = RETAILER_FIELDS["vehicle_types"]
        columns = [column for column, title in enumerate(table.header) if is_certain_header(title, field)]
    if len(columns) != 1:
        return []
    names = vehicle_types_in_column(table, columns[0])
    return names if len(names) <= _MAX_VEHICLE_TYPES else []
