"""The limits on the size and the time of the night MIP. Its size is the number of retailers that share."""

from typing import NamedTuple


class NightMipParameters(NamedTuple):
    # The default time limit for all of one night's MIPs together.
    seconds: float = 60.0

    # The largest MIP that is built. Its variables grow with the cube of its size, and a larger one proves nothing.
    max_retailers: int = 40

    # The most arcs between retailers, over all its tours, that the MIP with variables for each tour may have.
    max_arcs_by_tour: int = 90

    # The fraction of the time left that the MIP with variables for each tour gets if its bound proves nothing. It can
    # then only find better moves.
    time_fraction_without_proof: float = 0.1

    # The time that Pyomo takes to build one flow variable with its rows. Building cannot be interrupted, so a MIP that
    # would take longer to build than the time limit allows is not built.
    build_seconds_per_variable: float = 5e-5

    # The largest MIP that is quick enough to be solved for every night of a simulation.
    quick_retailers: int = 10

    # The size to which `cirp.compare` cuts a night, so that the MIP can be expected to prove its optimum.
    compared_retailers: int = 15


NIGHT_MIP = NightMipParameters()
