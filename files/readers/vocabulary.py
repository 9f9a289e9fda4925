"""The fields of each table, and the headers by which their columns are recognised.

Headers are compared in lower case, without accents, spaces or punctuation: "Daily demand" is "dailydemand". Each string
below is a list of such words, separated by spaces. They are what users write, so they need not be this project's terms.

A `Field` starts with its groups of headers, from the most certain to the least. Of several columns, the one whose
header is in the earliest group wins. Its other arguments are optional:

- `parse` reads one of its cells, in a table of retailers;
- `measure` has the units that its header may state;
- `with_unit` has the headers that count only if they state a unit, as "Service time (min)" does;
- `qualifiers` has the words that may precede a header;
- `hints` has parts of headers that suggest the field. They lead to a warning, and never to the column being read;
- `fallbacks` has patterns for further headers, which count only if no column has one of these (see `fallbacks.py`).
"""

from typing import Any

from cirp.files.readers import cells, fallbacks, frequencies
from cirp.files.tables.headers import Field, Vocabulary
from cirp.files.tables.units import LENGTH, POSITION, TIME

# This many of a field's first groups of headers leave no doubt about what a column holds.
CERTAIN_GROUPS = 2


def is_certain_header(title: Any, field: Field) -> bool:
    """Whether a header means the field beyond doubt, as "Vehicle type" does and "Truck" does not."""
    rank = field.rank(title)
    return rank is not None and rank < CERTAIN_GROUPS


def _compounds(stems: str, *suffixes: str) -> str:
    """Each of the stems joined to each of the suffixes.

    >>> _compounds("store shop", "id", "no")
    'storeid storeno shopid shopno'
    """
    return " ".join(stem + suffix for stem in stems.split() for suffix in suffixes)


_SITE_WORDS = "retailer store shop customer site station outlet branch client node"
_FOREIGN_SITE_WORDS = (
    "filiale filial filiaal kunde kunden markt winkel klant magasin tienda cliente negozio loja sklep butik"
)
_ID_WORDS = ("id", "code", "no", "nr", "number")

# The column of ids has the same headers in the tables of retailers, of sales and of stock.
_ID_FIELD = Field(
    [
        "id",
        _compounds(f"{_SITE_WORDS} location", *_ID_WORDS) + " code no nr number",
        _SITE_WORDS,
        _compounds(_SITE_WORDS, "name") + " name",
        "location locationname",
        _compounds(f"{_FOREIGN_SITE_WORDS} cust", *_ID_WORDS, "nummer")
        + " "
        + _compounds(_SITE_WORDS, "key", "num", "ref"),
        _FOREIGN_SITE_WORDS,
        "naam nom nombre nome nazwa standort",
    ],
    parse=cells.parse_id,
    fallbacks=fallbacks.for_ids(f"{_SITE_WORDS} {_FOREIGN_SITE_WORDS}"),
)

_QUANTITY_WORDS = "qty quantity sales units volume pallets cases"
_FOREIGN_QUANTITY_WORDS = (
    "menge absatz aantal afzet quantite cantidad quantita quantidade ilosc antal paletten palettes"
)
# Words that may precede the header of a retailer's figure, as in "Store demand" or "Avg stop cost".
_SITE_OR_MEAN_WORDS = f"{_SITE_WORDS} avg average mean"
# Words that may precede the header of a coordinate, as in "GPS latitude".
_POSITION_WORDS = f"{_SITE_WORDS} location point geo gps pos position coord utm"
_STOP_WORDS = "service stop unloading unload dwell handling visit drop dropoff onsite"
_STOP_TIME_HEADERS = (
    _compounds(_STOP_WORDS, "", "time", "duration", "timestop", "timevisit", "timedelivery")
    + " timestop timeonsite timeatstop svctime"
)
_FOREIGN_STOP_TIME_HEADERS = (
    "servicezeit servicedauer standzeit stoppzeit entladezeit abladezeit"
    " haltezeit lostijd stoptijd servicetijd tempsdeservice tempsservice dureedeservice tempsdarret dechargement"
    " tempsdedechargement tiempodeservicio tiemposervicio tiempodedescarga tempodiservizio tempodiscarico"
    " tempodeservico tempodedescarga czasrozładunku czasobsługi"
)

_DEPOT_WORDS = "depot warehouse dc hub lager magazijn entrepot almacen deposito armazem magazyn"

# The fields of a table of retailers.
RETAILER_FIELDS: Vocabulary = {
    "id": _ID_FIELD,
    "x": Field(
        ["x", "xcoord xcoordinate coordx easting", "eastings rechtswert xkoordinate"],
        parse=cells.parse_number,
        measure=POSITION,
        with_unit="east",
        qualifiers=_POSITION_WORDS,
    ),
    "y": Field(
        ["y", "ycoord ycoordinate coordy northing", "northings hochwert ykoordinate"],
        parse=cells.parse_number,
        measure=POSITION,
        with_unit="north",
        qualifiers=_POSITION_WORDS,
    ),
    "lat": Field(
        ["lat", "latitude", "latitud latitudine breitengrad breedtegraad"],
        parse=cells.parse_number,
        qualifiers=_POSITION_WORDS,
    ),
    "lon": Field(
        ["lon", "long lng longitude", "longitud longitudine langengrad lengtegraad"],
        parse=cells.parse_number,
        qualifiers=_POSITION_WORDS,
    ),
    "demand": Field(
        [
            "demand",
            "dailydemand demandperday meandemand avgdemand averagedemand demandrate dailysales",
            _QUANTITY_WORDS,
            "bedarf tagesbedarf nachfrage vraag demande demanda domanda popyt",
            _FOREIGN_QUANTITY_WORDS,
        ],
        parse=cells.parse_daily_rate,
        qualifiers=_SITE_OR_MEAN_WORDS,
        hints="demand bedarf",
        fallbacks=fallbacks.DEMAND,
    ),
    "demand_std": Field(
        [
            "demandstd",
            "std stdev stddev sd sigma standarddeviation demandsd demandstdev demandstddev",
            "standardabweichung standaardafwijking ecarttype",
        ],
        parse=cells.parse_daily_deviation,
    ),
    "holding_cost": Field(
        ["holdingcost", "holding holdingcosts inventorycost carryingcost"],
        parse=cells.parse_daily_rate,
        qualifiers=_SITE_OR_MEAN_WORDS,
        hints="holdingcost lagerkosten lagerhaltung voorraadkosten",
    ),
    "storage": Field(
        ["storage", "storagecapacity maxstock maxinventory storagelimit", "lagerkapazitat opslagcapaciteit"],
        parse=cells.parse_number,
        qualifiers=_SITE_WORDS,
        hints="capacity kapazitat capacite capacidad",
    ),
    "stop_cost": Field(
        ["stopcost", "deliverycost visitcost"], parse=cells.parse_number, qualifiers=_SITE_OR_MEAN_WORDS
    ),
    "stop_hours": Field(
        ["stophours", "servicehours unloadinghours"],
        parse=cells.parse_hours,
        measure=TIME,
        with_unit=f"{_STOP_TIME_HEADERS} {_FOREIGN_STOP_TIME_HEADERS}",
        qualifiers=_SITE_OR_MEAN_WORDS,
        hints="service servicio unload stoptime dwell entlade standzeit lostijd dechargement descarga",
    ),
    "lost_sale_cost": Field(
        ["lostsalecost", "lostsalescost shortagecost stockoutcost"],
        parse=cells.parse_number,
        qualifiers=_SITE_OR_MEAN_WORDS,
    ),
    "shares": Field(["shares", "sharing sharesstock"], parse=cells.parse_boolean),
    "delivery_days": Field(
        [
            "deliverydays",
            _compounds("delivery deliver visit allowed drop receiving", "days", "day", "weekdays") + " deliveron",
            "days weekdays servicedays serviceday deliveryschedule deliverypattern",
        ],
        qualifiers="allowed permitted accepted possible",
        fallbacks=fallbacks.DELIVERY_DAYS,
    ),
    "visits_per_week": Field(
        [
            "visitsperweek",
            _compounds("visits deliveries drops calls", "perweek", "aweek", "week", "wk", "perwk", "weekly")
            + " weeklyvisits weeklydeliveries weeklydrops",
            _compounds("frequency freq times", "perweek", "aweek", "week") + " weeklyfrequency",
        ],
        parse=frequencies.parse_visits,
        qualifiers="number no of required visit delivery",
        fallbacks=fallbacks.VISITS,
    ),
    "max_gap": Field(
        [
            "maxgap",
            _compounds(
                "max maximum longest", "gap", "gapdays", "gapindays", "daysbetweendeliveries", "daysbetweenvisits"
            ),
            "maxdaysbetween maxinterval maxintervaldays",
        ],
        parse=cells.parse_day_count,
    ),
    "vehicle_types": Field(
        [
            "vehicletypes",
            _compounds("vehicle truck lorry", "type", "types")
            + " "
            + _compounds("vehicles trucks vehicletypes", "allowed")
            + " allowedvehicles allowedtrucks allowedtypes",
            "vehicle vehicles truck trucks lorry lorries vehicleaccess truckaccess access trucksize vehiclesize",
        ],
        parse=cells.parse_rule_text,
        qualifiers="allowed permitted accepted possible",
    ),
    "patterns": Field(["patterns"]),
    "delivery_size": Field(["deliverysize", "standingorder"], parse=cells.parse_number),
    "time_windows": Field([]),  # `hours/headers.py` has these headers
    "depots": Field(
        [
            "depots",
            "depotsallowed " + _compounds("served supplied delivered", "from", "by"),
            _compounds(_DEPOT_WORDS, "", "s", "id", "name", "code"),
        ],
        parse=cells.parse_rule_text,
        qualifiers="allowed permitted possible home assigned supplying serving source",
    ),
}

_VEHICLE_WORDS = "vehicle vehicles truck trucks lorry"
# The fields of a table of vehicle types. "opens" and "closes" are the two ends of its time window.
VEHICLE_FIELDS: Vocabulary = {
    "name": Field(
        [
            "name typename",
            _compounds("vehicle truck lorry", "type") + " type fahrzeugtyp voertuigtype typ tipo",
            f"id {_VEHICLE_WORDS} class fahrzeug lkw voertuig vehicule vehiculo veicolo veiculo camion pojazd fordon",
            "naam nom nombre nome nazwa namn navn bezeichnung",
        ],
        qualifiers=_VEHICLE_WORDS,
    ),
    "capacity": Field(
        [
            "capacity",
            "payload maxload kapazitat nutzlast capaciteit capacite capacidad capacita capacidade ładownosc"
            " pojemnosc kapacitet kapasitet",
        ],
        qualifiers=f"{_VEHICLE_WORDS} load max",
        fallbacks=(r"(capacity|payload|kapazitat|capaciteit|capacite|capacidad) (in )?\w+|\w+ capacity", "pallets"),
    ),
    "cost_per_day": Field(
        [
            "costperday",
            "costday costaday dailycost daycost dayrate fixedcostperday",
            "fixedcost fixkosten kostenprotag",
        ],
        qualifiers=_VEHICLE_WORDS,
    ),
    "cost_per_km": Field(
        ["costperkm", "costkm kmcost moneykm moneyperkm kostenprokm kostenperkm costeporkm coutparkm"]
    ),
    "cost_per_hour": Field(
        ["costperhour", "costhour costh hourlycost hourlyrate moneyh moneyhour kostenprostunde costeporhora"]
    ),
    "speed": Field(
        ["speed", "speedkmh speedkph kmh geschwindigkeit snelheid vitesse velocidad velocita velocidade"],
        qualifiers="avg average mean",
    ),
    "shift_hours": Field(
        ["shifthours", "shiftlength shiftduration maxhours workinghours schichtdauer"],
        measure=TIME,
        with_unit="shift schicht",
        qualifiers="max",
    ),
    "loading_hours": Field(["loadinghours"], measure=TIME, with_unit="loading loadingtime loadtime ladezeit laadtijd"),
    "dispatch_cost": Field(["dispatchcost", "costpertrip costtrip tripcost"]),
    "max_vehicles": Field(
        [
            "maxvehicles",
            "maxtrucks count available numberofvehicles numberoftrucks fleetsize",
            "quantity qty anzahl aantal cantidad quantite quantita quantidade liczba antal",
        ]
    ),
    "max_trips": Field(["maxtrips", "maxtripsperday maxtripsaday tripsperday"]),
    "time_window": Field(["timewindow", "window availability zeitfenster einsatzzeit"]),
    "opens": Field(["earlieststart shiftstart availablefrom", "starttime start earliest schichtbeginn"]),
    "closes": Field(["latestreturn shiftend availableuntil availableto", "endtime end latest schichtende"]),
    "depot": Field(["depot", f"{_DEPOT_WORDS} base basedat"], qualifiers="home base"),
}

# The fields of a sales history with one row for each date and retailer.
HISTORY_FIELDS: Vocabulary = {
    "date": Field(
        [
            "date",
            "day salesdate saledate orderdate datetime timestamp",
            _compounds("transaction business delivery invoice calendar", "date") + " datum fecha data tag dag jour dia",
        ],
        fallbacks=fallbacks.DATE,
    ),
    "id": _ID_FIELD,
    "quantity": Field(
        [
            "quantity",
            f"{_QUANTITY_WORDS} demand sold unitssold qtysold quantitysold",
            "count",
            f"salesqty salesunits unitsales soldqty netqty {_FOREIGN_QUANTITY_WORDS}",
        ],
        fallbacks=fallbacks.QUANTITY,
    ),
}

# The fields of a table of stock.
STOCK_FIELDS: Vocabulary = {
    "id": _ID_FIELD,
    "stock": Field(
        [
            "stock",
            "inventory onhand stocklevel stockonhand closingstock inventorylevel",
            "qty quantity units",
            "soh qoh qtyonhand onhandqty stockqty currentstock",
            "bestand lagerbestand voorraad existencias giacenza estoque",
            _FOREIGN_QUANTITY_WORDS,
        ],
        fallbacks=fallbacks.STOCK,
    ),
}

# What may follow "from" or "to" in a header, as in "From store".
_SITE_SUFFIXES = ("", "id", "name", "code", "no", "site", "store", "node", "location", "siteid", "storeid", "nodeid")
# The fields of a matrix with one row for each leg.
LEG_FIELDS: Vocabulary = {
    "from": Field(
        [
            _compounds("from origin source", *_SITE_SUFFIXES),
            _compounds("orig src start input von van de origen origine depart desde da", *_SITE_SUFFIXES),
        ]
    ),
    "to": Field(
        [
            _compounds("to destination target", *_SITE_SUFFIXES),
            _compounds("dest dst end nach ziel naar a vers destino destinazione arrivee hasta", *_SITE_SUFFIXES),
        ]
    ),
    "distance": Field(
        ["distance distances dist", "length distanz entfernung strecke afstand distancia distanza"],
        measure=LENGTH,
        qualifiers="road driving drive travel total route network",
    ),
    "duration": Field(
        [
            "duration durations time",
            "traveltime drivetime drivingtime",
            "dauer zeit fahrzeit reistijd tijd duree temps tiempo duracion tempo durata",
        ],
        measure=TIME,
        with_unit="travel drive driving",
        qualifiers="road driving drive travel total route",
    ),
}

# The fields of each table, by the table's name in the `columns` setting.
FIELDS_BY_TABLE = {
    "retailers": {**RETAILER_FIELDS, "opens": Field([]), "closes": Field([])},  # the two ends of time_windows
    "vehicle_types": VEHICLE_FIELDS,
    "history": HISTORY_FIELDS,
    "stock": STOCK_FIELDS,
    "distances": LEG_FIELDS,
    "durations": LEG_FIELDS,
}
