"""How long-running work tells its caller how far it has come."""

from collections.abc import Callable

# It is called with the fraction of the work that is done (0 to 1) and a short note, such as the best cost so far.
Progress = Callable[[float, str], None]
