"""The settings for reading tables."""

from collections.abc import Mapping
from datetime import date
from numbers import Real
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, ValidationError

from cirp.files.tables.dates import parse_date
from cirp.files.tables.grids import as_text
from cirp.files.tables.units import POSITION, TIME, Measure
from cirp.model.records import Positive, Record
from cirp.runtime.errors import InputError
from cirp.runtime.validation import Fault, FieldError, explain

# The settings that pick a part of a history or of a stock count.
SELECTION_KEYS = ("since", "until", "where")


def _unit_of(measure: Measure) -> BeforeValidator:
    """A validator that turns any spelling of one of the measure's units into its name."""

    def name(value: Any) -> str | None:
        if value is not None and measure.named(value) is None:
            raise ValueError(f"found {value!r:.40}; use one of {', '.join(measure.per)}")
        return measure.named(value)

    return BeforeValidator(name)


def _typed_date(value: Any) -> date | None:
    try:
        return None if value is None else parse_date(value, "the date")
    except InputError as error:
        raise ValueError(*error.args) from None


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value or ()


def _values_by_column(where: Any) -> dict[str, tuple[str, ...]]:
    """The setting `where`, with each column's value or list of values as a tuple of texts."""
    fault = ValueError(f'found {where!r:.40}; give a value for each column, as in {{Product = "Milk"}}')
    if not isinstance(where, Mapping | None):
        raise fault
    values_by_column = {}
    for title, value in (where or {}).items():
        values = value if isinstance(value, list | tuple) else [value]
        if not values or not all(isinstance(each, str | Real | date) for each in values):
            raise fault
        values_by_column[as_text(title)] = tuple(as_text(each).strip() for each in values)
    return values_by_column


class TableSettings(Record):
    """The `tables` section of a problem: what settles a table that could be read in two ways, and what part to read."""

    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    gaps: Literal["skip", "zero"] | None = None  # None is "skip", unless a retailer's days are mostly gaps
    xy_unit: Annotated[str | None, _unit_of(POSITION)] = None
    stop_time_unit: Annotated[str | None, _unit_of(TIME)] = None
    days_per_week: Annotated[Positive, Field(le=7)] | None = None
    ignore_columns: Annotated[tuple[str, ...], BeforeValidator(_as_list)] = ()  # headers of the retailers' table
    since: Annotated[date | None, BeforeValidator(_typed_date)] = None
    until: Annotated[date | None, BeforeValidator(_typed_date)] = None
    where: Annotated[dict[str, tuple[str, ...]], BeforeValidator(_values_by_column)] = Field(default_factory=dict)


def table_settings(values: Any) -> TableSettings:
    """The validated `tables` section."""
    try:
        settings = TableSettings.model_validate(values or {})
    except ValidationError as error:
        faults = (Fault(("tables", *fault.place), fault.text) for fault in explain(error, TableSettings))
        raise FieldError(*faults) from None
    if settings.since and settings.until and settings.since > settings.until:
        text = f"is {settings.since}, which is after tables.until, {settings.until}; correct --since or --until"
        raise FieldError(Fault(("tables", "since"), text))
    return settings
