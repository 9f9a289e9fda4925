"""What the header of a column of hours says. It counts only if all of its words are known here, or are days.

So "Mon open" and "Horario de entrega" are such headers, and "Lunch hours" and "Opening date" are not. Words are in
lower case and without accents. They are what users write, so they need not be this project's terms.
"""

import re
from typing import Literal, NamedTuple

from cirp.files.readers.day_lists import is_day_list
from cirp.files.readers.hours.ends import UNIT_WORDS
from cirp.files.tables.units import words

Side = Literal["opens", "closes"]

_WORDS_BY_KIND = {
    # A window for deliveries.
    "window": "window windows tw slot zeitfenster fenster tijdvenster venster venstertijd venstertijden creneau"
    " creneaux fenetre plage ventana franja janela finestra fascia okno tidsfonster tidsvindue tidsvindu"
    " anlieferzeit annahmezeit annahmezeiten",
    # The hours of a shop.
    "timetable": "offnungszeit offnungszeiten geschaftszeiten openingstijd openingstijden openingsuren horaire horaires"
    " horario horarios horaria orario orari oraria oppettider abningstider apningstider",
    "hours": "hours hrs times zeiten tijden heures horas ore godziny tider",
    "time": "hour time zeit uhrzeit tijd heure hora ora godzina tid czasowe tempo",
    "opens": "open opens opening offnet offnung geoffnet opent ouverture douverture apertura abre abertura otwarcie"
    " otwarcia oppnar abner apner",
    "closes": "close closes closing schliesst schliessung ladenschluss sluit sluiting sluitingstijd fermeture cierre"
    " cierra chiusura fecho fechamento zamkniecie zamkniecia stanger lukker stenger",
    "earliest": "earliest ready fruhestens fruheste vroegste",
    "latest": "latest due deadline spatestens spateste uiterlijk",
    "from": "from start after begin von ab beginn van vanaf debut desde inicio dalle inizio od fran fra",
    "to": "to end until till before by bis ende tot eind fin a hasta fim ate alle fine til slut",
    "delivery": "delivery deliveries deliver receiving dock unloading arrival liefer lieferung anliefer anlieferung"
    " warenannahme lever levering leverings aflever livraison reception entrega reparto recepcion descarga consegna"
    " scarico dostaw dostawy leverans",
    "shop": "store shop business trading operating operation day days atencion funcionamento",
    # Words that tell which of a day's several windows is meant. A number, as in "Window 2", is of this kind too.
    "ordinal": "am pm morning afternoon evening first second vormittag nachmittag matin manana tarde",
    "filler": f"of and at de du del hh mm hhmm uhr local {' '.join(UNIT_WORDS)}",
}
_KIND_OF_WORD = {word: kind for kind, text in _WORDS_BY_KIND.items() for word in text.split()}
_PART = "|".join(word for word in _KIND_OF_WORD if len(word) > 2 or word in ("tw", "to"))
_DAY = r"(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?"
# Words that are written as one, as in "TWSTART", "Lieferzeitfenster" and "monopen".
_COMPOUND = re.compile(f"({_PART}|{_DAY})({_PART})({_PART})?")
_ITALIAN_OF = re.compile(r"\bdi (?=consegna|apertura|chiusura|scarico)")  # elsewhere, "di" is a Tuesday


class Header(NamedTuple):
    """The meaning of a header."""

    kinds: frozenset[str]  # the keys of `_WORDS_BY_KIND` that its words have
    days: str  # the words for its days, or "" for all days

    @property
    def side(self) -> Side | None:
        """The end of a window that it names, or None for both or neither. "Open until" names the closing."""
        if {"from", "to"} <= self.kinds or {"opens", "closes"} <= self.kinds:
            return None
        if self.kinds & {"closes", "latest", "to"}:
            return "closes"
        return "opens" if self.kinds & {"opens", "earliest", "from"} else None

    @property
    def is_for_deliveries(self) -> bool:
        """Whether it speaks of deliveries, and not merely of the hours of a shop."""
        return bool(self.kinds & {"window", "delivery", "earliest", "latest"})

    @property
    def names_windows(self) -> bool:
        """Whether it promises whole windows, as "Opening hours" does. "Hours" and "Delivery time" may be durations."""
        has_subject = bool(self.kinds & {"opens", "delivery"})
        is_about_windows = bool(self.kinds & {"window", "timetable"}) or ("hours" in self.kinds and has_subject)
        return is_about_windows and self.side != "closes" and not self.kinds & {"from", "earliest"}

    @property
    def is_vague(self) -> bool:
        """Whether it could be about anything, as "From" and "End time" could."""
        return self.kinds <= {"from", "to", "time", "filler", "ordinal"} and not self.days


def read_header(title: str, is_polish: bool = False) -> Header | None:
    """The meaning of a header, or None if it has other words. In Polish, "do" is "to" and no Thursday.

    >>> header = read_header("Mon-Fri: open until")
    >>> header.days, header.side
    ('mon - fri', 'closes')
    """
    tokens = _tokens(title)
    kinds = set()
    day_words: list[str] = []
    for k, token in enumerate(tokens):
        kind = "ordinal" if token.isdigit() else _KIND_OF_WORD.get(token)
        is_last = k == len(tokens) - 1
        if is_last and token in ("de", "da"):
            kind = "from"
        elif is_last and token == "do" and is_polish:
            kind = "to"
        joins_days = kind == "to" and day_words and not is_last and is_day_list(tokens[k + 1])
        if kind is None or joins_days:
            day_words.append(token)
        else:
            kinds.add(kind)
    days = " ".join(day_words).strip("- ")
    if not (is_day_list(days) if days else kinds - {"filler", "ordinal", "shop"}):
        return None
    return Header(frozenset(kinds), days)


def _tokens(title: str) -> list[str]:
    """The words and the numbers of a header, with compounds taken apart, and with "-" for each dash."""
    text = " - ".join(" ".join(words(piece)) for piece in re.split("[-–—]", title))
    tokens: list[str] = []
    for token in re.findall(r"\b[2-6]a\b|\d+|[^\d\s]+", _ITALIAN_OF.sub("", text)):  # "2a" is a Portuguese Monday
        compound = None if token in _KIND_OF_WORD else _COMPOUND.fullmatch(token)
        tokens += filter(None, compound.groups()) if compound else [token]
    return tokens
