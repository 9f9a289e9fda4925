"""Reading a column whose cells list weekdays, as in "Di, Do", "M/W/F", "lun-vie" or "MWF".

The column as a whole decides the language of a cell that could be in several. A cell that can still mean different
days is refused.
"""

import itertools
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from cirp.files.readers import cells, frequencies
from cirp.files.readers.day_names import DAYS_IN_WEEK, ENGLISH, LANGUAGES, Language, follow_the_week, readings
from cirp.files.tables.headers import squeeze
from cirp.files.tables.table import Table
from cirp.files.tables.units import words
from cirp.model.weekdays import NAMES, days_text, parse_days
from cirp.runtime.notices import warn

_DASH = re.compile(r"[-–—]")
_RANGE_SIGN = re.compile(r"\.{2,}|…|->|→|\bt/m\b|\btot en met\b")
_PORTUGUESE_SUFFIX = re.compile(r"[- ]?feiras?\b")  # as in "segunda-feira"
_GERMAN_AND = re.compile(r"(?<=\w\w)\.? u\.? (?=\w\w)")  # as in "Mo u. Fr", where the U is no English Sunday
# Signs that may deny a day or put it in doubt, as in "Mon-Fri, -Wed" or "Sat?".
_QUALIFYING_SIGN = re.compile(r"[?!<≠¬~*]|(?<!-)>|[,;/(]\s*[-–—]")
_WORKDAYS = re.compile(
    r"werktags?|wochentags|(op )?werkdagen|(dias )?laborables|jours ouvres|dias uteis|dni robocze|vardagar|hverdager?"
)
# An abbreviation has at most this many letters.
_LONGEST_ABBREVIATION = 3
# A longer cell is no list of days.
_LONGEST_LIST = 150
_REMEDY = "write days as in Mon/Wed/Fri or Mon-Fri"


class _Name(NamedTuple):
    """A word for a day, and what joins it to the name before it: "-", "to" or nothing."""

    word: str
    link: str


def weekdays_in(value: object) -> tuple[str, ...]:
    """The weekdays that an English value such as "Mon-Wed" lists. The result is empty if it is no list of days."""
    try:
        return parse_days(value)
    except ValueError:
        return ()


def is_day_list(text: str) -> bool:
    """Whether a text lists days in any language, even if it leaves open which."""
    return bool(_in_english(text) or _names_by_language(text))


def read_day_lists(table: Table, column: int) -> dict[int, str]:
    """The days in each row that has any, in English. A cell that cannot be read is noted as a fault."""
    text_of_row = cells.rule_texts_by_row(table, column)
    day_lists = DayLists(text_of_row.values(), table.title(column))
    days_of_row = {}
    for row, text in text_of_row.items():
        try:
            days_of_row[row] = day_lists.in_english(text)
        except ValueError as error:
            table.fault(row, column, str(error))
    if day_lists.doubtful_pair:
        warn(
            f"{table.place(None, column)}: has lists such as Mon-Wed-Fri, so {day_lists.doubtful_pair!r} is read as "
            "two days. For a range, write it as in Tue to Thu."
        )
    return days_of_row


class DayLists:
    """Reads the lists of days in one column. All of its `texts` and its `title` together decide the language.

    A language is given by its position in `LANGUAGES`.

    Attributes
    ----------
    names
        For each distinct text, the names of days in it, by each language that can read it.
    has_dashed_lists
        Whether some text joins three or more days by dashes, as "Mon-Wed-Fri" does.
    doubtful_pair
        The last text, such as "Tue-Thu", that was therefore read as two days and not as a range.
    """

    def __init__(self, texts: Iterable[str], title: str = "") -> None:
        self.names = {text: _names_by_language(text) for text in set(texts)}
        self.doubtful_pair: str | None = None
        # The evidence for a language is the texts that it can read, and a None if the header is in that language.
        self.evidence: list[set[str | None]] = []
        # The words of one or two letters that each language finds in the column.
        self.short_words: list[set[str]] = []
        for position, language in enumerate(LANGUAGES):
            readable = {text: names[position] for text, names in self.names.items() if position in names}
            header = [None] if squeeze(title) in language.headers.split() else []
            self.evidence.append({*readable, *header})
            self.short_words.append({name.word for names in readable.values() for name in names if len(name.word) <= 2})
        self.has_dashed_lists = any(
            first.link == second.link == "-"
            for by_language in self.names.values()
            for names in by_language.values()
            for first, second in itertools.pairwise(names)
        )

    def in_english(self, text: str) -> str:
        """The days of a text, as `parse_days` reads them. A ValueError says why they cannot be read."""
        names_by_language = {
            position: names for position, names in self.names[text].items() if self._is_credible(text, position)
        }
        if not names_by_language:
            if english := _in_english(text):
                return english
            raise ValueError(f"found {_unknown_word(text)[:40]!r}, which is no day; {_REMEDY}")
        meanings: dict[frozenset[int], list[int]] = {}
        for position in self._likeliest(names_by_language):
            names = names_by_language[position]
            sequences = readings([LANGUAGES[position].days(name.word) for name in names])
            if len(sequences) > 1:
                sequences = readings([self._days_of(name.word, position) for name in names])
            for named_days in sequences:
                days = self._with_ranges(named_days, names, text)
                meanings.setdefault(frozenset(days), days)
        options = [[NAMES[day] for day in days] for days in meanings.values()]
        if len(options) == 1:
            return ", ".join(options[0])
        doubt = f"could be {' or else '.join(map(days_text, options[:2]))}" if options else "does not say which days"
        raise ValueError(f"found {text[:60]!r}, which {doubt}; {_REMEDY}")

    def _is_credible(self, text: str, position: int) -> bool:
        """Whether to try a language on a text. A stray "x" or "nie" needs more in the column to be taken for a day."""
        if len(text) > _LONGEST_ABBREVIATION or len(self.evidence[position]) > 1 or not text.isalpha():
            return True
        return len(text) > 1 and (LANGUAGES[position] is ENGLISH or len(self.names) == 1)

    def _likeliest(self, languages: Mapping[int, object]) -> list[int]:
        """Those of some languages for which no other explains more of the column. English wins a tie."""

        def beats(rival: int, language: int) -> bool:
            if LANGUAGES[rival] is ENGLISH and rival != language:
                return self.evidence[rival] >= self.evidence[language]
            return self.evidence[rival] > self.evidence[language]

        return [language for language in languages if not any(beats(rival, language) for rival in languages)]

    def _days_of(self, word: str, position: int) -> frozenset[int]:
        """The days that a word can mean here. In a column that writes Thursday as "Th", a "T" is Tuesday."""
        language = LANGUAGES[position]
        days = language.days(word)
        days_of_others = (language.days(other) for other in self.short_words[position] - {word})
        written_otherwise = {min(other_days) for other_days in days_of_others if len(other_days) == 1}
        return days - written_otherwise or days

    def _with_ranges(self, named_days: tuple[int, ...], names: list[_Name], text: str) -> list[int]:
        """The named days, and those within each range. Three or more days that are linked in a row are a list."""
        links = [*(name.link for name in names), ""]
        days = [named_days[0]]
        for k in range(1, len(names)):
            span = (named_days[k] - named_days[k - 1]) % DAYS_IN_WEEK
            is_range = links[k] and not links[k - 1] and not links[k + 1]
            if is_range and links[k] == "-" and self.has_dashed_lists and span in (2, 3):
                self.doubtful_pair = text
            elif is_range:
                days += [(named_days[k - 1] + step) % DAYS_IN_WEEK for step in range(1, span)]
            days.append(named_days[k])
        return list(dict.fromkeys(days))


def _in_english(text: str) -> str | None:
    """The English for a text that has words for groups of days, such as "weekends" or "täglich"."""
    if weekdays_in(text):
        return text
    if frequencies.is_daily(text):
        return "daily"
    return "weekdays" if _WORKDAYS.fullmatch(" ".join(words(text))) else None


def _tokens(text: str) -> list[str]:
    """The words of a text, with "-" for each dash and ".." for each other sign of a range."""
    plain = _PORTUGUESE_SUFFIX.sub("", text.casefold())
    plain = _GERMAN_AND.sub(" und ", plain)
    tokens = []
    for stretch in _RANGE_SIGN.split(plain):
        for piece in _DASH.split(stretch):
            tokens += [*words(piece), "-"]
        tokens[-1] = ".."
    return tokens[:-1]


def _names_by_language(text: str) -> dict[int, list[_Name]]:
    """The names of days in a text, for each language that knows all of its words."""
    if len(text) > _LONGEST_LIST or _QUALIFYING_SIGN.search(text):
        return {}
    tokens = _tokens(text)
    return {position: names for position, language in enumerate(LANGUAGES) if (names := _names(tokens, language))}


def _names(tokens: list[str], language: Language) -> list[_Name]:
    """The names of days among some tokens. The result is empty if the language cannot read them."""
    names: list[_Name] = []
    link = ""
    for token in tokens:
        if token in ("-", "..", *language.range_words.split()):
            if link or not names:
                return []
            link = "-" if token == "-" else "to"
        elif token not in language.fillers.split():
            parts = [token] if language.days(token) else _split_joined_names(token, language)
            if not parts:
                return []
            names += [_Name(parts[0], link), *(_Name(part, "") for part in parts[1:])]
            link = ""
    return [] if link else names


def _split_joined_names(word: str, language: Language) -> list[str]:
    """The names in a word such as "mwf" or "tuth". The result is empty unless they can follow the week."""
    parts: list[str] = []
    rest = word
    while rest:
        beginnings = (rest[:length] for length in range(_LONGEST_ABBREVIATION, 0, -1))
        part = next(filter(language.days, beginnings), None)
        if part is None:
            return []
        parts.append(part)
        rest = rest.removeprefix(part)
    sequences = readings([language.days(part) for part in parts])
    return parts if any(map(follow_the_week, sequences)) else []


def _unknown_word(text: str) -> str:
    """The first word that is no day in the language that knows most of a text's words, or else the whole text."""

    def unknown_words(language: Language) -> list[str]:
        others = f"{language.range_words} {language.fillers}".split()
        return [word for word in words(text.casefold()) if word not in others and not language.days(word)]

    fewest = min(map(unknown_words, LANGUAGES), key=len)
    return fewest[0] if fewest else text
