"""The parameters of the night MIP."""

from typing import NamedTuple


class Night(NamedTuple):
    seconds: float = 60.0  # for one night's MIP, unless another limit is given
    most_retailers: int = 40  # that share; its variables grow with their cube, and beyond this it proves nothing
    seconds_per_ride: float = 5e-5  # to build one of those in Pyomo, which cannot be cut short
    quick_retailers: int = 10  # up to so many, it is quick enough to be solved for every night of a simulation
    compared_retailers: int = 15  # `compare` cuts a night to so many


NIGHT = Night()
