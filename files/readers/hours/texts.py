"""Reading a cell that holds whole windows, such as "8-12, 14-17", "closed" or "Mon-Fri 8am-5pm; Sat 9am-1pm".

A cell is a sequence of items. An item is a range of times, one end such as "before 10:00", or a word for closed or for
any time. Whatever stands between the items must be days or mere punctuation, so no remark is dropped unread.
"""

import re
from collections.abc import Iterable
from typing import Any

from cirp.files.readers import cells
from cirp.files.readers.day_lists import DayLists, is_day_list, weekdays_in
from cirp.files.readers.hours.clock import REMEDY, TIME, WHOLE_DAY, parse_time, plain, window_between
from cirp.files.tables.grids import as_text
from cirp.model.times import Window, parse_time_windows

Windows = list[Window]  # empty if closed
Hours = Windows | dict[str, Windows]  # for all days, or by weekday

_CLOSED = (
    r"closed|off|no deliver(?:y|ies)|geschlossen|ruhetag|gesloten|dicht|ferme|cerrado|chiuso|fechado|encerrado"
    r"|zamkniete|nieczynne|stangt|lukket|stengt"
)
_ANY_TIME = (
    r"(?:open )?24 ?(?:/ ?7|x ?7|/ ?24|h ?/ ?24|h|hrs?|hours?|std|stunden|uur|heures|horas|ore|timmar|timer)"
    r"|any ?time|all day|always|ganztags|ganztagig|jederzeit|rund um die uhr|hele dag|toute la journee|todo el dia"
    r"|tutto il giorno|dia todo|całodobowo|dygnet runt|døgnet rundt"
)
_FROM = r"from|von|van|de|desde|dalle|das|od|fran|fra|kl\.?"
_TO = r"-|~|\.\.+|to|till|until|bis|tot|a|hasta|alle|as|ate|do|til"
_BEFORE = r"before|until|till|by|bis|vor|voor|tot|avant|antes de(?: las)?|hasta(?: las)?|entro(?: le)?|ate|fore|før"
_AFTER = r"after|from|ab|nach|vanaf|apres|desde(?: las)?|despues de(?: las)?|dalle|dopo(?: le)?|apos|od|efter|etter"
_RANGE = rf"(?:\b(?:{_FROM})\s*)?(?P<opens>{TIME})\s*(?:{_TO})\s*(?P<closes>{TIME})"
_ITEM = re.compile(
    rf"{_RANGE}|\b(?P<closed>{_CLOSED})\b|\b(?P<any_time>{_ANY_TIME})\b"
    rf"|\b(?:{_BEFORE})\s+(?P<before>{TIME})(?!\s*-)|\b(?:{_AFTER})\s+(?P<after>{TIME})"
)
_PUNCTUATION = " \t\r\n,;:/|&+.()-"
_AND = ("and", "or", "und", "oder", "en", "et", "y", "e", "i", "och", "og")
# A longer cell is no list of hours.
_LONGEST_TEXT = 500


def has_range(cell: Any) -> bool:
    """Whether a cell has a range of times in it, or says something such as "24h" or "before 10"."""
    if isinstance(cell, list | tuple | dict):
        return True
    if not isinstance(cell, str) or re.match(r"\d{4}-\d\d-\d\d|\d\d?-\d\d?-\d\d", cell):  # a date
        return False
    return cells.as_literal(cell) is not None or any(not item["closed"] for item in _items(plain(cell)))


def is_closed(cell: Any) -> bool:
    """Whether a cell says "closed" or "no", and nothing else."""
    says_no = cells.is_boolean(cell) and not cells.is_yes(cell)
    return isinstance(cell, str) and (bool(re.fullmatch(_CLOSED, plain(cell))) or (says_no and not cell[0].isdigit()))


def is_any_time(cell: Any) -> bool:
    """Whether a cell says "24h" or "yes", and nothing else."""
    says_yes = cells.is_yes(cell) and not as_text(cell)[0].isdigit()
    return says_yes or (isinstance(cell, str) and bool(re.fullmatch(f"{_ANY_TIME}|open|any", plain(cell))))


class HoursReader:
    """Reads the cells of one column. All of its `texts` together decide the language of the days."""

    def __init__(self, texts: Iterable[Any]) -> None:
        distinct_texts = {plain(text) for text in texts if isinstance(text, str)}
        self._day_lists = DayLists(gap for text in distinct_texts for gap in _texts_between_items(text) if gap)

    def read(self, cell: Any) -> Hours:
        """The windows in a cell. A ValueError names a cell that cannot be read beyond doubt, and gives the remedy.

        >>> HoursReader([]).read("08.00–12.00 / 14.00–17.00")
        [(8.0, 12.0), (14.0, 17.0)]
        """
        text = as_text(cell)
        if (literal := cells.as_literal(text)) is not None:
            windows = parse_time_windows(literal)
            return {day: list(windows[day]) for day in windows} if isinstance(windows, dict) else list(windows)
        if is_closed(cell):
            return []
        if is_any_time(cell):
            return [WHOLE_DAY]
        try:
            if hasattr(cell, "year"):
                raise ValueError(f"which is a date, as a spreadsheet makes of 8-12; {REMEDY}")
            return self._read_text(plain(text))
        except ValueError as error:
            raise ValueError(f"found {text[:60]!r}, {error}") from None

    def _read_text(self, text: str) -> Hours:
        items = _items(text)
        if not items:
            raise ValueError(f"which is no time window; give both ends: {REMEDY}")
        gaps = _texts_between_items(text)
        for gap in filter(None, gaps):
            if not is_day_list(gap):
                raise ValueError(f"in which {gap[:40]!r} is neither days nor hours; {REMEDY}")
        if not any(gaps):
            return _windows(items)
        if gaps[0] and gaps[-1]:
            raise ValueError("which does not say which hours are for which days; write as in Mon-Fri 8-17; Sat 8-12")

        # The days stand either before their hours, or after them.
        groups: list[tuple[str, list[re.Match[str]]]] = []
        labelled_items = zip(gaps, items, strict=False) if gaps[0] else zip(gaps[::-1], items[::-1], strict=False)
        for days, item in labelled_items:
            if days:
                groups.append((days, []))
            elif not groups:
                raise ValueError("which has hours without days; write as in Mon-Fri 8-17; Sat 8-12")
            groups[-1][1].append(item)
        return self._by_weekday(groups)

    def _by_weekday(self, groups: list[tuple[str, list[re.Match[str]]]]) -> dict[str, Windows]:
        items_of_days: dict[tuple[str, ...], list[re.Match[str]]] = {}
        for text, items in groups:
            try:
                days = weekdays_in(self._day_lists.in_english(text))
            except ValueError:
                raise ValueError(f"in which {text[:40]!r} could be different days; write as in Mon-Fri 8-17") from None
            items_of_days.setdefault(days, []).extend(items)
        windows_of_day: dict[str, Windows] = {}
        for days, items in items_of_days.items():
            for day in days:
                if day in windows_of_day:
                    raise ValueError(f"which gives {day} twice; give each day's hours once")
                windows_of_day[day] = _windows(sorted(items, key=re.Match.start))
        return windows_of_day


def _items(text: str) -> list[re.Match[str]]:
    return list(_ITEM.finditer(text)) if len(text) <= _LONGEST_TEXT else []


def _texts_between_items(text: str) -> list[str]:
    """What stands before each item and after the last, without punctuation and the word "and"."""
    edges = [0, *(edge for item in _items(text) for edge in item.span()), len(text)]
    gaps = [text[start:end].strip(_PUNCTUATION) for start, end in zip(edges[::2], edges[1::2], strict=True)]
    return ["" if gap in _AND else gap for gap in gaps]


def _windows(items: list[re.Match[str]]) -> Windows:
    """The windows of the items for one day."""
    if any(item["closed"] for item in items):
        if len(items) > 1:
            raise ValueError("which is both open and closed; give only the hours at which deliveries may come")
        return []
    windows: Windows = []
    previous_end = 0.0
    for item in items:
        ends = item["opens"] or item["after"], item["closes"] or item["before"]
        opens, closes = (parse_time(end) if end else None for end in ends)
        window = window_between(opens, closes, not_before=previous_end)
        windows.append(window)
        _, previous_end = window
    return windows
