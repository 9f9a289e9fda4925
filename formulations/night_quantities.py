"""The numerical treatment of quantities in the night's MIPs: their scaling for a solver, and their rounding afterwards.

Solvers' tolerances are absolute. So very large or very small quantities get a factor in the suffix `scaling_factor`.
The model itself stays in the problem's units.
"""

import math
from collections.abc import Iterable

import pyomo.environ as pyo

from cirp.formulations.night_segments import Segments
from cirp.model.van import Transfer, Van

# If the most that a retailer can trade lies outside this range, the quantities are rescaled.
_MIN_UNSCALED_QUANTITY = 1
_MAX_UNSCALED_QUANTITY = 10_000
_RESCALED_QUANTITY = 100  # the most that a retailer can trade after rescaling

# A quantity below this fraction of the largest one is only what a solver's tolerance has left.
_NEGLIGIBLE_FRACTION = 1e-7


def has_integer_transfers(van: Van, segments: Segments) -> bool:
    """Whether a model insists on whole units. An integer variable cannot be rescaled, so large ones are relaxed."""
    return van.whole_units and _quantity_unit(segments) <= 1


def scale_quantities(m: pyo.ConcreteModel, segments: Segments, quantities: Iterable[pyo.Var]) -> None:
    """Let a solver see the segments and some other quantities in a unit that gives them a moderate size."""
    factor = 1 / _quantity_unit(segments)
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.LOCAL)
    for quantity in (m.take, m.give, *quantities):
        m.scaling_factor.set_value(quantity, factor)


def _quantity_unit(segments: Segments) -> float:
    """The quantity that a solver sees as 1."""
    totals = [sum(segment.units for segment in own) for side in segments for own in side.values()]
    largest = max(totals, default=1.0)
    if _MIN_UNSCALED_QUANTITY <= largest <= _MAX_UNSCALED_QUANTITY:
        return 1.0
    return largest / _RESCALED_QUANTITY


def chosen_transfers(m: pyo.ConcreteModel, moves: Iterable[pyo.Var]) -> list[Transfer]:
    """The transfers in some variables by (sender, recipient), rounded down if they must be whole."""
    transfers = [(i, k, move.value or 0.0) for by_pair in moves for (i, k), move in by_pair.items()]
    negligible = _NEGLIGIBLE_FRACTION * max((quantity for _, _, quantity in transfers), default=0.0)
    if m.van.whole_units:
        allowance = min(negligible, 0.5)
        transfers = [(i, k, float(math.floor(quantity + allowance))) for i, k, quantity in transfers]
    return [(i, k, quantity) for i, k, quantity in transfers if quantity > negligible]
