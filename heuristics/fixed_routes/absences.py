"""Lets the joint search leave retailers unserved, at a price that rises for as long as they are.

Overtime alone can freeze a tight fleet with one day a little too long. The rising prices make the retailers that are
hard to fit push out easier ones, as the absence counters of Christiaens and Vanden Berghe (2020) do. To the kernels,
an absence is one more pattern: it never runs, and its column of the cost table holds the prices.
"""

import numpy as np

from cirp.heuristics.fixed_routes.instance import Instance
from cirp.heuristics.fixed_routes.parameters import Pressure
from cirp.heuristics.fixed_routes.working_arrays import State


def with_absence(data: Instance) -> Instance:
    """The last rank is the absence, which is barred until it gets prices."""
    pattern, risk = np.append(data.pattern, data.pattern[0]), data.risk
    pattern[["rate", "cycle", "stride", "visits", "half", "double"]][-1] = 0.0, 1, 1, 0, 0, len(data.pattern) - 1
    return data._replace(
        pattern=pattern,
        stock=np.insert(data.stock, len(data.pattern), np.inf, axis=1),
        risk=risk
        and risk._replace(
            **{key: np.insert(getattr(risk, key), len(data.pattern), 0, axis=1) for key in ("load", "extra")}
        ),
        offsets=np.vstack([data.offsets, data.offsets[0]]),
        gcd=np.vstack([data.gcd, np.ones_like(data.gcd[0])]),
    )


def open_absences(data: Instance, pressure: Pressure, unit: float) -> None:
    """`unit` is the trip cost a day per retailer."""
    data.stock[:, -1] = pressure.alone * data.site["alone"] + pressure.absence * unit
    data.stock[0, -1] = 0.0


def press(data: Instance, state: State, pressure: Pressure, unit: float, steps: int) -> None:
    """Raise the prices of the absent retailers; if there are none, that of any overtime."""
    status, sweeps = state.status[0], steps / (len(data.site) - 1)
    if (absent := state.route["pattern_index"][state.stop["route"][1:]] == len(data.pattern) - 1).any():
        data.stock[1:, -1] += pressure.absence_growth * sweeps * unit * absent
    elif status["overloaded"]:
        status["overtime_price"] = min(
            status["overtime_price"] * (1 + pressure.overtime_growth) ** sweeps, data.forbidden
        )
