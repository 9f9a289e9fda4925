"""The fleet of the research problems in which a vehicle makes one trip a day, at speed 1."""

from pathlib import Path
from typing import Any

from cirp.model.consistency import MAX_TYPES
from cirp.runtime.errors import InputError


def depots_and_fleet(
    depots: list[dict[str, Any]], trucks: list[dict[str, Any]], max_vehicles: int | None, path: Path
) -> dict[str, Any]:
    """The keys of a problem for its depots and vehicles.

    `trucks` has the keys of each depot's vehicles. If those differ, each depot gets a vehicle type of its own.
    """
    places = {"depots": depots} if len(depots) > 1 else {"depot": depots[0]}
    fleet = {"speed": 1, "max_trips": 1, "max_vehicles": max_vehicles}
    if all(truck == trucks[0] for truck in trucks):
        return {**places, "fleet": {**fleet, **trucks[0]}}
    if len(depots) > MAX_TYPES:
        raise InputError(
            f"{path}: has {len(depots)} depots whose limits or hours differ, and the most is {MAX_TYPES}; "
            "give all the same"
        )
    vehicle_types = [
        {"name": f"depot {depot['id']}", "depot": depot["id"], **truck}
        for depot, truck in zip(depots, trucks, strict=True)
    ]
    return {**places, "fleet": fleet, "vehicle_types": vehicle_types}
