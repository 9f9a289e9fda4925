"""Pydantic's findings, reworded as faults that name the place, the value and the remedy."""

import difflib
import reprlib
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any, NamedTuple, get_args

from pydantic import BaseModel, ValidationError

from cirp.runtime.errors import InputError

Place = tuple[str | int, ...]

# Where pydantic's own words speak of Python types
_RULES = {
    "dict_type": "it must be a section of keys and values",
    "model_type": "it must be a section of keys and values",
    "list_type": "it must be a list",
    "tuple_type": "it must be a list",
    "string_type": "it must be text, in quotes",
    "too_short": "it must not be empty",
    "string_too_short": "it must not be empty",
    "float_parsing": "it must be a number",
    "int_parsing": "it must be a whole number",
    "int_from_float": "it must be a whole number",
    "bool_parsing": "it must be true or false",
}


class Fault(NamedTuple):
    """`place` is a path of keys and list positions, such as ("retailers", 3, "demand")."""

    place: Place
    text: str

    def __str__(self) -> str:
        path = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in self.place)
        return f"{path.removeprefix('.')}: {self.text}" if path else self.text


class FieldError(InputError):
    """An InputError whose arguments are `Fault`s, so that a reader can point at its own rows and columns."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or else all of them."""
    names = list(known)
    nearest = difflib.get_close_matches(word.lower(), names, n=1)
    return f"did you mean {nearest[0]!r}?" if nearest else f"use one of {', '.join(names)}"


def listed(names: Iterable[object], most: int = 8) -> str:
    """Some names for a message, quoted.

    >>> listed("abc", most=2)
    "'a', 'b' and 1 more"
    """
    quoted = [repr(str(name)) for name in names]
    return ", ".join(quoted[:most]) + (f" and {len(quoted) - most:,} more" if len(quoted) > most else "")


def require_whole(name: str, value: Any, least: int = 1, most: float = float("inf")) -> None:
    """Refuse an argument that is not a whole number in range."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        limits = f"at least {least}" if most == float("inf") else f"from {least} to {most:,}"
        raise InputError(f"{name} is {value!r}; it must be a whole number, {limits}")


def require_seconds(seconds: Any) -> None:
    """Refuse a time limit that is neither None nor a number in range."""
    if seconds is not None and not (isinstance(seconds, Real) and 0 <= float(seconds) <= 1e9):
        raise InputError(f"seconds is {seconds!r}; it must be a finite number, 0 or more")


def require_fill_rate(rate: Any) -> None:
    if rate not in (None, "best") and not (isinstance(rate, Real) and 0 < float(rate) < 1):
        raise InputError(f"the fill rate is {rate!r}; give a share between 0 and 1, such as 0.98, or 'best'")


def explain(error: ValidationError, model: type[BaseModel]) -> list[Fault]:
    """One fault for each finding of a failed validation of `model`."""
    faults = []
    for item in error.errors():
        place = item["loc"]
        if item["type"] == "extra_forbidden":
            text = f"unknown key; {suggest(str(place[-1]), _keys_at(model, place[:-1]))}"
        elif item["type"] == "missing":
            text = "is missing; give it a value"
        elif item["type"] == "value_error":
            text = str(item["ctx"]["error"])
        else:
            rule = _RULES.get(item["type"]) or item["msg"].replace("Input should", "it must")
            text = f"found {reprlib.repr(item['input'])}; {rule}"
        faults.append(Fault(place, text))
    return faults


def _keys_at(model: type[BaseModel], place: Place) -> list[str]:
    for part in place:
        if isinstance(part, str) and part in model.model_fields:
            model = _model_in(model.model_fields[part].annotation) or model
    return list(model.model_fields)


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)
