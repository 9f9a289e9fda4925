"""What can go wrong, sorted by what the user can do about it."""


class CirpError(Exception):
    """Base of every deliberate error. Each argument is one fault, in words fit to show a user."""

    @property
    def faults(self) -> tuple[str, ...]:
        return tuple(map(str, self.args))

    def __str__(self) -> str:
        return "\n".join(self.faults)


class InputError(CirpError, ValueError):
    """A file, value or option cannot be used as it stands."""


class InfeasibleError(CirpError):
    """The problem provably has no plan, or a given plan breaks its problem's rules."""


class NoPlanError(CirpError):
    """A search ended without a plan. This proves nothing: one may still exist."""
