"""Numbers as people write them, with either decimal mark and with thousands separators."""

import re
import unicodedata
from collections.abc import Iterable

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_CURRENCY = re.compile(r"^([+-]?)[$€£¥]\s*|\s*[$€£¥]$")
_ACCOUNTING_NEGATIVE = re.compile(r"^\((.+)\)$|^(.*\d)-$")  # "(2)" or "2-"
_FULL_WIDTH = re.compile("[\uff01-\uff5e]")
_SPACES_AND_APOSTROPHES = " \xa0\u202f\u2009'’"  # which may separate thousands under either decimal mark
_LONGEST_NUMBER = 100  # characters


def _number_pattern(mark: str, other_mark: str) -> re.Pattern[str]:
    separator = f"[{other_mark}{_SPACES_AND_APOSTROPHES}]"
    in_thousands = rf"[1-9]\d{{0,2}}({separator}\d{{3}})+"  # 1,234,567
    in_lakhs = rf"[1-9]\d?({separator}\d\d)+{separator}\d{{3}}"  # 12,34,567
    whole = rf"(\d+|{in_thousands}|{in_lakhs})"
    return re.compile(rf"[+-]?({whole}([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?", re.ASCII)


_NUMBER_BY_MARK = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


def parse(text: str, mark: str) -> float | None:
    """The number that `text` is if `mark` is the decimal mark, else None.

    >>> parse("1.234,5", ","), parse("1,234", "."), parse("1,5", ".")
    (1234.5, 1234.0, None)
    """
    if len(text) > _LONGEST_NUMBER:
        return None
    if mark == "." and _PLAIN.fullmatch(text):
        return float(text)
    text = _FULL_WIDTH.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)
    text = _ACCOUNTING_NEGATIVE.sub(r"-\1\2", text.replace("−", "-"))
    text = _CURRENCY.sub(lambda match: match[1] or "", text)  # a sign in front of the symbol stays
    if not _NUMBER_BY_MARK[mark].fullmatch(text):
        return None
    without_separators = re.sub(rf"[^\deE+\-{mark}]", "", text)
    return float(without_separators.replace(",", "."))


def marks_in_use(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some of the texts leave no doubt about, as "2,5" does and "2,500" does not."""
    found: set[str] = set()
    for text in texts:
        # Once the point is known to be in use, a text with a single point can tell nothing new.
        if "," in text or text.count(".") > (1 if "." in found else 0):
            possible = [mark for mark in ".," if parse(text, mark) is not None]
            if len(possible) == 1:
                found.update(possible)
            if len(found) == 2:
                break
    return found
