"""Tolerant access to the values of a problem file before they are validated.

These helpers never raise. A malformed value counts as absent here, and the validation of `Problem` reports it later.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from cirp.model.calendar import Calendar
from cirp.model.records import Record


def given_values(section: Any) -> dict[str, Any]:
    """The keys and values of a section, without those that are None."""
    values = dict(section) if isinstance(section, Mapping | Record) else {}
    return {key: value for key, value in values.items() if value is not None}


def has_demand(record: Mapping[str, Any]) -> bool:
    """Whether a retailer's record has a demand, or a standing order in its place."""
    return "demand" in record or "delivery_size" in record


def is_table(value: Any) -> bool:
    """Whether a value is the path of a table, or a DataFrame."""
    return isinstance(value, str | Path) or hasattr(value, "itertuples")


def vehicle_type_names(vehicle_types: Any) -> list[str]:
    """The names in the value of the key `vehicle_types`."""
    if not isinstance(vehicle_types, list | tuple):
        return []
    names = (given_values(vehicle_type).get("name") for vehicle_type in vehicle_types)
    return [str(name) for name in names if name is not None and str(name).strip()]


def valid_calendar(section: Any) -> Calendar | None:
    """The calendar that a section describes, or None if the section is absent or invalid."""
    try:
        return Calendar.model_validate(section)
    except ValidationError:
        return None
