"""DataFrames as plain values. This module does not import pandas, which is slow to load."""

from typing import Any


def plain_rows(frame: Any) -> list[tuple[Any, ...]]:
    """The rows of a DataFrame as Python values, with None for whatever is missing."""
    values = frame.astype(object).where(frame.notna(), None)
    return list(values.itertuples(index=False, name=None))


def records(frame: Any) -> list[dict[str, Any]]:
    """The rows of a DataFrame as dicts of Python values by column name, with None for whatever is missing."""
    return [dict(zip(frame.columns, row, strict=True)) for row in plain_rows(frame)]


def rounded_for_sheet(quantity: float) -> float:
    """Round a quantity to three decimals for a sheet that a person works from. Adding 0.0 turns -0.0 into 0.0."""
    return round(float(quantity), 3) + 0.0
