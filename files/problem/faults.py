"""The faults of a problem file, each told under the place where the user wrote the value."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from cirp.files.readers.retailers import RetailerTable
from cirp.runtime.errors import InputError
from cirp.runtime.validation import Fault, Place

_FLAGS: dict[Place, str] = {("fleet", "capacity"): "--capacity", ("depot",): "--depot", ("calendar", "week"): "--week"}


class Faults:
    """The reader fills in where the values came from, as it learns that."""

    def __init__(self, name: str) -> None:
        self.name, self.texts = name, list[str]()
        self.unread: set[str] = set()  # keys whose tables failed, so that what follows from that is not told
        self.source: RetailerTable | None = None
        self.rows: list[int] = []  # of each retailer in the user's own list or table
        self.depot_row: int | None = None
        self.defaults: dict[str, Any] = {}
        self.own: list[set[str]] = []  # the fields that each retailer has without the defaults
        self.has_history = False

    @contextmanager
    def collecting(self, key: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.texts += [f"{self.name}: {f}" if isinstance(f, Fault) else f for f in error.args]
            self.unread.add(key)

    def add(self, fault: Fault) -> None:
        (key, index, field, *_), text = (*fault.place, None, None, None), fault.text
        missing = text.startswith("is missing")
        if key in self.unread or (field == "demand" and missing and "history" in self.unread):
            return
        if "but there is none" in text and (self.has_history or "history" in self.unread):
            return
        if "has no coordinates" in text and "distances" in self.unread:
            return
        if (missing or "has no coordinates" in text) and fault.place in _FLAGS:
            text += f" (on the command line: {_FLAGS[fault.place]})"
        row = None
        if key == "retailers" and isinstance(index, int) and self.rows:
            row = self.rows[index]
            if field in self.defaults and field not in self.own[index]:
                row, fault = None, Fault(("defaults", str(field)), text)
        elif key == "depot" and self.depot_row is not None:
            row, field = self.depot_row, index
        if row is None:
            self.texts.append(f"{self.name}: {fault._replace(text=text)}")
        elif self.source is None:
            self.texts.append(f"{self.name}: {Fault(('retailers', row, *([str(field)] if field else [])), text)}")
        else:
            self.texts.append(self.source.explain(row, field, text))
