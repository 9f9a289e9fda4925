"""Collecting the faults of a problem file, and reporting each at the place where the user wrote the value.

The validation of `Problem` finds a fault at a place such as ``retailers[3].demand``. The user may have written that
value in a table's cell or under `defaults`, so the place is translated back.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from cirp.files.readers.coordinates import COORDINATE_FIELDS
from cirp.files.readers.retailers import RetailerTable
from cirp.files.readers.vehicle_types import VehicleTypeTable
from cirp.runtime.errors import InputError
from cirp.runtime.validation import Fault, Place

# The command-line flag that supplies each required value.
_FLAGS: dict[Place, str] = {("fleet", "capacity"): "--capacity", ("depot",): "--depot", ("calendar", "week"): "--week"}


class FaultLog:
    """The messages for one problem file's faults. `ProblemBuilder` records here where each value came from."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.messages: list[str] = []
        # The keys and the depots' places that could not be read. Faults that merely follow are not reported.
        self.failed_keys: set[str | Place] = set()
        # The table that the retailers came from, or None if they were a list of records.
        self.retailer_table: RetailerTable | None = None
        # The position of each retailer in the user's list or table, which may also hold depots.
        self.retailer_rows: list[int] = []
        # The position of each depot in that list or table, by its place in the problem, such as ("depots", 1).
        self.depot_rows: dict[Place, int] = {}
        self.vehicle_table: VehicleTypeTable | None = None
        self.defaults: dict[str, Any] = {}
        # For each retailer, the fields that it had before the defaults were applied.
        self.explicit_fields: list[set[str]] = []
        self.has_history = False

    @contextmanager
    def collecting(self, key: str) -> Iterator[None]:
        """Catch an `InputError` in the block that reads `key`, log its faults, and go on after the block."""
        try:
            yield
        except InputError as error:
            for fault in error.args:
                self.messages.append(f"{self.name}: {fault}" if isinstance(fault, Fault) else fault)
            self.failed_keys.add(key)

    def add(self, fault: Fault) -> None:
        """Log a fault whose place refers to the assembled problem."""
        if self._is_side_effect(fault):
            return
        lacks_value = fault.text.startswith("is missing") or "has no coordinates" in fault.text
        if lacks_value and fault.place in _FLAGS:
            fault = fault._replace(text=f"{fault.text} (on the command line: {_FLAGS[fault.place]})")
        self.messages.append(self._message(fault))

    def _is_side_effect(self, fault: Fault) -> bool:
        """Whether the fault arises only because another fault kept a value from being read."""
        key, _, field = _first_three(fault.place)
        history_failed = "history" in self.failed_keys
        if not self.failed_keys.isdisjoint((key, fault.place[:1], fault.place[:2])):
            return True
        if "vehicle_types" in self.failed_keys and (field == "vehicle_types" or fault.place == ("fleet", "capacity")):
            return True
        if "retailers" in self.failed_keys and "there is no depot" in fault.text:
            return True
        if field == "demand" and fault.text.startswith("is missing") and history_failed:
            return True
        # After any fault, the distribution "history" is left without its weeks, although the user gave a history.
        if "but there is none" in fault.text and (self.has_history or history_failed):
            return True
        return "has no coordinates" in fault.text and "distances" in self.failed_keys

    def _message(self, fault: Fault) -> str:
        key, subkey, field = _first_three(fault.place)
        if key == "retailers" and isinstance(subkey, int) and self.retailer_rows:
            if field in self.defaults and field not in self.explicit_fields[subkey]:
                return f"{self.name}: {Fault(('defaults', str(field)), fault.text)}"
            return self._message_for_row(self.retailer_rows[subkey], field, fault.text)
        if key == "vehicle_types" and isinstance(subkey, int) and self.vehicle_table is not None:
            return self.vehicle_table.describe_fault(subkey, field, fault.text)
        depot, depot_field = (fault.place[:1], subkey) if key == "depot" else (fault.place[:2], field)
        if depot in self.depot_rows and depot_field in (None, "id", *COORDINATE_FIELDS):
            return self._message_for_row(self.depot_rows[depot], depot_field, fault.text)
        return f"{self.name}: {fault}"

    def _message_for_row(self, row: int, field: str | int | None, text: str) -> str:
        """The message for a fault in a row of the user's list or table of retailers."""
        if self.retailer_table is not None:
            return self.retailer_table.describe_fault(row, field, text)
        place: Place = ("retailers", row, str(field)) if field else ("retailers", row)
        return f"{self.name}: {Fault(place, text)}"


def _first_three(place: Place) -> tuple[str | int | None, ...]:
    """The first three parts of a place, padded with None."""
    return (*place, None, None, None)[:3]
