"""One night's decision, by retailer id."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import pandas as pd

from cirp.model.plan import Plan
from cirp.model.van import Van
from cirp.model.wording import clock, day_text
from cirp.runtime.frames import for_people
from cirp.simulation.daily import decide
from cirp.simulation.network import Network
from cirp.simulation.nights.billing import Settled
from cirp.simulation.nights.night import Moves, Night, Policy
from cirp.simulation.nights.policies import solved_night, value, value_exact

_SHEET = ["tour", "sequence", "id", "pick_up", "drop_off", "on_board", "km", "hours", "arrive", "leave"]
_PROOF = ("saving", "bound", "gap", "status")


@dataclass(frozen=True, repr=False, eq=False)
class Tonight:
    policy: str
    night: Night  # what the policy saw
    retailers: pd.DataFrame  # id, stock, days_left, the three levels, role, stock_after
    transfers: pd.DataFrame  # from, to, quantity
    tours: list[list[str]]
    stops: pd.DataFrame  # for the driver: tour, sequence, id, pick_up, drop_off, on_board, km, hours, arrive, leave
    vans: pd.DataFrame  # tour, stops, km, hours, most_on_board
    cost: float
    saving: float | None = None  # of `value` and `value-exact`: the worth added less the bill
    # Of `value-exact`: a proven limit on that, and the share of it that may be missed
    bound: float | None = None
    gap: float | None = None
    status: str | None = None

    @property
    def longest_tour(self) -> float:
        """In hours."""
        return float(max(self.vans["hours"], default=0.0))

    def to_dict(self) -> dict[str, Any]:
        tables = {name: getattr(self, name).to_dict("records") for name in ("retailers", "transfers", "stops", "vans")}
        figures = {name: getattr(self, name) for name in ("tours", "cost", "longest_tour", *_PROOF)}
        return {"day": self.night.day, **self._weekday_and_date(), "policy": self.policy, **tables, **figures}

    def _weekday_and_date(self) -> dict[str, str]:
        if (calendar := self.night.problem.calendar) is None:
            return {}
        when = calendar.date_of(self.night.day)
        return {"weekday": calendar.weekday(self.night.day), **({"date": str(when)} if when else {})}

    def __repr__(self) -> str:
        moves = f"{len(self.transfers)} transfers on {len(self.tours)} tours, billed {self.cost:,.2f}"
        return f"<Night after {day_text(self.night.problem, self.night.day)} under {self.policy}: {moves}>"


def tonight(
    plan: Plan, stock: np.ndarray, day: int, name: str, policy: Policy, seconds: float | None, solver: str
) -> Tonight:
    """`seconds` and `solver` are for `value-exact`."""
    network = Network(plan)
    night = Night(network, day, stock)
    if policy is not value_exact:
        settled = decide(network, day, stock, name, policy)
        saving = night.worth().saving(settled.stock - stock) - settled.cost if policy is value else None
        return replace(described(night, name, settled), saving=saving)
    solved = solved_night(night, seconds, solver)
    result = described(night, name, decide(network, day, stock, name, lambda _: Moves(solved.transfers, solved.tours)))
    return replace(result, **{key: getattr(solved, key) for key in _PROOF})


def described(night: Night, name: str, settled: Settled) -> Tonight:
    ids, van = night.problem.ids, night.van
    role = np.full(len(ids), "neutral", dtype=object)
    role[night.receivers], role[night.contributors] = "receiver", "contributor"
    levels = {key: getattr(night, key) for key in ("stock", "days_left", "critical", "optimal", "threshold")}
    transfers = [
        (ids[giver], ids[taker], quantity) for giver, taker, quantity in settled.transfers.tolist() if quantity
    ]
    stops, vans, tours = [], [], []
    for number, calls in enumerate(settled.tours, 1):
        tour = calls["stop"].tolist()
        tours.append([ids[stop] for stop in tour])
        rows = zip(tours[-1], _handling(calls["loading"]), _timing(van, tour), strict=True)
        stops += [(number, k, stop, *handled, *timed) for k, (stop, handled, timed) in enumerate(rows, 1)]
        vans.append((number, len(tour), van.length(tour), van.hours(tour), float(calls["loading"].cumsum().max())))
    return Tonight(
        policy=name,
        night=night,
        retailers=pd.DataFrame({"id": ids, **levels, "role": role, "stock_after": settled.stock}),
        transfers=pd.DataFrame(transfers, columns=["from", "to", "quantity"]),
        tours=tours,
        stops=pd.DataFrame(stops, columns=_SHEET).astype(dict.fromkeys(_SHEET[3:6], int if van.whole_units else float)),
        vans=pd.DataFrame(vans, columns=["tour", "stops", "km", "hours", "most_on_board"]),
        cost=settled.cost,
    )


def _handling(loading: Iterable[float]) -> Iterator[tuple[float, float, float]]:
    """Each stop's pick-up, drop-off and load. It is the load that is rounded, so that the sheet adds up."""
    loads = [for_people(max(0.0, load)) for load in accumulate(loading, initial=0.0)]
    for before, after in pairwise(loads):
        yield for_people(max(0.0, after - before)), for_people(max(0.0, before - after)), after


def _timing(van: Van, tour: list[int]) -> Iterator[tuple[float, float, str, str]]:
    """The km to each stop, and the time since the tour began: in hours on arrival, and as h:mm then and on leaving."""
    site, hours = 0 if van.from_depot else tour[0] + 1, 0.0
    for stop in tour:
        km, time = (0.0, 0.0) if site == stop + 1 else (van.km.item(site, stop + 1), van.time.item(site, stop + 1))
        site, arrival = stop + 1, hours + van.pace * time
        hours = arrival + van.stop_hours
        yield round(km, 1), round(arrival, 2), clock(arrival), clock(hours)
