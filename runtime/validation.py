"""Checks of arguments, and pydantic's errors reworded as faults that name the place, the value and the remedy."""

import difflib
import reprlib
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any, NamedTuple, get_args

from pydantic import BaseModel, ValidationError

from cirp.runtime.errors import InputError

# A path of keys and list positions, such as ("retailers", 3, "demand").
Place = tuple[str | int, ...]

_MAX_SECONDS = 1e9

# Our wording of the errors for which pydantic's own speaks of Python types.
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
    """What is wrong with one value of the input, and where that value is."""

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


def listed(names: Iterable[object], limit: int = 8) -> str:
    """Quote the first few names for a message, and count the rest.

    >>> listed("abc", limit=2)
    "'a', 'b' and 1 more"
    """
    quoted = [repr(str(name)) for name in names]
    text = ", ".join(quoted[:limit])
    if len(quoted) > limit:
        text += f" and {len(quoted) - limit:,} more"
    return text


def require_whole(name: str, value: Any, least: int = 1, most: float = float("inf")) -> None:
    """Refuse an argument that is not a whole number from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        limits = f"at least {least}" if most == float("inf") else f"from {least} to {most:,}"
        raise InputError(f"{name} is {value!r}; it must be a whole number, {limits}")


def require_seconds(seconds: Any) -> None:
    """Refuse a time limit that is neither None nor a number in range."""
    if seconds is not None and not (isinstance(seconds, Real) and 0 <= float(seconds) <= _MAX_SECONDS):
        raise InputError(f"seconds is {seconds!r}; it must be a finite number, 0 or more")


def require_fill_rate(rate: Any) -> None:
    """Refuse a fill rate that is not None, "best", or a number strictly between 0 and 1."""
    if rate not in (None, "best") and not (isinstance(rate, Real) and 0 < float(rate) < 1):
        raise InputError(f"the fill rate is {rate!r}; give a fraction between 0 and 1, such as 0.98, or 'best'")


def explain(error: ValidationError, model: type[BaseModel]) -> list[Fault]:
    """One fault for each error of a failed validation of `model`."""
    faults = []
    for detail in error.errors():
        place = detail["loc"]
        if detail["type"] == "extra_forbidden":
            text = f"unknown key; {suggest(str(place[-1]), _keys_at(model, place[:-1]))}"
        elif detail["type"] == "missing":
            text = "is missing; give it a value"
        elif detail["type"] == "value_error":
            text = str(detail["ctx"]["error"])
        else:
            rule = _RULES.get(detail["type"]) or detail["msg"].replace("Input should", "it must")
            text = f"found {reprlib.repr(detail['input'])}; {rule}"
        faults.append(Fault(place, text))
    return faults


def _keys_at(model: type[BaseModel], place: Place) -> list[str]:
    """The keys that are allowed in the section at a place."""
    for part in place:
        if isinstance(part, str) and part in model.model_fields:
            model = _model_in(model.model_fields[part].annotation) or model
    return list(model.model_fields)


def _model_in(annotation: Any) -> type[BaseModel] | None:
    """The first pydantic model within a type annotation, such as `Retailer` in `list[Retailer] | None`."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    for argument in get_args(annotation):
        if model := _model_in(argument):
            return model
    return None
