"""How long-running work tells its caller where it stands."""

from collections.abc import Callable

# Called with the share of the work done (0 to 1) and a short note, such as the best cost so far.
Progress = Callable[[float, str], None]
