"""The settings for reading tables."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, ValidationError

from cirp.files.tables.units import POSITION, TIME, Measure
from cirp.model.records import Positive, Record
from cirp.runtime.validation import Fault, FieldError, explain


def _unit_of(measure: Measure) -> BeforeValidator:
    """A validator that turns any spelling of one of the measure's units into its name."""

    def name(value: Any) -> str | None:
        if value is not None and measure.named(value) is None:
            raise ValueError(f"found {value!r:.40}; use one of {', '.join(measure.per)}")
        return measure.named(value)

    return BeforeValidator(name)


class TableSettings(Record):
    """The `tables` section of a problem: what settles a table that could be read in two ways."""

    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    gaps: Literal["skip", "zero"] = "skip"
    xy_unit: Annotated[str | None, _unit_of(POSITION)] = None
    stop_time_unit: Annotated[str | None, _unit_of(TIME)] = None
    days_per_week: Annotated[Positive, Field(le=7)] | None = None


def table_settings(values: Any) -> TableSettings:
    """The validated `tables` section."""
    try:
        return TableSettings.model_validate(values or {})
    except ValidationError as error:
        faults = (Fault(("tables", *fault.place), fault.text) for fault in explain(error, TableSettings))
        raise FieldError(*faults) from None
