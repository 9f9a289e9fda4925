"""The `columns` setting: the headers that the user names, each of which must turn up in some table."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, Self

from cirp.files.readers.vocabulary import TABLES
from cirp.files.tables.grids import as_text
from cirp.files.tables.headers import Named, titled
from cirp.files.tables.table import Table
from cirp.runtime.errors import InputError
from cirp.runtime.notices import warn
from cirp.runtime.validation import Fault, FieldError, listed, suggest

# The fields that users call by their name in another table
_ALIASES = {("history", "demand"): "quantity", ("stock", "quantity"): "stock"}


class _Entry(NamedTuple):
    table: str  # "" for any
    field: str
    header: str

    @property
    def key(self) -> str:
        return f"columns.{self.table}.{self.field}" if self.table else f"columns.{self.field}"

    def field_in(self, table: str) -> str | None:
        field = _ALIASES.get((table, self.field), self.field)
        return field if self.table in ("", table) and field in TABLES[table] else None


class Naming:
    """Keys are `field` or `table.field`, and values a header or several. Leaving a `with` block checks their use."""

    def __init__(self, columns: Any = None) -> None:
        if not isinstance(columns, Mapping | None):
            raise FieldError(Fault(("columns",), f"found {columns!r:.40}; it must be a section of keys and values"))
        self.entries = sorted(_entries(columns or {}), key=lambda entry: not entry.table)
        if faults := [fault for entry in self.entries for fault in _unknown(entry)]:
            raise FieldError(*faults)
        self.matched: set[_Entry] = set()
        self.tables: dict[str, Table | None] = {}  # None until its header is found

    def of(self, table: str) -> Named:
        """The headers named for the fields of a table that is about to be read."""
        self.tables[table] = None
        named: dict[str, list[str]] = {}
        for entry in sorted(self.entries, key=lambda entry: entry.field not in TABLES[table]):
            field = entry.field_in(table)
            if field and (field == entry.field or entry not in self.matched):
                named.setdefault(field, []).append(entry.header)
        return named

    def saw(self, kind: str, table: Table) -> None:
        self.tables[kind] = table
        self.matched |= {e for e in self.entries if e.field_in(kind) and titled(table.header, e.header)}

    def faults(self) -> Iterator[str]:
        """A fault for each header that is in none of the tables that it could be meant for."""
        for entry in (entry for entry in self.entries if entry not in self.matched):
            meant = [table for kind, table in self.tables.items() if entry.field_in(kind)]
            if not meant:
                warn(f"{entry.key} has no effect: no table that is read here has that field.")
            elif None not in meant:
                for table in filter(None, meant):
                    titles = listed(map(as_text, table.header), 20)
                    yield f"{table.place(None)}: has no column {entry.header!r}; set {entry.key} to one of {titles}"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: Any, error: BaseException | None, traceback: Any) -> None:
        if isinstance(error, InputError | None) and (faults := list(self.faults())):
            raise InputError(*faults, *(error.args if error else ())) from None


def _entries(columns: Mapping[Any, Any], prefix: str = "") -> Iterator[_Entry]:
    for key, value in columns.items():
        if isinstance(value, Mapping):
            yield from _entries(value, f"{prefix}{key}.")
        elif value is not None:
            table, _, field = f"{prefix}{key}".rpartition(".")
            for header in value if isinstance(value, list | tuple) else [value]:
                yield _Entry(table, field, as_text(header))


def _unknown(entry: _Entry) -> Iterator[Fault]:
    if entry.table and entry.table not in TABLES:
        yield Fault(("columns", entry.table), f"unknown table; {suggest(entry.table, TABLES)}")
    elif not any(map(entry.field_in, TABLES)):
        fields = {field: None for table in TABLES if entry.table in ("", table) for field in TABLES[table]}
        yield Fault(tuple(entry.key.split(".")), f"unknown key; {suggest(entry.field, fields)}")
