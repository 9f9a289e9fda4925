"""DataFrames as plain values. pandas is not imported, so this stays light."""

from typing import Any


def plain_rows(frame: Any) -> list[tuple[Any, ...]]:
    """The rows of a DataFrame as Python values, with None for whatever is missing."""
    return list(frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None))


def records(frame: Any) -> list[dict[str, Any]]:
    """The same rows, each as a dict by column name."""
    return [dict(zip(frame.columns, row, strict=True)) for row in plain_rows(frame)]


def for_people(quantity: float) -> float:
    """A figure for a sheet that a person works from: three decimals, and no negative zero."""
    return round(float(quantity), 3) + 0.0
