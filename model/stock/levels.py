"""Expected shortages and the stock levels that follow from them. Arguments broadcast."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special


def shortage(
    stock: ArrayLike, mean: ArrayLike, std: ArrayLike, distribution: str = "normal"
) -> tuple[np.ndarray, np.ndarray]:
    """E[(X - L)⁺] and P(X > L), for stock L and a demand X, of any number of days, with that `mean` and `std`.

    Poisson demand has its own deviation and ignores `std`.

    >>> [round(float(value), 4) for value in shortage(10, 10, 3)]  # 3 / √(2π), and one half
    [1.1968, 0.5]
    """
    stock, mean, spread = np.broadcast_arrays(np.asarray(stock, dtype=float), mean, std)
    with np.errstate(all="ignore"):
        if distribution == "poisson":
            random, whole = mean > 0, np.floor(stock)
            risk = special.gammainc(whole + 1, mean)
            short = mean * np.where(whole >= 1, special.gammainc(whole, mean), 1.0) - stock * risk
        elif distribution == "gamma":
            random, shape, scale = (spread > 1e-9 * mean) & (mean > 0), (mean / spread) ** 2, spread**2 / mean
            risk = special.gammaincc(shape, stock / scale)
            short = mean * special.gammaincc(shape + 1, stock / scale) - stock * risk
        else:
            random, z = spread > 1e-9 * mean, (stock - mean) / spread
            risk = special.ndtr(-z)
            short = spread * np.exp(-z * z / 2) / np.sqrt(2 * np.pi) - (stock - mean) * risk
    return np.maximum(np.where(random, short, mean - stock), 0.0), np.where(random, risk, stock < mean)


def level(fill_rate: float, mean: ArrayLike, std: ArrayLike, distribution: str = "normal") -> np.ndarray:
    """The stock whose expected shortage is (1 - β) · `mean`, with β = `fill_rate`.

    >>> round(float(level(0.98, mean=40, std=6)), 4)  # four days of 10 ± 3
    44.443
    """
    mean = np.asarray(mean) * np.ones(np.shape(std))
    allowed, stock = (1 - fill_rate) * mean, fill_rate * mean
    # The shortage is convex and at least mean - stock, so Newton's steps rise to the root from this start.
    for _ in range(200):
        short, risk = shortage(stock, mean, std, distribution)
        step = np.divide(short - allowed, risk, out=np.zeros_like(risk), where=(risk > 0) & (mean > 0))
        stock = stock + step
        if np.all(np.abs(step) <= 1e-12 * stock):
            break
    return stock
