"""Tables of text, which the terminal and the HTML page both show."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from cirp.runtime.frames import records

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
BY_TABLE = "the table of expected costs, a formula that approximates the simulation"


class TextTable(NamedTuple):
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[object]]
    left: Sequence[int] = (0,)  # the columns that hold words; the others are aligned as numbers


def printable(text: object) -> str:
    """Text with its control characters spelled out, so that it cannot steer a terminal."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], str(text))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def frame_table(title: str, frame: Any, formats: dict[str, str] | None = None) -> TextTable:
    """Any DataFrame, with its columns of text to the left."""
    words = [k for k, name in enumerate(frame.columns) if any(isinstance(cell, str) for cell in frame[name])]
    return TextTable(
        title, [str(name).replace("_", " ") for name in frame.columns], _cells(frame, formats or {}), words
    )


def _cells(frame: Any, formats: dict[str, str]) -> list[list[str]]:
    def text(name: str, cell: Any) -> str:
        return format(cell, formats.get(name, ",.2f")) if isinstance(cell, float) else "" if cell is None else str(cell)

    return [[text(name, cell) for name, cell in record.items()] for record in records(frame)]
