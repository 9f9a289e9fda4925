"""Patterns for the headers that count only if no column has one of a field's spellings in `vocabulary.py`.

So a new pattern never competes with a header that is known already. A pattern must match all the words of a header: in
lower case, without accents, and joined by single spaces. A field's patterns are tried in turn, and the first that any
column matches wins.
"""

from cirp.files.readers.day_names import LANGUAGES


def _either(text: str) -> str:
    """A pattern for any of the words in a text."""
    return f"({'|'.join(text.split())})"


_OTHER_SITE_WORDS = (
    "location cust atm machine terminal kiosk tank pharmacy restaurant dealer account facility pantry agency school"
    " hospital venue ship.?to cash.?(machine|point) (gas|petrol|fuel|service).station standort laden geschaft"
    " verkaufsstelle tankstelle automat(en)? geldautomat vestiging sucursal establecimiento local estacion gasolinera"
    " cajero farmacia pdv punto.(de.)?v(enta|endita) point.de.vente boutique agence sklepu klienta butiks kund"
)
_NUMBER = _either("id code no nr num number nummer numer numero n cod codigo codice kod key ref")
_NAME = _either("name naam nom nombre nome nazwa namn bezeichnung")
_OF = "((of|de|del|de la|du|di|da|do|der) )?"
_PER = "((per|a|pro|je|im|par|por|al|a la|na|w|i) )?"


def for_ids(site_words: str) -> tuple[str, ...]:
    """The patterns for a column of ids, such as "ATM ID" or "Nombre de la tienda", given the usual words for a site."""
    site = _either(f"{site_words} {_OTHER_SITE_WORDS}")
    return (
        f"{site} ?{_NUMBER}|{_NUMBER} ?{_OF}{site}|codigo|codice|nummer|numero|kd ?nr",
        f"{site} ?{_NAME}|{_NAME} ?{_OF}{site}",
        f"{site}|bezeichnung|namn",
    )


_UNIT = _either(
    "lit(re|er|ro)s? ltrs? gal(lon)?s? bottles kegs crates boxes cartons packs pieces pcs items kg tonnes tons"
    " stuck(zahl)? stk kisten flaschen stuks unidades uds cajas botellas pal(e|et)s kilos unites pezzi sztuk"
)
_IN_UNIT = f"( (in |en )?({_UNIT}|l|units|qty))?"
_AMOUNT = _either(
    "units pallets cases qty quantity volume usage consumption menge paletten anzahl verbrauch verbruik cantidad"
    " consumo consommation"
)
# With one of these words, a header with "sold" holds no quantity, as in "Date sold".
_NO_QUANTITY = _either("date day time last first price cost value dollars? usd eur revenue amount not is by to at")
# What was sold. Counts go before measures such as litres, and those before words that may mean money.
_SALES = (
    rf"(?!.*\b{_NO_QUANTITY}\b)(.+ (sold|dispensed)|(sold|dispensed) {_UNIT}){_IN_UNIT}|{_UNIT}sold"
    "|(verkaufs|absatz|liefer)menge|verkaufte? (menge|stuck)|(unidades|cantidad) vendidas?|quantite vendue",
    f"((net|gross|total|fuel|sales) )*({_UNIT}( delivered| purchased)?|{_AMOUNT}{_IN_UNIT})",
    "(tages)?umsatz|verkauf|verkaufe|omzet|verkoop|ventas?|ventes?|vendite|vendas|sprzedaz|forsaljning",
)

QUANTITY = (
    *_SALES,
    "(total )?((cash|amount) )?(withdrawn|withdrawals?)( amount)?|cash( (out|amount|demand))?"
    "|abhebungen|auszahlung(en)?|retiros?|retraits?|efectivo|bargeld",
)
DEMAND = (
    f"({_UNIT}|{_AMOUNT}|sales|(units|qty) sold|bedarf|absatz|vraag|demand[ea]|domanda|ventas?) {_PER}"
    f"(day|tag|dag|jour|dia|giorno|diari[oa]s?)|daily ({_UNIT}|{_AMOUNT})|tages(menge|absatz|verbrauch)",
    # A total, or a figure for a longer period, must not pass for daily demand.
    *(rf"(?!.*(total|[ym]td|week|wk|fortnight|month|quarter|year|annual|\d))({sales})" for sales in _SALES),
)
DATE = (
    "(txn|trx|tran|sales?|posting|receipt|ticket|withdrawal|purchase|trading|fill) (date|day)( time)?"
    "|date (of )?(sale|sold)|(verkaufs|beleg|buchungs|rechnungs|bon|liefer|verkoop|factuur) ?datum"
    f"|(fecha|date|data) {_OF}(venta|vente|venda|vendita|factura|facture|operacion|ticket)|giorno|dzien",
)
STOCK = (
    f".+ (on hand|in stock|remaining)|(stock|inventory|bestand|existencias){_IN_UNIT}|stock (count|actual)"
    "|(ist|rest|end|waren|kassen|tank)bestand|aktueller bestand|fullstand|inventario|(tank|fuel|fill) level"
    "|(cash|closing) (balance|level)",
    f"{_UNIT}|cash|balance|counted|count|remaining|saldo|anzahl|bargeld|efectivo",
)

# The languages list these headers without their spaces, so a space may follow any letter.
DELIVERY_DAYS = ("|".join(" ?".join(header) for language in LANGUAGES for header in language.headers.split()),)

_VISITS = _either(
    "visits deliveries drops frequency besuche (an)?lieferungen leveringen bezoeken livraisons visites passages"
    " entregas visitas repartos consegne dostawy leveranser"
)
# Such a column is read only if its header or its cells state a period.
VISITS = (
    rf"((number|no) of )?((visit|delivery) )?{_VISITS} {_PER}(\d )?\w+|(fortnightly|monthly|yearly|annual) {_VISITS}",
    "((visit|delivery|service) )?(frequency|freq|rhythm)|(liefer|besuchs)?(rhythmus|frequenz|haufigkeit|turnus)"
    r"|(frecuencia|frequence|frequenza|frequencia|frequentie|periodicidad)( d[ei] \w+)?",
)
