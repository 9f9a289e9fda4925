"""Times of day as people write them, and the window between two of them.

A text that could mean different times raises a ValueError with the remedy. Its message is a clause such as "which is
no time of day", and the caller puts the cell's text before it. Texts are as `plain` gives them.
"""

import re
import unicodedata
from typing import NamedTuple

from cirp.model.times import Window

WHOLE_DAY: Window = (0.0, 24.0)
REMEDY = "write hours as in 08:00-17:00 or 8am-5pm"
_EQUAL_ENDS = "which starts and ends at the same time; write 24h, closed, or two different times"

_NAMED_TIMES = {"noon": "12pm", "midday": "12pm", "midnight": "12am"}
_MERIDIEM = r"\s*[ap]\.? ?m\b\.?|[ap]\b"  # "8 a 12" is Spanish, so a lone letter must touch its figure
_HOUR_WORD = r"\s*(?:uhr|uur|hrs?|hours|horas|heures|h|u)\b"
# A pattern for one time, such as "8", "08:30", "8.30", "8h30", "0830", "8 am" or "noon".
TIME = (
    rf"(?:(?:12 ?)?(?:{'|'.join(_NAMED_TIMES)})"
    rf"|(?<![\d:])(?<!\d\.)\d{{1,4}}(?:[:.hu]\d\d?(?::\d\d)?)?(?![:.]?\d)(?:{_MERIDIEM}|{_HOUR_WORD})?)"
)
_PARTS = re.compile(
    r"(?P<hour>\d+)(?:(?P<mark>[:.hu])(?P<minute>\d+)(?::(?P<second>[0-5]\d))?)?\s*(?P<suffix>[a-z. ]*)"
)
# A figure such as 830 is a time on the clock only with these minutes. Others may count minutes after midnight.
_USUAL_MINUTES = ("00", "15", "30", "45", "59")
_LATEST_HOUR = 48
# Hours before this one, as in "2-6", are as likely to mean the afternoon as the night.
_FIRST_MORNING_HOUR = 4


class Time(NamedTuple):
    """A time as it was written."""

    hours: float
    is_certain: bool  # whether the spelling rules out a time 12 hours later, as "05:00" and "5am" do
    has_meridiem: bool = False  # whether it was written with am or pm


def plain(text: str) -> str:
    """A text in lower case, without accents, and with one kind of dash."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.sub("[-‐‑‒–—−]+", "-", letters.casefold()).strip()


def parse_time(text: str) -> Time:
    """The time in a text that matches `TIME`.

    >>> [parse_time(text).hours for text in ("8.30", "0830", "8.5", "8h", "12 am", "1:30 p.m.")]
    [8.5, 8.5, 8.5, 8.0, 0.0, 13.5]
    """
    parts = _PARTS.fullmatch(_NAMED_TIMES.get(text.removeprefix("12").strip(), text))
    if parts is None:
        raise ValueError(f"which is no time of day; {REMEDY}")
    hour = parts["hour"]
    minute = parts["minute"] or "00"
    suffix = parts["suffix"]
    has_no_mark = len(hour) > 2 and not parts["mark"]
    if has_no_mark:
        if hour[-2:] not in _USUAL_MINUTES and not hour.startswith("0") and not suffix:
            raise ValueError(f"in which {hour} could be a time on the clock or a count of minutes; {REMEDY}")
        hour, minute = hour[:-2], hour[-2:]
    elif parts["mark"] == "." and minute in ("0", "5"):  # decimal hours
        minute = f"{6 * int(minute):02}"
    hours = int(hour) + int(minute) / 60 + int(parts["second"] or 0) / 3600
    has_meridiem = suffix.startswith(("a", "p"))
    if len(minute) != 2 or int(minute) >= 60 or hours > _LATEST_HOUR or (suffix.startswith("a") and hours >= 13):
        raise ValueError(f"in which {text!r} is no time of day; {REMEDY}")
    if has_meridiem and hours < 24:
        return Time(hours % 12 + (12 if suffix.startswith("p") else 0), is_certain=True, has_meridiem=True)
    return Time(hours, is_certain=hour.startswith("0") or hours >= 13 or bool(suffix))


def window_between(opens: Time | None, closes: Time | None, not_before: float = 0.0) -> Window:
    """The window from one time to another. An end that is None is midnight.

    `not_before` is the end of the window that was written before this one, so that "8-12, 4-6" is doubted.

    >>> [window_between(*map(parse_time, text.split("-"))) for text in ("8-5pm", "1-5pm", "22:00-05:00")]
    [(8.0, 17.0), (13.0, 17.0), (22.0, 29.0)]
    """
    if opens is None or closes is None:
        return _open_ended(opens, closes)
    if opens.has_meridiem or closes.has_meridiem:
        return _window_with_meridiem(opens, closes)
    start, end = opens.hours, closes.hours
    if start == end:
        raise ValueError(_EQUAL_ENDS)
    if start < end:
        is_early = start < max(_FIRST_MORNING_HOUR, not_before) and end < 12
        if is_early and not (opens.is_certain or closes.is_certain):
            raise ValueError(f"which could be before or after noon; {REMEDY}")
        return start, end
    # The end is before the start. The window runs past midnight, unless the end may lack a "pm", as in "8-5".
    may_end_in_afternoon = end + 12 > start and not (closes.is_certain and (start >= 13 or end <= _FIRST_MORNING_HOUR))
    if may_end_in_afternoon or end > 12 or start >= 24:
        raise ValueError(f"which ends before it starts; {REMEDY}, and a night as in 22:00-05:00 or 10pm-5am")
    return start, end + 24


def _open_ended(opens: Time | None, closes: Time | None) -> Window:
    given = opens or closes
    if given is None:
        return WHOLE_DAY
    if not given.is_certain and given.hours < 7:
        raise ValueError("which could be before or after noon; write a time as in 05:00, 17:00 or 5pm")
    if closes is not None:
        return 0.0, closes.hours or 24.0
    if given.hours >= 24:
        raise ValueError("which leaves no time before midnight; give the time of closing too")
    return given.hours, 24.0


def _window_with_meridiem(opens: Time, closes: Time) -> Window:
    """The window in which an end without am or pm is as near to the other end as it can be."""
    start, end = opens.hours, closes.hours
    if not opens.is_certain:
        if end == 0:
            raise ValueError("in which 12am is midnight, though noon may be meant; write both ends with am or pm")
        start = (end - ((end - start) % 12 or 12)) % 24
    elif not closes.is_certain:
        end = (start + ((end - start) % 12 or 12)) % 24
    if start == end:
        raise ValueError(_EQUAL_ENDS)
    return start, end if start < end else end + 24
