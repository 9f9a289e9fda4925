"""Random numbers for kernels (SplitMix64). The state is passed in, so each search has its own stream."""

import numpy as np

from cirp.runtime.compiled import inner_kernel

# The increment and the two multipliers of SplitMix64.
_STEP = np.uint64(0x9E3779B97F4A7C15)
_MIX_1 = np.uint64(0xBF58476D1CE4E5B9)
_MIX_2 = np.uint64(0x94D049BB133111EB)


def new_random_state(rng: np.random.Generator) -> np.ndarray:
    """A kernel's random state, seeded from a NumPy generator."""
    return rng.integers(0, 2**64, size=1, dtype=np.uint64)


@inner_kernel
def uniform(random: np.ndarray) -> float:
    """Draw a number from [0, 1), and advance the state `random`."""
    random[0] += _STEP
    bits = random[0]
    bits = (bits ^ (bits >> np.uint64(30))) * _MIX_1
    bits = (bits ^ (bits >> np.uint64(27))) * _MIX_2
    # The top 53 bits fill the mantissa of a float.
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@inner_kernel
def random_below(random: np.ndarray, limit: int) -> int:
    """Draw a whole number from 0 to `limit` - 1, and advance the state `random`."""
    return int(uniform(random) * limit)
