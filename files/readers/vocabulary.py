"""The fields of each table: their headers and, for a retailer's, how their cells are read."""

from cirp.files.readers import cells
from cirp.files.tables.headers import Field, Vocabulary
from cirp.files.tables.units import LENGTH, POSITION, TIME


def _joined(starts: str, *ends: str) -> str:
    return " ".join(start + end for start in starts.split() for end in ends)


_THINGS = "retailer store shop customer site station outlet branch client node"
_FOREIGN_THINGS = (
    "filiale filial filiaal kunde kunden markt winkel klant magasin tienda cliente negozio loja sklep butik"
)
_NUMBERS = ("id", "code", "no", "nr", "number")
_ID = Field(
    [
        "id",
        _joined(f"{_THINGS} location", *_NUMBERS) + " code no nr number",
        _THINGS,
        _joined(_THINGS, "name") + " name",
        "location locationname",
        _joined(f"{_FOREIGN_THINGS} cust", *_NUMBERS, "nummer") + " " + _joined(_THINGS, "key", "num", "ref"),
        _FOREIGN_THINGS,
        "naam nom nombre nome nazwa standort",
    ],
    cells.label,
)
_QUANTITY = "qty quantity sales units volume pallets cases"
_FOREIGN_QUANTITY = "menge absatz aantal afzet quantite cantidad quantita quantidade ilosc antal paletten palettes"
_OWN = f"{_THINGS} avg average mean"
_PLACED = f"{_THINGS} location point geo gps pos position coord utm"
_STAYS = "service stop unloading unload dwell handling visit drop dropoff onsite"

RETAILER: Vocabulary = {
    "id": _ID,
    "x": Field(
        ["x", "xcoord xcoordinate coordx easting", "eastings rechtswert xkoordinate"],
        cells.number,
        POSITION,
        "east",
        _PLACED,
    ),
    "y": Field(
        ["y", "ycoord ycoordinate coordy northing", "northings hochwert ykoordinate"],
        cells.number,
        POSITION,
        "north",
        _PLACED,
    ),
    "lat": Field(["lat", "latitude", "latitud latitudine breitengrad breedtegraad"], cells.number, qualifiers=_PLACED),
    "lon": Field(
        ["lon", "long lng longitude", "longitud longitudine langengrad lengtegraad"], cells.number, qualifiers=_PLACED
    ),
    "demand": Field(
        [
            "demand",
            "dailydemand demandperday meandemand avgdemand averagedemand demandrate dailysales",
            _QUANTITY,
            "bedarf tagesbedarf nachfrage vraag demande demanda domanda popyt",
            _FOREIGN_QUANTITY,
        ],
        cells.daily,
        qualifiers=_OWN,
        hints="demand bedarf",
    ),
    "demand_std": Field(
        [
            "demandstd",
            "std stdev stddev sd sigma standarddeviation demandsd demandstdev demandstddev",
            "standardabweichung standaardafwijking ecarttype",
        ],
        cells.daily_deviation,
    ),
    "holding_cost": Field(
        ["holdingcost", "holding holdingcosts inventorycost carryingcost"],
        cells.daily,
        qualifiers=_OWN,
        hints="holdingcost lagerkosten lagerhaltung voorraadkosten",
    ),
    "storage": Field(
        ["storage", "storagecapacity maxstock maxinventory storagelimit", "lagerkapazitat opslagcapaciteit"],
        cells.number,
        qualifiers=_THINGS,
        hints="capacity kapazitat capacite capacidad",
    ),
    "stop_cost": Field(["stopcost", "deliverycost visitcost"], cells.number, qualifiers=_OWN),
    "stop_hours": Field(
        ["stophours", "servicehours unloadinghours"],
        cells.hours,
        TIME,
        _joined(_STAYS, "", "time", "duration", "timestop", "timevisit", "timedelivery")
        + " timestop timeonsite timeatstop svctime servicezeit servicedauer standzeit stoppzeit entladezeit abladezeit"
        " haltezeit lostijd stoptijd servicetijd tempsdeservice tempsservice dureedeservice tempsdarret dechargement"
        " tempsdedechargement tiempodeservicio tiemposervicio tiempodedescarga tempodiservizio tempodiscarico"
        " tempodeservico tempodedescarga czasrozładunku czasobsługi",
        _OWN,
        "service servicio unload stoptime dwell entlade standzeit lostijd dechargement descarga",
    ),
    "lost_sale_cost": Field(["lostsalecost", "lostsalescost shortagecost stockoutcost"], cells.number, qualifiers=_OWN),
    "shares": Field(["shares", "sharing sharesstock"], cells.truth),
    "delivery_days": Field(
        [
            "deliverydays",
            _joined("delivery deliver visit allowed drop receiving", "days", "day", "weekdays") + " deliveron",
            "days weekdays servicedays serviceday deliveryschedule deliverypattern",
        ],
        cells.rule,
        qualifiers="allowed permitted accepted possible",
    ),
    "visits_per_week": Field(
        [
            "visitsperweek",
            _joined("visits deliveries drops calls", "perweek", "aweek", "week", "wk", "perwk", "weekly")
            + " weeklyvisits weeklydeliveries weeklydrops",
            _joined("frequency freq times", "perweek", "aweek", "week") + " weeklyfrequency",
        ],
        cells.visits,
        qualifiers="number no of required visit delivery",
    ),
    "max_gap": Field(
        [
            "maxgap",
            _joined("max maximum longest", "gap", "gapdays", "gapindays", "daysbetweendeliveries", "daysbetweenvisits"),
            "maxdaysbetween maxinterval maxintervaldays",
        ],
        cells.days,
    ),
    "vehicle_types": Field(
        [
            "vehicletypes",
            _joined("vehicle truck lorry", "type", "types")
            + " "
            + _joined("vehicles trucks vehicletypes", "allowed")
            + " allowedvehicles allowedtrucks allowedtypes",
            "vehicle vehicles truck trucks lorry lorries vehicleaccess truckaccess access trucksize vehiclesize",
        ],
        cells.rule,
        qualifiers="allowed permitted accepted possible",
    ),
}
HISTORY: Vocabulary = {
    "date": Field(
        [
            "date",
            "day salesdate saledate orderdate datetime timestamp",
            _joined("transaction business delivery invoice calendar", "date") + " datum fecha data tag dag jour dia",
        ]
    ),
    "id": _ID,
    "quantity": Field(
        [
            "quantity",
            f"{_QUANTITY} demand sold unitssold qtysold quantitysold",
            "count",
            f"salesqty salesunits unitsales soldqty netqty {_FOREIGN_QUANTITY}",
        ]
    ),
}
STOCK: Vocabulary = {
    "id": _ID,
    "stock": Field(
        [
            "stock",
            "inventory onhand stocklevel stockonhand closingstock inventorylevel",
            "qty quantity units",
            "soh qoh qtyonhand onhandqty stockqty currentstock",
            "bestand lagerbestand voorraad existencias giacenza estoque",
            _FOREIGN_QUANTITY,
        ]
    ),
}
_ENDS = ("", "id", "name", "code", "no", "site", "store", "node", "location", "siteid", "storeid", "nodeid")
# A matrix as one row for each leg
LEGS: Vocabulary = {
    "from": Field(
        [
            _joined("from origin source", *_ENDS),
            _joined("orig src start input von van de origen origine depart desde da", *_ENDS),
        ]
    ),
    "to": Field(
        [
            _joined("to destination target", *_ENDS),
            _joined("dest dst end nach ziel naar a vers destino destinazione arrivee hasta", *_ENDS),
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
TABLES = {"retailers": RETAILER, "history": HISTORY, "stock": STOCK, "distances": LEGS, "durations": LEGS}
