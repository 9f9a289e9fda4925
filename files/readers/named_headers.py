"""The `columns` setting, in which the user names the header that holds a field.

A key is a field, as in ``demand = "Sales"``, or a table and a field, as in ``history.id = "Shop"``. A value is one
header or a list of them. A key without a table applies to every table that has the field. So a header that is absent
from one table is no fault yet: it must only turn up in some table, which is checked once all have been read.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, Self

from cirp.files.readers.vocabulary import FIELDS_BY_TABLE
from cirp.files.tables.grids import as_text
from cirp.files.tables.headers import Named, titled
from cirp.files.tables.table import Table
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn
from cirp.runtime.validation import Fault, FieldError, listed, suggest

# Users may call a field by the name that it has in another table. This maps (table, such a name) to the field.
_ALIASES = {("history", "demand"): "quantity", ("stock", "quantity"): "stock"}


class _Entry(NamedTuple):
    """One header that the user named."""

    table_key: str  # such as "history", or "" for any table
    field: str
    header: str

    @property
    def key(self) -> str:
        """The entry's key in a problem file."""
        return f"columns.{self.table_key}.{self.field}" if self.table_key else f"columns.{self.field}"

    def field_in(self, table_key: str) -> str | None:
        """The field that the entry names in a table, or None if it does not apply to that table."""
        field = _ALIASES.get((table_key, self.field), self.field)
        applies = self.table_key in ("", table_key) and field in FIELDS_BY_TABLE[table_key]
        return field if applies else None


class NamedHeaders:
    """The headers that the user named, and which of them have been found so far.

    A reader calls `headers_for` before it looks for its table's header row, and `record_table` once it has found it.
    After the last table, `faults` reports the headers that were never found. Leaving a `with` block raises those.
    """

    def __init__(self, columns: Any = None) -> None:
        if not isinstance(columns, Mapping | None):
            raise FieldError(Fault(("columns",), f"found {columns!r:.40}; it must be a section of keys and values"))
        # Entries for one table come first, and so take precedence over those for any table.
        self.entries = sorted(_flatten(columns or {}), key=lambda entry: not entry.table_key)
        if faults := [fault for fault in map(_fault_in_key, self.entries) if fault is not None]:
            raise FieldError(*faults)
        self._matched: set[_Entry] = set()
        # The tables that have been opened. The value is None for one whose header row has not been found.
        self._tables: dict[str, Table | None] = {}

    def headers_for(self, table_key: str) -> Named:
        """The headers named for each field of a table that is about to be read, in order of preference."""
        self._tables[table_key] = None
        headers: dict[str, list[str]] = {}
        aliases_last = sorted(self.entries, key=lambda entry: entry.field not in FIELDS_BY_TABLE[table_key])
        for entry in aliases_last:
            field = entry.field_in(table_key)
            # An entry counts as an alias only if no earlier table has had its header.
            if field and (field == entry.field or entry not in self._matched):
                headers.setdefault(field, []).append(entry.header)
        return headers

    def record_table(self, table_key: str, table: Table) -> None:
        """Note which of the named headers a table has."""
        self._tables[table_key] = table
        for entry in self.entries:
            if entry.field_in(table_key) and titled(table.header, entry.header):
                self._matched.add(entry)

    def faults(self) -> Iterator[str]:
        """The messages for each header that is in none of the tables that it applies to."""
        for entry in self.entries:
            if entry in self._matched:
                continue
            tables = [table for table_key, table in self._tables.items() if entry.field_in(table_key)]
            if not tables:
                warn(f"{entry.key} has no effect: no table that is read here has that field.")
            readable_tables = [table for table in tables if table is not None]
            if len(readable_tables) < len(tables):  # the header may be in the table that could not be read
                continue
            for table in readable_tables:
                titles = listed(map(as_text, table.header), 20)
                yield f"{table.place(None)}: has no column {entry.header!r}; set {entry.key} to one of {titles}"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: Any, error: BaseException | None, traceback: Any) -> None:
        if not isinstance(error, InputError | None):
            return
        if faults := list(self.faults()):
            other_faults = error.args if error else ()
            raise InputError(*faults, *other_faults) from None


def _flatten(columns: Mapping[Any, Any], prefix: str = "") -> Iterator[_Entry]:
    """The entries of the setting. A nested section is the same as keys with a dot."""
    for key, value in columns.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{key}.")
        elif value is not None:
            table_key, _, field = f"{prefix}{key}".rpartition(".")
            headers = value if isinstance(value, list | tuple) else [value]
            for header in headers:
                yield _Entry(table_key, field, as_text(header))


def _fault_in_key(entry: _Entry) -> Fault | None:
    """The fault of an entry whose table or field does not exist."""
    if entry.table_key and entry.table_key not in FIELDS_BY_TABLE:
        return Fault(("columns", entry.table_key), f"unknown table; {suggest(entry.table_key, FIELDS_BY_TABLE)}")
    if any(entry.field_in(table_key) for table_key in FIELDS_BY_TABLE):
        return None
    table_keys = [entry.table_key] if entry.table_key else list(FIELDS_BY_TABLE)
    known_fields = dict.fromkeys(field for table_key in table_keys for field in FIELDS_BY_TABLE[table_key])
    return Fault(tuple(entry.key.split(".")), f"unknown key; {suggest(entry.field, known_fields)}")
