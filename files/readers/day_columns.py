"""Reading delivery days from a column of yes and no for each weekday.

The columns are read as one set, in one language. A set that can be read only in part is refused, because a retailer
that leaves all the columns in use empty accepts every day. A tick is a cell that says yes or no, such as "x" or "0".
"""

import difflib
import re
from collections.abc import Collection, Iterable
from typing import NoReturn

from cirp.files.readers import cells
from cirp.files.readers.day_lists import is_day_list
from cirp.files.readers.day_names import ENGLISH, LANGUAGES, MIN_RUN_LENGTH, SATURDAY, SUNDAY, Language, readings
from cirp.files.tables.grids import as_text
from cirp.files.tables.table import Table, is_missing_value
from cirp.files.tables.units import words
from cirp.model.weekdays import NAMES
from cirp.runtime.errors import InputError
from cirp.runtime.validation import listed

# A number with either decimal mark, as in "12" or "1,5".
_NUMBER = re.compile(r"[\d.,]+")
# Words that may accompany the weekday in a header, as in "Deliver on Mon (y/n)".
_WORD_BESIDE_A_DAY = re.compile(
    r"del|deliver(y|ies)?|visit|on|day|yes|no|y|n|ja|nein|(an)?liefer(ung|tag)|am|lever(ing|dag)|livraison"
    r"|entrega|reparto|visita|consegna|dostawa|leverans|feira"
)
_WEEKEND = re.compile(r"weekends?|wochenende|finde|helg(en)?")
_YES_OR_NO = re.compile(r"(?i)\b[yjso]/n\b")  # as in "Mo (j/n)"
# How pandas and spreadsheets rename a repeated header, as in "T.1" or "T2".
_RENAMED_REPEAT = re.compile(r"([^\W\d]{1,2})[._]*\d+")
# Fewer single letters than this, such as "M" and "F", are not taken for days.
_MIN_LETTERS = 3
# A header is a misspelling of a day's name if their similarity, by `difflib`, is at least this.
_MIN_SIMILARITY = 0.8


def columns_headed_by_days(table: Table, free_columns: Collection[int]) -> list[int]:
    """The columns whose headers look like a set of weekdays, or else the ticks under headers such as "Mon PM"."""
    word_of_column, _ = _day_words(table, free_columns)
    has_enough_columns = len(word_of_column) >= (MIN_RUN_LENGTH if _are_letters(word_of_column.values()) else 2)
    if has_enough_columns:
        return list(word_of_column)
    mentions = max((_ticks_that_mention_days(table, free_columns, language) for language in LANGUAGES), key=len)
    return mentions if len(mentions) >= 2 else []


def find_day_columns(table: Table, free_columns: Collection[int]) -> dict[int, str]:
    """The weekday of each column that says yes or no to deliveries on that day, from Monday on.

    The result is empty unless such columns, taken together, plausibly give the delivery days.
    """
    word_of_column, languages = _day_words(table, free_columns)
    if len(word_of_column) < 2 or not _hold_ticks(table, word_of_column):
        return {}
    meanings = {
        days for language in languages for days in readings([language.days(word) for word in word_of_column.values()])
    }
    # A few letters may be anything, such as the sizes S, M and L. They count only if they are clear, as M, W and F are.
    are_few_letters = _are_letters(word_of_column.values()) and len(word_of_column) < MIN_RUN_LENGTH
    starts_on_sunday = any(first_day == SUNDAY for first_day, *_ in meanings)
    if are_few_letters and (len(word_of_column) < _MIN_LETTERS or len(meanings) != 1 or starts_on_sunday):
        return {}
    if meanings and all(min(days) >= SATURDAY for days in meanings):  # the weekend says nothing of the other days
        return {}
    repeats_a_day = any(len(set(days)) < len(word_of_column) for days in meanings)
    if len(meanings) != 1 or repeats_a_day:
        _refuse(table, word_of_column, "it is not clear which day each of them is")
    day_of_column = dict(zip(word_of_column, meanings.pop(), strict=True))
    language = languages[0]
    unread = _unread_days(table, day_of_column, free_columns, language)
    if not unread:
        unread = _only_ticks_of_a_row(table, day_of_column, free_columns, language)
    if unread:
        _refuse(table, day_of_column, f"{listed(map(table.title, unread))} cannot be read as one of them")
    return {column: NAMES[day_of_column[column]] for column in sorted(day_of_column, key=day_of_column.__getitem__)}


def ticked_days(table: Table, row: int, day_columns: dict[int, str]) -> list[str] | None:
    """The weekdays to which a row says yes, or None if it leaves all of those columns empty."""
    filled_columns = [column for column in day_columns if not is_missing_value(table.rows[row][column])]
    if not filled_columns:
        return None
    answers = {column: cells.parse_boolean(table, row, column) for column in filled_columns}
    for column, answer in answers.items():
        if not isinstance(answer, bool):
            table.fault(row, column, f"found {as_text(answer)[:60]!r}; it must be yes, no, x or empty")
    return [day_columns[column] for column, answer in answers.items() if answer]


def _refuse(table: Table, columns: Iterable[int], reason: str) -> NoReturn:
    raise InputError(
        f"{table.place(None)}: {listed(map(table.title, columns), 14)} look like delivery days, but {reason}; "
        "head one column for each day with Mon, Tue and so on, or rename them all if they are something else"
    )


def _are_letters(day_words: Iterable[str]) -> bool:
    return all(len(word) == 1 for word in day_words)


def _word_in_header(table: Table, column: int) -> str:
    """The one word of a header that could name a day, or "" if it has none or several."""
    title = table.title(column)
    repeat = _RENAMED_REPEAT.fullmatch(title)
    if repeat and repeat[1] in table.header[:column]:
        title = repeat[1]
    title_words = words(_YES_OR_NO.sub("", title))
    if len(title_words) > 1:
        title_words = tuple(word for word in title_words if not _WORD_BESIDE_A_DAY.fullmatch(word))
    return title_words[0] if len(title_words) == 1 else ""


def _day_words(table: Table, free_columns: Collection[int]) -> tuple[dict[int, str], list[Language]]:
    """The word for a day in each header that has one, and the languages that know most such words."""
    all_words = {column: _word_in_header(table, column) for column in free_columns}
    words_by_language = [_known_words(table, all_words, language) for language in LANGUAGES]
    most_words = max(words_by_language, key=len)
    languages = [language for language, known in zip(LANGUAGES, words_by_language, strict=True) if known == most_words]
    return most_words, [ENGLISH] if ENGLISH in languages else languages


def _known_words(table: Table, all_words: dict[int, str], language: Language) -> dict[int, str]:
    """The words that are days in a language. A single letter counts only if it fits in with a neighbouring day."""
    known = {column: word for column, word in all_words.items() if language.days(word)}

    def fits_in(column: int) -> bool:
        days = language.days(known[column])
        neighbours = []
        if column - 1 in known and (min(language.days(known[column - 1])) < max(days) or known[column] == "m"):
            neighbours.append(known[column - 1])
        if column + 1 in known and (min(days) < max(language.days(known[column + 1])) or SUNDAY in days):
            neighbours.append(known[column + 1])
        if any(len(word) == 1 for word in neighbours):
            return True
        return bool(neighbours) and (_hold_ticks(table, [column]) or not _filled_cells(table, [column]))

    def is_among_ticks(column: int) -> bool:
        has_neighbour = column - 1 in known or column + 1 in known
        return has_neighbour and known[column] != "x" and _hold_ticks(table, [column])  # x may be a coordinate

    return {
        column: word for column, word in known.items() if len(word) > 1 or fits_in(column) or is_among_ticks(column)
    }


def _filled_cells(table: Table, columns: Iterable[int]) -> list[object]:
    return [row[column] for column in columns for row in table.rows if not is_missing_value(row[column])]


def _hold_ticks(table: Table, columns: Iterable[int]) -> bool:
    """Whether most cells of some columns say yes or no, and none holds another number, such as a day's sales."""
    filled_cells = _filled_cells(table, columns)
    other_cells = [cell for cell in filled_cells if not cells.is_boolean(cell)]
    if any(_NUMBER.fullmatch(as_text(cell)) for cell in other_cells):
        return False
    return 2 * len(other_cells) < len(filled_cells)


def _unread_days(
    table: Table, day_of_column: dict[int, int], free_columns: Collection[int], language: Language
) -> list[int]:
    """The other columns of ticks that seem to belong to the set: they fill a gap in it, or adjoin it and name days."""
    absent_names = [name for day, name in enumerate(language.names.split()) if day not in day_of_column.values()]
    unread = []
    for column in free_columns:
        if not absent_names or column in day_of_column or not _hold_ticks(table, [column]):
            continue
        days_before = [day for other, day in day_of_column.items() if other < column]
        days_after = [day for other, day in day_of_column.items() if other > column]
        if days_before and days_after:
            belongs = days_after[0] - days_before[-1] > 1
        else:
            adjoins = column - 1 in day_of_column or column + 1 in day_of_column
            belongs = adjoins and _resembles_a_day(table.title(column), absent_names)
        if belongs:
            unread.append(column)
    return unread


def _only_ticks_of_a_row(
    table: Table, day_columns: Collection[int], free_columns: Collection[int], language: Language
) -> list[int]:
    """The other columns, such as "Sat (summer)", that are ticked in a row which leaves all day columns empty."""
    rows = [k for k, row in enumerate(table.rows) if all(is_missing_value(row[column]) for column in day_columns)]
    other_columns = [column for column in free_columns if column not in day_columns]
    return [
        column
        for column in _ticks_that_mention_days(table, other_columns, language)
        if any(cells.is_yes(table.rows[row][column]) for row in rows)
    ]


def _ticks_that_mention_days(table: Table, columns: Iterable[int], language: Language) -> list[int]:
    """The columns of ticks that have a day or the weekend among the words of their header."""

    def is_day(word: str) -> bool:
        return (len(word) > 1 and bool(language.days(word))) or bool(_WEEKEND.fullmatch(word))

    return [k for k in columns if any(map(is_day, words(table.title(k)))) and _hold_ticks(table, [k])]


def _resembles_a_day(title: str, names: list[str]) -> bool:
    """Whether a header names days in another way, as "Sat/Sun" does, or misspells one of the names."""
    word = "".join(words(title))
    beginnings = [name[: len(word)] for name in names]
    if word in ("x", "y") or not word:
        return False
    if is_day_list(title) or any(sorted(word) == sorted(beginning) for beginning in beginnings):
        return True
    return bool(difflib.get_close_matches(word, beginnings, cutoff=_MIN_SIMILARITY))
