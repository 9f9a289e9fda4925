"""Confidence intervals for means of paired differences."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit


class Interval(NamedTuple):
    """A mean with its 95% limits, which are None where there is only one observation."""

    mean: float
    low: float | None
    high: float | None


def interval(sample: np.ndarray) -> Interval:
    """Student's t interval.

    >>> [round(value, 4) for value in interval(np.array([1.0, 2.0, 3.0]))]  # 2 ± 4.3027 / √3
    [2.0, -0.4841, 4.4841]
    """
    mean, size = float(np.mean(sample)), len(sample)
    if size < 2:
        return Interval(mean, None, None)
    half = float(stdtrit(size - 1, 0.975) * np.std(sample, ddof=1) / size**0.5)
    return Interval(mean, mean - half, mean + half)


def saving_words(saving: Interval, cost: float) -> str:
    """What a saving a day on `cost` amounts to, as the rest of a sentence.

    >>> saving_words(Interval(-2.0, -3.0, -1.0), 100)
    'costs 2.00 a day more (95% interval 1.00 to 3.00)'
    """
    mean, low, high = saving
    noise = 1e-9 * cost
    if low is None or high is None:
        return f"{'saved' if mean >= 0 else 'lost'} {abs(mean):,.2f} a day, though one short run proves little"
    if max(abs(low), abs(high)) <= noise:
        return "costs the same"
    if low > noise:
        return f"saves {mean:,.2f} a day (95% interval {low:,.2f} to {high:,.2f})"
    if high < -noise:
        return f"costs {-mean:,.2f} a day more (95% interval {-high:,.2f} to {-low:,.2f})"
    return f"has no clear saving ({mean:,.2f} a day, 95% interval {low:,.2f} to {high:,.2f})"


def pays(saving: Interval, cost: float) -> bool | None:
    """Whether a saving a day on `cost` is clearly above 0, or clearly not; None if it could be either."""
    _, low, high = saving
    if low is None or high is None or low <= 1e-9 * cost < high:
        return None
    return low > 1e-9 * cost
