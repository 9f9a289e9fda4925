"""The names of the weekdays in several languages, and the days that a sequence of such words can mean.

Words are in lower case and without accents. A day is a number, and Monday is 0. Any beginning of a name stands for its
day, so one word may mean several: "t" is Tuesday or Thursday, and "do" is Thursday in German but Sunday in Spanish.
"""

import itertools
from collections.abc import Collection, Sequence
from typing import NamedTuple

SATURDAY, SUNDAY = 5, 6
DAYS_IN_WEEK = 7
# If at least this many words can be consecutive days, they are read as such, as in "M T W T F S".
MIN_RUN_LENGTH = 4


class Language(NamedTuple):
    """How a language writes days. Each text is a list of words, separated by spaces."""

    names: str  # from Monday on, in their longest form
    abbreviations: dict[str, int]  # those that are no beginning of a name
    range_words: str  # as "to" in "Mon to Fri"
    fillers: str  # words in a list of days that name none
    headers: str = ""  # the headers of a column of delivery days, as `squeeze` gives them

    def days(self, word: str) -> frozenset[int]:
        """The days that a word can mean.

        >>> sorted(ENGLISH.days("t")), sorted(ENGLISH.days("thurs")), sorted(ENGLISH.days("then"))
        ([1, 3], [3], [])
        """
        if word in self.abbreviations:
            return frozenset([self.abbreviations[word]])
        return frozenset(day for day, name in enumerate(self.names.split()) if word and name.startswith(word))


ENGLISH = Language(
    "mondays tuesdays wednesdays thursdays fridays saturdays sundays",
    {"weds": 2, "thr": 3, "thrs": 3, "r": 3, "u": 6},
    "to thru through till until",
    "and or only every from",
)
LANGUAGES = (
    ENGLISH,
    Language(  # German
        "montags dienstags mittwochs donnerstags freitags samstags sonntags",
        {"sonnabend": 5, "sonnabends": 5},
        "bis",
        "und u oder nur jeden von am",
        "liefertag liefertage anliefertag anliefertage belieferungstage besuchstag besuchstage",
    ),
    Language(  # Dutch
        "maandagen dinsdagen woensdagen donderdagen vrijdagen zaterdagen zondagen",
        {},
        "tm tot",
        "en of alleen elke van op",
        "leverdag leverdagen afleverdagen bezorgdag bezorgdagen",
    ),
    Language(  # French
        "lundis mardis mercredis jeudis vendredis samedis dimanches",
        {},
        "a au",
        "et ou le les du chaque",
        "jourdelivraison joursdelivraison jourslivraison",
    ),
    Language(  # Spanish
        "lunes martes miercoles jueves viernes sabados domingos",
        {"x": 2},
        "a al hasta",
        "y o de el los solo cada",
        "diadeentrega diasdeentrega diasentrega diadereparto diasdereparto diasreparto diasdevisita",
    ),
    Language(  # Italian
        "lunedi martedi mercoledi giovedi venerdi sabato domenica",
        {},
        "a al",
        "e o da dal il solo ogni",
        "giornodiconsegna giornidiconsegna giorniconsegna",
    ),
    Language(  # Portuguese
        "segundas tercas quartas quintas sextas sabados domingos",
        {"2a": 0, "3a": 1, "4a": 2, "5a": 3, "6a": 4},
        "a ate",
        "e ou de",
        "diadeentrega diasdeentrega diasentrega diasdevisita",
    ),
    Language(  # Polish
        "poniedziałek wtorek sroda czwartek piatek sobota niedziela",
        {"pn": 0, "pt": 4, "sb": 5, "nd": 6, "ndz": 6},
        "do",
        "i lub oraz od tylko",
        "dnidostaw dnidostawy dziendostawy",
    ),
    Language(  # Swedish
        "mandagar tisdagar onsdagar torsdagar fredagar lordagar sondagar",
        {},
        "till",
        "och eller fran endast varje",
        "leveransdag leveransdagar",
    ),
    Language(  # Danish and Norwegian
        "mandager tirsdager onsdager torsdager fredager lørdager søndager",
        {},
        "til",
        "og eller fra kun hver",
        "leveringsdag leveringsdage leveringsdager",
    ),
)


def readings(options: Sequence[Collection[int]]) -> list[tuple[int, ...]]:
    """The sequences of days that some words can be, given the days that each of them can mean.

    Words that leave no doubt may come in any order. Otherwise they must follow the week, and their positions decide.

    >>> readings([{1, 3}, {2}, {1, 3}]), readings([{0}, {1, 3}])
    ([(1, 2, 3)], [(0, 1), (0, 3)])
    """
    if all(len(days) == 1 for days in options):
        return [tuple(min(days) for days in options)]
    if len(options) > DAYS_IN_WEEK:
        return []
    sequences = list(itertools.product(*map(sorted, options)))
    runs = [days for days in sequences if len(days) >= MIN_RUN_LENGTH and _are_consecutive(days)]
    return runs or [days for days in sequences if follow_the_week(days)]


def follow_the_week(days: Sequence[int]) -> bool:
    """Whether days are in the order of a week that starts on Monday or on Sunday, without repeats."""
    if len(set(days)) < len(days):
        return False
    after_sunday = list(days[1:] if days[0] == SUNDAY else days)
    return after_sunday == sorted(after_sunday)


def _are_consecutive(days: Sequence[int]) -> bool:
    return all(later == (earlier + 1) % DAYS_IN_WEEK for earlier, later in itertools.pairwise(days))
