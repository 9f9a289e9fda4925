"""The best transfers and van tours of one night, with an upper bound on the saving of all feasible moves.

The *moves* of a night are its transfers and its tours. Their *saving* is the expected cost that they save by the value
function, less the van's bill. Every candidate, from a heuristic or from a MIP, is checked and billed as in a
simulation, and the best one is returned.

There are three MIPs, and `coverage.py` says when the bound of each holds for all feasible moves:

- `night_model` has each retailer on one tour at most. It is all that a van without limits needs.
- `by_tour_model` has variables for each tour, and so is only for a few retailers or a few vans.
- `relaxed_model` gives a bound wherever neither of those covers all feasible moves.

A Lagrangian bound needs no solver, so a night whose MIPs are too large to build still gets a gap.

Retailers are positions in `problem.retailers`. The van's matrices go by site number, which is one more.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from cirp.formulations.night import NightData, chosen_moves, night_model, set_night_start
from cirp.formulations.night_by_tour import by_tour_model, chosen_moves_by_tour, set_start_by_tour
from cirp.formulations.night_relaxation import relaxed_model
from cirp.model.value_function import ValueFunction
from cirp.model.van import TRANSFER, Transfer, Van, as_transfers, stock_change
from cirp.runtime.errors import CirpError, InputError
from cirp.runtime.interrupts import interruptible
from cirp.runtime.notices import warn
from cirp.solvers.backends.failures import has_failed
from cirp.solvers.backends.limits import Limits
from cirp.solvers.backends.models import solve_model
from cirp.solvers.night.capped_night import CappedNight
from cirp.solvers.night.coverage import Coverage
from cirp.solvers.night.parameters import NIGHT_MIP

# Moves count as optimal if their gap is below this fraction of their saving plus their bill.
_OPTIMALITY_TOLERANCE = 1e-6

# The relative error that floating-point arithmetic may leave in a stock or in its value.
_ROUNDING = 1e-12

# A solver's quantities may break a limit within its tolerance. They are scaled by the first of these that mends that.
_SCALE_FACTORS = (1.0, 1 - 1e-9, 1 - 1e-7, 1 - 1e-5)

_Tours = list[list[int]]
_Bill = Callable[[np.ndarray, _Tours], float]  # from transfers and tours to their bill, or inf if they break a rule


class ExactNight(NamedTuple):
    """A night's moves, with a proof of how good they are."""

    transfers: np.ndarray  # of the dtype TRANSFER
    tours: _Tours
    saving: float
    bound: float  # no feasible moves save more than this
    status: str  # "optimal" or "feasible"

    @property
    def gap(self) -> float:
        """The fraction of the bound by which the saving falls short of it."""
        return 1 - self.saving / self.bound if self.bound > 0 else 0.0


class _Candidate(NamedTuple):
    """Feasible moves, with their saving and their bill."""

    transfers: np.ndarray
    tours: _Tours
    saving: float
    bill: float


def exact_night(
    night: NightData, bill: _Bill, starts: Sequence[tuple[np.ndarray, _Tours]], limits: Limits
) -> ExactNight:
    """The best moves found within the limits. They save no less than any of the `starts`, which are moves too.

    The night's value function must reach as high as moves can take each stock.
    """
    with interruptible() as stop:  # the MIPs share this stop signal, so that their failures give one warning
        search = _Search(night, bill, replace(limits, stop=stop))
        for transfers, tours in starts:
            search.consider(transfers, tours)
        if search.can_go_on():
            _solve_mips(search, CappedNight(night))
    return search.result()


class _Search:
    """The moves and the upper bounds that have been found for a night."""

    def __init__(self, night: NightData, bill: _Bill, limits: Limits) -> None:
        self._value_function = night.worth()
        self._van = night.van
        self._retailer_count = int(night.shares.sum())
        self._bill = bill
        self._limits = limits
        self._has_warned = False
        self._candidates = [_Candidate(np.empty(0, dtype=TRANSFER), [], saving=0.0, bill=0.0)]
        self.bounds = [_lagrangian_bound(self._value_function, night.van, night.shares)]

    def consider(self, transfers: np.ndarray, tours: _Tours) -> None:
        """Keep some moves as a candidate, scaled down just enough to be feasible, if that is possible."""
        for factor in (1.0,) if self._van.whole_units else _SCALE_FACTORS:
            scaled = transfers.copy()
            scaled["quantity"] *= factor
            bill = self._bill(scaled, tours)
            if bill < math.inf:
                change = stock_change(scaled, len(self._value_function.stock))
                self._candidates.append(_Candidate(scaled, tours, self._value_function.saving(change) - bill, bill))
                return

    def result(self) -> ExactNight:
        """The best candidate with the least bound. A solver's bound that a candidate beats is wrong, and is ignored."""
        transfers, tours, saving, bill = max(self._candidates, key=lambda candidate: candidate.saving)
        largest_term = float(np.abs(self._value_function.slope * self._value_function.edges[:, 1:]).max())
        tolerance = _OPTIMALITY_TOLERANCE * (saving + bill) + _ROUNDING * largest_term
        lagrangian_bound, *solver_bounds = self.bounds
        bound = min([lagrangian_bound, *(bound for bound in solver_bounds if bound >= saving - tolerance)])
        if bound - saving <= tolerance:
            return ExactNight(transfers, tours, saving, bound=saving, status="optimal")
        return ExactNight(transfers, tours, saving, bound=bound, status="feasible")

    def can_go_on(self) -> bool:
        """Whether a gap is left, and there is time to build another MIP."""
        build_seconds = self._retailer_count**3 * NIGHT_MIP.build_seconds_per_variable
        can_build = self._retailer_count <= NIGHT_MIP.max_retailers and build_seconds <= self._limits.seconds
        return can_build and self.result().status != "optimal"

    def best_start(self, suits: Callable[[_Tours], bool]) -> tuple[list[Transfer], _Tours]:
        """The best candidate whose tours suit a model, as its warm start."""
        suitable = [candidate for candidate in self._candidates if suits(candidate.tours)]
        best = max(suitable, key=lambda candidate: candidate.saving)
        return best.transfers.tolist(), best.tours

    def solve(
        self,
        model: pyo.ConcreteModel,
        read_moves: Callable[[pyo.ConcreteModel], tuple[list[Transfer], _Tours]],
        fraction_of_time: float,
    ) -> float:
        """Solve a MIP in a fraction of the time left, consider its moves, and return its bound on the saving."""
        seconds = fraction_of_time * self._limits.seconds
        try:
            solved = solve_model(model, seconds=seconds, gap=_OPTIMALITY_TOLERANCE / 10, solver=self._limits.solver)
        except InputError:
            raise
        except CirpError:
            self._warn_of_failure()
            return math.inf
        if solved.objective < math.inf:
            transfers, tours = read_moves(model)
            self.consider(as_transfers(transfers), tours)
        if solved.status == "infeasible":  # this is false, since moving nothing is always feasible
            self._warn_of_failure()
            return math.inf
        return -solved.bound  # the MIPs minimise the negative of the saving

    def _warn_of_failure(self) -> None:
        """Warn of a failure that `solve_model` does not report itself, unless there has been a warning."""
        if self._has_warned or has_failed(self._limits.stop):
            return
        self._has_warned = True
        warn(
            f"The solver {self._limits.solver!r} failed on a MIP of the night, so value-exact makes the best moves "
            "that it has, and its bound may be loose. For a proof, try another solver."
        )


def _solve_mips(search: _Search, night: NightData) -> None:
    """Solve the MIPs that the night needs, until its gap is closed or its time is up.

    Each MIP may give better moves. Its bound is recorded only if the MIP covers all feasible moves.
    """
    movable = float(night.worth().units_below[night.shares].sum())
    coverage = Coverage(night.van, night.shares, movable)
    tour_count = min(coverage.max_tours, NIGHT_MIP.max_arcs_by_tour // (2 * coverage.pair_count))
    by_tour_model_is_exact = tour_count == coverage.max_tours and coverage.max_load_loses_nothing

    model = night_model(night)
    set_night_start(model, *search.best_start(_are_disjoint))
    if coverage.one_tour_each_loses_nothing:
        search.bounds.append(search.solve(model, chosen_moves, fraction_of_time=1.0))
        return
    search.solve(model, chosen_moves, fraction_of_time=0.5)

    if search.can_go_on():
        model = relaxed_model(night, coverage.max_tours, coverage.shortest_km, coverage.least_hours)
        set_night_start(model, *search.best_start(_are_disjoint))
        fraction_of_time = 0.5 if by_tour_model_is_exact else 1 - NIGHT_MIP.time_fraction_without_proof
        search.bounds.append(search.solve(model, _moves_of_relaxation, fraction_of_time))

    if (by_tour_model_is_exact or tour_count > 1) and search.can_go_on():
        model = by_tour_model(night, tour_count, coverage.max_load)
        _, start_tours = search.best_start(lambda tours: len(tours) <= tour_count)
        set_start_by_tour(model, start_tours)
        if by_tour_model_is_exact:
            search.bounds.append(search.solve(model, chosen_moves_by_tour, fraction_of_time=1.0))
        else:
            search.solve(model, chosen_moves_by_tour, NIGHT_MIP.time_fraction_without_proof)


def _are_disjoint(tours: _Tours) -> bool:
    stops = [stop for tour in tours for stop in tour]
    return len(set(stops)) == len(stops)


def _moves_of_relaxation(model: pyo.ConcreteModel) -> tuple[list[Transfer], _Tours]:
    """The moves of a solved relaxation. There are none if a retailer has several visits, as the tours are ambiguous."""
    if any(visit.value > 1 for visit in model.visit.values()):
        return [], []
    return chosen_moves(model)


def _lagrangian_bound(value_function: ValueFunction, van: Van, shares: np.ndarray) -> float:
    """An upper bound on the saving, from the Lagrangian relaxation of the balance between what is sent and received.

    The multiplier acts as a price at which each retailer may buy or sell any amount. A retailer that does so pays for
    its stop and for the shortest arc into it. Any moves need at least two retailers and one tour.
    """
    sites = np.flatnonzero(shares) + 1
    if len(sites) < 2:
        return 0.0
    tariff = van.tariff
    origins = np.append(sites, 0) if van.from_depot else sites
    shortest_arc_km = np.array([van.km[origins[origins != site], site].min() for site in sites])
    # The next three arrays go by [retailer, cell of its value function].
    slope = value_function.slope[shares]
    above_stock = value_function.units_above[shares]
    below_stock = value_function.units_below[shares]

    def bound_at(multiplier: float) -> float:
        from_buying = np.maximum(slope - multiplier, 0) * above_stock
        from_selling = np.maximum(multiplier - slope, 0) * below_stock
        net_gains = (from_buying + from_selling).sum(axis=1) - tariff.stop_cost - tariff.cost_per_km * shortest_arc_km
        *others, second_best, best = np.sort(net_gains)
        return float(best + second_best + np.maximum(others, 0).sum() - tariff.tour_cost)

    # The bound is convex in the multiplier, so bisection finds the slope that gives the least.
    multipliers = np.unique(slope)
    while len(multipliers) > 1:
        half = len(multipliers) // 2
        is_rising = bound_at(multipliers[half - 1]) <= bound_at(multipliers[half])
        multipliers = multipliers[:half] if is_rising else multipliers[half:]
    return max(bound_at(multipliers[0]), 0.0)  # moving nothing saves 0
