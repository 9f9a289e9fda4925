"""`cirp.generate`."""

from collections.abc import Sequence

import numpy as np

from cirp.model.problem import MAX_RETAILERS, Problem
from cirp.runtime.errors import InputError
from cirp.runtime.validation import require_whole, suggest

LAYOUTS = ("uniform", "clustered")


def generate(
    retailers: int = 40,
    *,
    seed: int = 0,
    layout: str = "uniform",
    radius: float = 100.0,
    vehicle_cost: float = 100.0,
    holding_cost: float = 0.08,
    lost_sale_cost: float = 100.0,
    variability: float = 0.3,
    storage: bool = False,
    shift_hours: float = 8.0,
    cycles: Sequence[int] = (1, 2, 3, 4, 6, 12),
) -> Problem:
    """A random problem: retailers within `radius` km of the depot, each selling 1 to 10 of a 100-unit truck.

    `variability` is demand_std / demand. With `storage`, a retailer can hold 3 to 10 days of its demand.
    """
    require_whole("retailers", retailers, most=MAX_RETAILERS)
    require_whole("seed", seed, least=0)
    if layout not in LAYOUTS:
        raise InputError(f"there is no layout {layout!r}; {suggest(str(layout), LAYOUTS)}")
    levels = {
        "radius": radius,
        "holding_cost": holding_cost,
        "lost_sale_cost": lost_sale_cost,
        "variability": variability,
    }
    if faults := [
        f"{name} is {value!r}; it must be a number from 0 to 1e9"
        for name, value in levels.items()
        if not 0 <= value <= 1e9
    ]:
        raise InputError(*faults)
    rng = np.random.default_rng(seed)
    demand, days = rng.uniform(1, 10, retailers).round(1), rng.uniform(3, 10, retailers)
    points = _in_disc(rng, retailers)
    if layout == "clustered":
        towns = _in_disc(rng, max(2, round(retailers**0.5 / 2)))
        points = 0.85 * towns[rng.integers(len(towns), size=retailers)] + 0.15 * points
    records = [
        {
            "id": f"R{number}",
            "x": round(radius * x, 1),
            "y": round(radius * y, 1),
            "demand": rate,
            "demand_std": round(variability * rate, 6),
            "holding_cost": holding_cost,
            "storage": round(cover * rate) if storage else None,
            "stop_cost": 10,
            "stop_hours": 0.25,
            "lost_sale_cost": lost_sale_cost,
        }
        for number, (x, y, rate, cover) in enumerate(np.column_stack([points, demand, days]).tolist(), 1)
    ]
    return Problem(
        name=f"{layout}-{retailers}-{seed}",
        depot={"x": 0, "y": 0},
        retailers=records,
        cycles=cycles,
        fleet={
            "capacity": 100,
            "cost_per_day": vehicle_cost,
            "cost_per_km": 1.2,
            "shift_hours": shift_hours,
            "loading_hours": 0.5,
            "dispatch_cost": 20,
        },
        redistribution={"cost_per_km": 0.6, "stop_cost": 5, "unit_km_cost": 0.01},
    )


def _in_disc(rng: np.random.Generator, count: int) -> np.ndarray:
    angle, distance = rng.uniform(0, 2 * np.pi, count), np.sqrt(rng.uniform(size=count))
    return np.column_stack([distance * np.cos(angle), distance * np.sin(angle)])
