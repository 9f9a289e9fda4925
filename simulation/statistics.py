"""Confidence intervals for a mean, and what the interval of a saving allows one to say."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

ROUNDING_ERROR = 1e-9  # a saving of at most this fraction of the cost counts as none
_UPPER_QUANTILE = 0.975  # of a two-sided 95% interval


class Interval(NamedTuple):
    """A mean with the limits of its 95% confidence interval. They are None if there is only one observation."""

    mean: float
    low: float | None
    high: float | None


def interval(sample: np.ndarray) -> Interval:
    """Student's t interval for the mean of independent observations.

    >>> [round(value, 4) for value in interval(np.array([1.0, 2.0, 3.0]))]  # 2 ± 4.3027 / √3
    [2.0, -0.4841, 4.4841]
    """
    mean = float(np.mean(sample))
    size = len(sample)
    if size < 2:
        return Interval(mean, None, None)
    t_quantile = stdtrit(size - 1, _UPPER_QUANTILE)
    half_width = float(t_quantile * np.std(sample, ddof=1) / size**0.5)
    return Interval(mean, mean - half_width, mean + half_width)


def describe_saving(saving: Interval, cost: float) -> str:
    """Describe a saving per day on a cost per day, as the predicate of a sentence.

    >>> describe_saving(Interval(-2.0, -3.0, -1.0), 100)
    'costs 2.00 a day more (95% interval 1.00 to 3.00)'
    """
    mean, low, high = saving
    negligible = ROUNDING_ERROR * cost
    if low is None or high is None:
        verb = "saved" if mean >= 0 else "lost"
        return f"{verb} {abs(mean):,.2f} a day, though one short run proves little"
    if max(abs(low), abs(high)) <= negligible:
        return "costs the same"
    if low > negligible:
        return f"saves {mean:,.2f} a day (95% interval {low:,.2f} to {high:,.2f})"
    if high < -negligible:
        return f"costs {-mean:,.2f} a day more (95% interval {-high:,.2f} to {-low:,.2f})"
    return f"has no clear saving ({mean:,.2f} a day, 95% interval {low:,.2f} to {high:,.2f})"


def pays(saving: Interval, cost: float) -> bool | None:
    """True if a saving on `cost` is significantly above 0, False if it clearly is not, and None if that is open."""
    negligible = ROUNDING_ERROR * cost
    if saving.low is None or saving.high is None or saving.low <= negligible < saving.high:
        return None
    return saving.low > negligible
