"""Reading how often a retailer is visited, from cells such as "twice a week" and headers such as "Visits per month".

Delivery patterns repeat in whole weeks, so a month counts as four weeks. The patterns here are matched against words in
lower case, without accents, and joined by single spaces.
"""

import math
import re

from cirp.files.readers import cells
from cirp.files.readers.column_contents import is_number
from cirp.files.tables.table import Table
from cirp.files.tables.units import words

# What a record holds for "every driving day", until the calendar is known.
DAILY = "daily"

_WEEKS_IN_MONTH = 4
_WEEKS_IN_YEAR = 52
_DAY = 1 / 7  # in weeks
_LONGEST_PHRASE = 60  # characters
# The words for each period, by its length in weeks.
_PERIODS = {
    _DAY: "days? d daily tag(en?)? tagig taglich dag(en|ar)? jours? dias? giorn[oi] dni",
    1: "weeks? wks? w weekly wochen? wo wochentlich wochig weken wekelijks semaines? hebdo(madaire)? semanas? sem"
    " semanal(es|mente)? settiman[ae] settimanal[ei] tydzien tygodni[eu]? tygodniowo veck(a|an|or) veckovis",
    2: "fortnights? fortnightly zweiwochentlich zweiwochig vierzehntagig tweewekelijks quinzaine quincena(l|les)?"
    " quinzenal quindicinale",
    _WEEKS_IN_MONTH: "months? mths? mo monthly monat(en?)? monatlich maand(en)? maandelijks mois mensuel(le)?s?"
    " mes(es)? mensual(es|mente)? mes[ei] mensil[ei] mensal miesi[ae]cu? miesiecznie manad(en)? manadsvis",
    3 * _WEEKS_IN_MONTH: "quarters? quarterly quartal vierteljahrlich kwartaal trimestre trimestral",
    _WEEKS_IN_YEAR: "years? yr yearly annual(ly)? annum jahr jahrlich jaar jaarlijks an annuel(le)?s? anos? anual(es)?"
    " anno roku? rocznie",
}
_PERIOD_PATTERNS = {weeks: re.compile("|".join(spellings.split())) for weeks, spellings in _PERIODS.items()}
_NUMBER_WORDS = {
    1: "one ein eine een une una uma en",
    2: "two other second 2nd zwei zweite twee deux dos due duas dwa tva",
    3: "three third 3rd drei dritte drie trois tres tre trzy",
    4: "four fourth 4th vier vierte quatre cuatro quattro quatro cztery fyra",
    5: "five funf vijf cinq cinco cinque piec fem",
    6: "six sechs zes seis sei szesc sex",
}
_NUMBER_OF_WORD = {word: str(number) for number, text in _NUMBER_WORDS.items() for word in text.split()}
# What other words and signs stand for.
_REWORDINGS = {
    **_NUMBER_OF_WORD,
    **{f"{word}{times}": f"{number} x" for word, number in _NUMBER_OF_WORD.items() for times in ("mal", "maal")},
    "once": "1 x",
    "twice": "2 x",
    "thrice": "3 x",
    "raz": "1 x",
    "alternate": "every 2",
    "varannan": "every 2",
    "×": "x",
    "/": "per",
}
_TIMES = "x|times?|visits?|deliver(y|ies)|drops?|mal|keer|maal|fois|vez|veces|vezes|volt[ae]|razy|ganger|gang"
_PER = (
    "a|an|per|each|every|in|pro|je|im|die|der|alle|jede[nr]?|elke|om|de|par|chaque|tou(te)?s|les|por|al|la|cada|ogni"
    "|alla|na|w|co|i|varje"
)
_COUNT = r"(?P<count>\d+(\.\d+)?)"
# A count without a period, such as "3 times".
_BARE_COUNT = re.compile(rf"{_COUNT}( ({_TIMES}))?")
# The phrases with a period. Its `length` is the 3 in "every 3 weeks".
_PHRASES = (
    # "2 times every 3 weeks", "5 days a week", "2 a month" or "every other week"
    re.compile(rf"({_COUNT} (({_TIMES}|days?|tage|dias?|jours?) )?)?(({_PER}) )+((?P<length>\d+) )?(?P<period>\w+)"),
    # "2 times weekly" or "weekly", but not "2 weekly", which may also mean every two weeks
    re.compile(rf"{_COUNT} ({_TIMES}) (?P<period>\w+)"),
    re.compile(r"(?P<period>\w{5,})"),
    # "2 weeks" or "14-tägig"
    re.compile(r"(?P<length>\d+) (?P<period>weeks|wochen|weken|semanas|semaines|tagig|taglich|wochig|months)"),
)
# A number with up to two decimals, or a word. Three decimals could be thousands, so they stay apart and match nothing.
_TOKEN = re.compile(r"\d+(?:[.,]\d\d?(?!\d)|nd|rd|th)?|[^\W\d]+|[^\s.-]")
_EVERY_DAY = re.compile(
    r"daily|(every|each) ?(working |work|week|business |driving )?day|(werk)?taglich|jeden tag|dagelijks|elke dag"
    r"|quotidien(ne)?|tous les jours|chaque jour|diari[oa](mente)?|a diario|cada dia|todos l?os dias"
    r"|giornalier[oa]|ogni giorno|tutti i giorni|codziennie|dagligen|varje dag"
)
# A header with one of these words gives the time between visits, and not their number.
_INTERVAL = re.compile(r"between|interval|\bgap\b|cycle|abstand|(every( [nx])?|frequency( in)?) (weeks|days)$")
_REMEDY = "give the visits a week, as in 2, 0.5 (every 2 weeks) or 0.25 (monthly), or words such as 'twice a week'"


def is_daily(text: str) -> bool:
    """Whether a text says "every day"."""
    return bool(_EVERY_DAY.fullmatch(" ".join(words(text))))


def parse_visits(table: Table, row: int, column: int) -> float | str | None:
    """The visits a week, or `DAILY`. A cell that states no period is for the period of its header, or else a week."""
    text = cells.parse_rule_text(table, row, column)
    if text is None:
        return None
    title = table.title(column)
    is_interval = _INTERVAL.search(" ".join(words(title)))
    weeks = None if is_interval else (weeks_in_header(title) or 1)
    if not is_number(text):
        if visits := visits_in_words(text, weeks):
            return visits
        table.fault(row, column, f"found {text[:60]!r}; {_REMEDY}")
    elif weeks is None:
        table.fault(row, column, f"found {text[:60]}, which seems to be the time between visits; {_REMEDY}")
    elif (count := table.number(row, column)) is not None and not math.isnan(count):
        return _per_week(count, weeks)
    return None


def visits_in_words(text: str, default_weeks: float | None = 1) -> float | str | None:
    """The visits a week that a phrase states, or None. A count without a period is for `default_weeks` weeks.

    >>> [visits_in_words(text) for text in ("3 times a week", "2x/month", "alle 14 Tage", "täglich", "biweekly")]
    [3.0, 0.5, 0.5, 'daily', None]
    """
    if is_daily(text):
        return DAILY
    if len(text) > _LONGEST_PHRASE or text.startswith(("-", ".")):
        return None
    tokens = ["".join(words(token)) if token.isalpha() else token for token in _TOKEN.findall(text.casefold())]
    phrase = " ".join(_REWORDINGS.get(token, token.replace(",", ".")) for token in tokens)
    if bare_count := _BARE_COUNT.fullmatch(phrase):
        return _per_week(float(bare_count["count"]), default_weeks) if default_weeks else None
    for pattern in _PHRASES:
        if match := pattern.fullmatch(phrase):
            parts = match.groupdict()
            weeks = _weeks_in(parts["period"], int(parts.get("length") or 1))
            return _per_week(float(parts.get("count") or 1), weeks) if weeks else None
    return None


def weeks_in_header(title: str) -> float | None:
    """The weeks for which a header counts the visits, or None if it does not say.

    >>> [weeks_in_header(title) for title in ("Visits per month", "Delivery days per 2 weeks", "Frequency")]
    [4, 2, None]
    """
    title_words = words(title)
    periods = []
    for before, word in zip(("", *title_words), title_words, strict=False):
        length = _NUMBER_OF_WORD.get(before, before)
        is_count_of_days = word in ("days", "tage", "dias", "jours") and not length.isdecimal()
        weeks = _weeks_in(word, int(length) if length.isdecimal() else 1)
        if weeks and not is_count_of_days and word != "an":
            periods.append(weeks)
    return min(set(periods) - {_DAY} or periods, default=None)  # as in "Visits a week last year"


def _weeks_in(period: str, length: int) -> float | None:
    """The weeks in `length` times a period. None for an unknown word, and for several days that are no whole weeks."""
    weeks = next((weeks for weeks, pattern in _PERIOD_PATTERNS.items() if pattern.fullmatch(period)), None)
    if weeks is None:
        return None
    if weeks != _DAY or length == 1:
        return length * weeks
    if length in (15, 30):  # as people call a fortnight and a month
        return length // 7
    return length // 7 if length % 7 == 0 else None


def _per_week(count: float, weeks: float) -> float | str:
    if weeks == _DAY and count == 1:
        return DAILY
    if weeks == _WEEKS_IN_YEAR and count % 12 == 0 and count % 13 != 0:  # twelve a year is monthly
        return count / 12 / _WEEKS_IN_MONTH
    return count / weeks
