"""The defaults of a problem that depend on its other keys, and that are needed before it can be validated."""

from collections.abc import Mapping
from typing import Any


def with_defaults(values: dict[str, Any]) -> dict[str, Any]:
    """The unvalidated keys of a problem, with the defaults that depend on other keys."""
    if values.get("calendar") is not None:  # a calendar offers patterns of its own
        values = {"cycles": (), **values}
    fleet = values.get("fleet", {})
    if isinstance(fleet, Mapping) and "capacity" not in fleet:
        capacity = _largest_capacity(values.get("vehicle_types"))
        if capacity is not None:
            values = {**values, "fleet": {**fleet, "capacity": capacity}}
    return values


def _largest_capacity(vehicle_types: Any) -> float | None:
    """The largest capacity among unvalidated vehicle types, or None unless each of them has a valid one."""
    if not isinstance(vehicle_types, list | tuple):
        return None
    capacities = []
    for record in vehicle_types:
        capacity = record.get("capacity") if isinstance(record, Mapping) else getattr(record, "capacity", None)
        if not (isinstance(capacity, int | float) and capacity > 0):
            return None
        capacities.append(capacity)
    return max(capacities, default=None)
