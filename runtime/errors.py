"""What can go wrong, sorted by what the user can do about it."""


class CirpError(Exception):
    """The base class of every error that cirp raises on purpose.

    Parameters
    ----------
    *faults
        One message for each fault, in words fit to show a user. The error's text has one on each line.

    Examples
    --------
    >>> import cirp
    >>> try:
    ...     cirp.generate(0)
    ... except cirp.CirpError as error:
    ...     print(error.faults)
    ('retailers is 0; it must be a whole number, from 1 to ...',)
    """

    @property
    def faults(self) -> tuple[str, ...]:
        """The message of each fault."""
        return tuple(map(str, self.args))

    def __str__(self) -> str:
        return "\n".join(self.faults)


class InputError(CirpError, ValueError):
    """A file, value or option cannot be used as it stands.

    Parameters
    ----------
    *faults
        One message for each fault, which names its place and a remedy.

    Examples
    --------
    >>> import cirp
    >>> try:
    ...     cirp.generate(5, seed=-1)
    ... except cirp.InputError as error:
    ...     print(error)
    seed is -1; it must be a whole number, at least 0
    """


class InfeasibleError(CirpError):
    """The problem provably has no plan, or a given plan breaks its problem's rules.

    Parameters
    ----------
    *faults
        One message for each reason.

    Examples
    --------
    >>> import cirp
    >>> retailer = {"id": "A", "x": 1, "y": 0, "demand": 50}
    >>> problem = cirp.Problem(depot={"x": 0, "y": 0}, retailers=[retailer], fleet={"capacity": 10})
    >>> try:
    ...     cirp.plan(problem)
    ... except cirp.InfeasibleError:
    ...     print("One day's demand does not fit on a truck.")
    One day's demand does not fit on a truck.
    """


class NoPlanError(CirpError):
    """A search ended without a plan. This proves nothing: one may still exist.

    Parameters
    ----------
    *faults
        The messages that say what the search could not achieve.

    Examples
    --------
    It is not an `InfeasibleError`, so a caller can catch it alone and try again with more effort.

    >>> import cirp
    >>> issubclass(cirp.NoPlanError, cirp.InfeasibleError)
    False
    """
