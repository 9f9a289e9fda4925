"""The tuning of phase 2."""

from typing import NamedTuple


class Fleet(NamedTuple):
    scrambles: int = 200  # by default, and at most within a budget
    scramble_tries: int = 8  # random spots that a scramble offers each route
    # A scramble and its repair take as long as steps_per_scramble + routes² · cycles / spots_per_step search steps.
    steps_per_scramble: int = 30
    spots_per_step: int = 40
    batch: int = 100  # routes that are relocated between two looks at the budget
    most_nodes: int = 20_000  # past this, a clique search answers "does not fit": safe, and it bounds a step's time


FLEET = Fleet()
