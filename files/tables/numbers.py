"""Numbers as people write them, with either decimal mark and with thousands separators."""

import re
import unicodedata
from collections.abc import Iterable

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_CURRENCY = re.compile(r"^([+-]?)[$€£¥]\s*|\s*[$€£¥]$")
_OWED = re.compile(r"^\((.+)\)$|^(.*\d)-$")  # how accounts write a negative number
_FULL_WIDTH = re.compile("[\uff01-\uff5e]")
_GAPS = " \xa0\u202f\u2009'’"


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    groups = f"[{other}{_GAPS}]"
    whole = rf"(\d+|[1-9]\d{{0,2}}({groups}\d{{3}})+|[1-9]\d?({groups}\d\d)+{groups}\d{{3}})"
    return re.compile(rf"[+-]?({whole}([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?", re.ASCII)


_WRITTEN = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def parse(text: str, mark: str) -> float | None:
    """The number that `text` is if `mark` is the decimal mark, else None.

    >>> parse("1.234,5", ","), parse("1,234", "."), parse("1,5", ".")
    (1234.5, 1234.0, None)
    """
    if len(text) > 100:
        return None
    if mark == "." and _PLAIN.fullmatch(text):
        return float(text)
    text = _FULL_WIDTH.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)
    text = _CURRENCY.sub(lambda match: match[1] or "", _OWED.sub(r"-\1\2", text.replace("−", "-")))
    if not _WRITTEN[mark].fullmatch(text):
        return None
    return float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(",", "."))


def marks_in_use(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some of the texts leave no doubt about, as "2,5" does and "2,500" does not."""
    found: set[str] = set()
    for text in texts:
        # Only a text with the other mark in it can add to what is known.
        if (
            found != {".", ","}
            and ("," in text or "." in text)
            and (found != {"."} or "," in text or text.count(".") > 1)
        ):
            possible = [mark for mark in ".," if parse(text, mark) is not None]
            if len(possible) == 1:
                found.add(possible[0])
    return found
