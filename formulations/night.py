"""One night of redistribution as a MIP: stops, order, vans and quantities. docs/formulations.md has the mathematics.

Where hours cannot bind, or a leg takes none, a clock counts stops instead; `spent` has the clock's name as its first
index. From the depot, `clock` has no `first`. Without one, `named` and `same_van` give all stops of a tour the number
`van_of` of its lowest, which alone may be first. `role`, `sent` and `onward` only tighten the LP. Pieces and pairs that
could never pay are left out.
"""

import math
from collections.abc import Sequence
from itertools import pairwise, permutations
from typing import Any, NamedTuple, Protocol

import numpy as np
import pyomo.environ as pyo

from cirp.model.problem import TOLERANCE
from cirp.model.value_function import ValueFunction
from cirp.model.van import Transfer, Van

DEPOT = -1
_DUST = 1e-7  # of the largest quantity; what a solver's tolerance can leave


class NightData(Protocol):
    """What the model reads of a `cirp.Night`."""

    @property
    def shares(self) -> np.ndarray: ...

    @property
    def van(self) -> Van: ...

    def worth(self) -> ValueFunction: ...


class _Piece(NamedTuple):
    units: float
    worth: float  # of each


def night_model(night: NightData) -> pyo.ConcreteModel:
    """Minimise the bill less the worth that the moves add. Retailers are positions in `problem.retailers`."""
    van, worth, sharing = night.van, night.worth(), np.flatnonzero(night.shares).tolist()
    wanted, offered = _pieces(worth, van, sharing)
    m = pyo.ConcreteModel("night")
    m.van = van
    m.I = pyo.Set(initialize=sharing)
    m.A = pyo.Set(initialize=list(permutations([DEPOT] * van.from_depot + sharing, 2)), dimen=2)
    m.x = pyo.Var(m.A, domain=pyo.Binary)
    m.visit = pyo.Var(m.I, domain=pyo.Binary)
    m.first = pyo.Var(m.I, domain=pyo.Binary)
    _add_tours(m, van)
    _add_goods(m, van, wanted, offered)
    tariff = van.tariff
    m.cost = pyo.Objective(
        expr=sum(tariff.tour_cost * m.first[i] + tariff.stop_cost * m.visit[i] for i in m.I)
        + sum(tariff.cost_per_km * van.km.item(i + 1, j + 1) * m.x[i, j] for i, j in m.A)
        + sum(tariff.unit_km_cost * van.km.item(i + 1, k + 1) * m.move[i, k] for i, k in m.move)
        + sum(offered[i][g].worth * m.give[i, g] for i, g in m.give)
        - sum(wanted[k][g].worth * m.take[k, g] for k, g in m.take)
    )
    return m


def _pieces(
    worth: ValueFunction, van: Van, sharing: list[int]
) -> tuple[dict[int, list[_Piece]], dict[int, list[_Piece]]]:
    """What each retailer may take and give, from its stock outwards, as far as the others could make that pay."""
    room, spare = worth.room, worth.spare
    wanted = {i: _merged(room[i], worth.slope[i], van.capacity) for i in sharing}
    offered = {i: _merged(spare[i, ::-1], worth.slope[i, ::-1], van.capacity) for i in sharing}

    def matched(own: list[_Piece], others: list[_Piece], sign: int) -> list[_Piece]:
        kept, total = [], 0.0
        for units, price in own:
            most = sum(piece.units for piece in others if sign * (price - piece.worth) > 0) - total
            if most > 0:
                kept.append(_Piece(min(units, most), price))
                total += kept[-1].units
        return kept

    def rest(pieces: dict[int, list[_Piece]], i: int) -> list[_Piece]:
        return [piece for j in sharing if j != i for piece in pieces[j]]

    return (
        {i: own for i in sharing if (own := matched(wanted[i], rest(offered, i), 1))},
        {i: own for i in sharing if (own := matched(offered[i], rest(wanted, i), -1))},
    )


def _merged(units: np.ndarray, slopes: np.ndarray, capacity: float) -> list[_Piece]:
    pieces: list[_Piece] = []
    carried = np.diff(np.minimum(units.cumsum(), capacity), prepend=0)
    for own, slope in zip(carried.tolist(), slopes.tolist(), strict=True):
        if pieces and pieces[-1].worth == slope:
            pieces[-1] = _Piece(pieces[-1].units + own, slope)
        elif own > 0:
            pieces.append(_Piece(own, slope))
    return pieces


def _add_tours(m: pyo.ConcreteModel, van: Van) -> None:
    sites = [DEPOT] * van.from_depot + list(m.I)
    m.arrive = pyo.Constraint(m.I, rule=lambda m, j: sum(m.x[i, j] for i in sites if i != j) == m.visit[j])
    m.leave = pyo.Constraint(m.I, rule=lambda m, i: sum(m.x[i, j] for j in sites if j != i) == m.visit[i])
    m.start = pyo.Constraint(
        m.I, rule=lambda m, i: m.first[i] == m.x[DEPOT, i] if van.from_depot else m.first[i] <= m.visit[i]
    )
    m.sent = pyo.Constraint(m.I, rule=lambda m, i: m.visit[i] <= sum(m.first.values()))
    if van.from_depot:
        m.onward = pyo.Constraint(list(permutations(m.I, 2)), rule=lambda m, i, j: m.x[i, j] + m.x[j, i] <= m.visit[i])
    if van.max_vans < len(m.I):
        m.vans = pyo.Constraint(expr=sum(m.first.values()) <= van.max_vans)
    counted = van.from_depot or van.max_vans < len(m.I) // 2 or van.tariff.tour_cost > 0
    if len(m.I) > 1 and (counted or van.night_hours < math.inf):
        _add_clock(m, van, sites)
    else:
        m.first.fix(0)
        m.sent.deactivate()


def _add_clock(m: pyo.ConcreteModel, van: Van, sites: list[int]) -> None:
    """`spent[i, j]` is the share of the night that is gone on leaving j, if the van comes from i.

    It rises along a tour, so each must have a first stop, at which it begins again.
    """
    hours = {(i, j): van.pace * van.time.item(i + 1, j + 1) + van.stop_hours * (j != DEPOT) for i, j in m.A}
    limit = van.night_hours * (1 + TOLERANCE / 2)
    clocks = {"stops": {(i, j): (j != DEPOT) / len(m.I) for i, j in m.A}}
    if limit < sum(max(own for (_, j), own in hours.items() if j == site) for site in sites) + max(hours.values()):
        timed = {arc: own / limit for arc, own in hours.items()}
        clocks = {"hours": timed} | (clocks if min(timed.values()) < 1e-4 else {})
    m.C = pyo.Set(initialize=list(clocks))
    m.spent = pyo.Var(m.C, m.A, bounds=(0, 1))
    m.in_time = pyo.Constraint(m.C, m.A, rule=lambda m, c, i, j: m.spent[c, i, j] <= m.x[i, j])
    m.driven = pyo.Constraint(m.C, m.A, rule=lambda m, c, i, j: m.spent[c, i, j] >= clocks[c][i, j] * m.x[i, j])

    def clock(m: pyo.ConcreteModel, c: str, i: int) -> Any:
        others = [j for j in sites if j != i]
        before = sum(m.spent[c, j, i] for j in others) - (0 if van.from_depot else m.first[i])
        return sum(m.spent[c, i, j] - clocks[c][i, j] * m.x[i, j] for j in others) >= before

    m.clock = pyo.Constraint(m.C, m.I, rule=clock)
    if "hours" in clocks and not van.from_depot and van.max_vans > 1:
        _add_names(m)


def _add_names(m: pyo.ConcreteModel) -> None:
    """Only a tour's lowest-numbered stop may be first, or its clock could begin twice. That stop names its van."""
    pattern_index = {i: k for k, i in enumerate(m.I)}
    m.van_of = pyo.Var(m.I, bounds=lambda m, i: (0, pattern_index[i]))
    m.named = pyo.Constraint(m.I, rule=lambda m, i: m.van_of[i] >= pattern_index[i] * m.first[i])
    m.same_van = pyo.Constraint(
        m.A, rule=lambda m, i, j: m.van_of[j] >= m.van_of[i] - pattern_index[i] * (1 - m.x[i, j])
    )


def _add_goods(
    m: pyo.ConcreteModel, van: Van, wanted: dict[int, list[_Piece]], offered: dict[int, list[_Piece]]
) -> None:
    most_in = {k: sum(piece.units for piece in own) for k, own in wanted.items()}
    pairs = [
        (i, k)
        for i in offered
        for k in wanted
        if i != k and wanted[k][0].worth - offered[i][0].worth > van.tariff.unit_km_cost * van.km[i + 1, k + 1]
    ]
    m.takes = pyo.Var(m.I, domain=pyo.Binary)
    m.take = pyo.Var([(k, g) for k in wanted for g in range(len(wanted[k]))], domain=pyo.NonNegativeReals)
    m.give = pyo.Var([(i, g) for i in offered for g in range(len(offered[i]))], domain=pyo.NonNegativeReals)
    m.move = pyo.Var(pairs, domain=pyo.NonNegativeIntegers if van.whole_units else pyo.NonNegativeReals)
    m.role = pyo.Constraint(m.I, rule=lambda m, i: m.takes[i] <= m.visit[i])
    m.room = pyo.Constraint(list(m.take), rule=lambda m, k, g: m.take[k, g] <= wanted[k][g].units * m.takes[k])
    m.spare = pyo.Constraint(
        list(m.give), rule=lambda m, i, g: m.give[i, g] <= offered[i][g].units * (m.visit[i] - m.takes[i])
    )

    def taken(k: int) -> Any:
        return sum(m.take[k, g] for g in range(len(wanted.get(k, ()))))

    def given(i: int) -> Any:
        return sum(m.give[i, g] for g in range(len(offered.get(i, ()))))

    m.receive = pyo.Constraint(list(wanted), rule=lambda m, k: sum(m.move[p] for p in pairs if p[1] == k) == taken(k))
    m.send = pyo.Constraint(list(offered), rule=lambda m, i: sum(m.move[p] for p in pairs if p[0] == i) == given(i))

    legs, takers = list(permutations(m.I, 2)), sorted({k for _, k in pairs})
    m.ride = pyo.Var([(k, i, j) for k in takers for i, j in legs if i != k], domain=pyo.NonNegativeReals)
    m.aboard = pyo.Constraint(list(m.ride), rule=lambda m, k, i, j: m.ride[k, i, j] <= most_in[k] * m.x[i, j])

    moves = dict(m.move.items())

    def carry(m: pyo.ConcreteModel, k: int, i: int) -> Any:
        arriving = sum(m.ride[k, j, i] for j in m.I if j not in (i, k))
        return sum(m.ride[k, i, j] for j in m.I if j != i) == arriving + moves.get((i, k), 0)

    m.carry = pyo.Constraint([(k, i) for k in takers for i in m.I if i != k], rule=carry)
    if van.capacity < sum(most_in[k] for k in takers):
        m.capacity = pyo.Constraint(
            legs, rule=lambda m, i, j: sum(m.ride[k, i, j] for k in takers if k != i) <= van.capacity * m.x[i, j]
        )


def chosen_moves(model: pyo.ConcreteModel) -> tuple[list[Transfer], list[list[int]]]:
    """The transfers and the tours of a solved night model."""
    legs = [(i, j) for (i, j), x in model.x.items() if (x.value or 0) > 0.5]
    following, tours = {i: j for i, j in legs if i != DEPOT}, []
    for stop in [*(j for i, j in legs if i == DEPOT), *following]:
        tours.append(list[int]())
        while stop in following:
            tours[-1].append(stop)
            stop = following.pop(stop)
    quantities = {pair: float(move.value or 0) for pair, move in model.move.items()}
    dust = _DUST * max(quantities.values(), default=0.0)
    return [(i, k, own) for (i, k), own in quantities.items() if own > dust], [tour for tour in tours if tour]


def set_night_start(model: pyo.ConcreteModel, transfers: Sequence[Transfer], tours: Sequence[Sequence[int]]) -> None:
    """Give the stops, the roles and the order of some moves to the variables, as a warm start."""
    base = [DEPOT] * model.van.from_depot
    legs = {leg for tour in tours for leg in pairwise([*base, *tour, *(base or tour[:1])])}
    for leg, x in model.x.items():
        x.value = int(leg in legs)
    for i in model.I:
        model.visit[i].value = int(any(i in tour for tour in tours))
        model.takes[i].value = int(any(i == taker for _, taker, _ in transfers))
        if not model.first[i].fixed:
            model.first[i].value = int(any(i == (tour[0] if base else min(tour)) for tour in tours))
