"""The built-in redistribution policies."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from cirp.heuristics.night_van.pairing import last_loaded_first
from cirp.heuristics.night_van.sharing import profitable_tours
from cirp.model.van import TRANSFER
from cirp.runtime.errors import InputError
from cirp.runtime.validation import suggest
from cirp.simulation.nights.night import Moves, Night, Policy
from cirp.solvers.backends.limits import Limits
from cirp.solvers.night.parameters import NIGHT
from cirp.solvers.night.transshipment import solve_transshipment

if TYPE_CHECKING:
    from cirp.solvers.night.exact_night import ExactNight


def none(night: Night) -> Moves:
    return Moves()


def prorata(night: Night) -> Moves:
    transfers, tours = prorata_transfers(night)
    return night.within_limits(transfers, *tours)


def prorata_transfers(night: Night) -> Moves:
    """Move min(asked, offered), cutting the long side in proportion, on one tour through all who take part."""
    if len(takers := night.receivers) == 0 or len(givers := night.contributors) == 0:
        return Moves()
    offer, ask, *_ = night.transshipment()
    offered, asked, whole = offer.sum(), ask.sum(), night.van.whole_units
    if (moved := min(offered, asked)) <= 0:
        return Moves()
    loading = np.zeros(len(night.stock))
    loading[givers], loading[takers] = _share_out(moved, offer, offered, whole), -_share_out(moved, ask, asked, whole)
    tour = night.tour(loading.nonzero()[0])
    stops = np.array(tour)
    return Moves(last_loaded_first(stops, loading[stops]), [tour])


def _share_out(moved: float, claims: np.ndarray, total: float, whole: bool) -> np.ndarray:
    """In proportion to the claims. Whole units go to the largest remainders.

    >>> _share_out(4, np.array([1.0, 2, 7]), 10, whole=True).tolist()
    [0.0, 1.0, 3.0]
    """
    if not whole:
        return claims * (moved / total)
    shares, remainders = np.divmod(claims * moved, total)
    shares[np.argsort(-remainders, kind="stable")[: round(moved - shares.sum())]] += 1
    return shares


def lp(night: Night) -> Moves:
    return night.within_limits(lp_transfers(night).transfers)


def lp_transfers(night: Night) -> Moves:
    """The flows of the transshipment LP, as yet without a tour."""
    if len(takers := night.receivers) == 0 or len(givers := night.contributors) == 0:
        return Moves()
    flow = solve_transshipment(night.transshipment())
    rows, columns = flow.nonzero()
    transfers = np.empty(len(rows), dtype=TRANSFER)
    transfers["giver"], transfers["taker"], transfers["quantity"] = givers[rows], takers[columns], flow[rows, columns]
    return Moves(transfers)


def value(night: Night) -> Moves:
    """Whatever saves more expected cost than it is billed, on as many tours as pay."""
    return Moves(*profitable_tours(night.worth(), night.van, night.near, night.shares))


def value_exact(night: Night) -> Moves:
    """The optimum of what `value` searches for, or the best that a minute finds."""
    return Moves(*solved_night(night)[:2])


def solved_night(night: Night, seconds: float | None = NIGHT.seconds, solver: str = "highs") -> "ExactNight":
    from cirp.solvers.night.exact_night import exact_night

    worth = night.worth()
    start = profitable_tours(worth, night.van, night.near, night.shares)
    return exact_night(worth, night.van, night.shares, start, Limits.of(seconds, solver=solver))


def optimal(night: Night) -> Moves:
    """The policy of least long-run cost, for a few retailers with Poisson demand."""
    return Moves(*night.optimum().moves(night.stock, night.day))


DEFAULT: dict[str, Policy] = {"none": none, "prorata": prorata, "lp": lp, "value": value}
BUILT_IN = {**DEFAULT, "value-exact": value_exact, "optimal": optimal}
Policies = str | Policy | Sequence[str | Policy] | Mapping[str, str | Policy] | None


def resolve(policies: Policies) -> dict[str, Policy]:
    """Names, functions, or a mapping of labels to either, as a mapping of labels to functions."""
    if policies is None:
        return dict(DEFAULT)
    if not policies:
        raise InputError(f"no policy is given; name one of {', '.join(BUILT_IN)}")
    if isinstance(policies, Mapping):
        return {label: _one(policy) for label, policy in policies.items()}
    resolved: dict[str, Policy] = {}
    for policy in [policies] if isinstance(policies, str) or callable(policies) else policies:
        label = policy if isinstance(policy, str) else getattr(policy, "__name__", type(policy).__name__)
        if resolved.setdefault(label, _one(policy)) is not _one(policy):
            raise InputError(f"two policies are called {label!r}; pass a dict that gives each its own name")
    return resolved


def _one(policy: str | Policy) -> Policy:
    if callable(policy):
        return policy
    if policy not in BUILT_IN:
        raise InputError(f"there is no policy {policy!r}; {suggest(str(policy), BUILT_IN)}")
    return BUILT_IN[policy]
