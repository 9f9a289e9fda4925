"""Distances between coordinates. Points are arrays whose last axis is (east, north)."""

import numpy as np

EARTH_RADIUS_KM = 6371.0088


def euclidean(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Straight-line distance.

    >>> float(euclidean(np.array([0, 0]), np.array([30, 40])))
    50.0
    """
    return np.sqrt((a[..., 0] - b[..., 0]) ** 2 + (a[..., 1] - b[..., 1]) ** 2)


def great_circle(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Haversine distance in km between (lon, lat) points in degrees.

    >>> round(float(great_circle(np.array([0, 0]), np.array([0, 90]))), 1)
    10007.6
    """
    a = np.radians(a)
    b = np.radians(b)
    north = np.sin((a[..., 1] - b[..., 1]) / 2) ** 2
    east = np.sin((a[..., 0] - b[..., 0]) / 2) ** 2 * (np.cos(a[..., 1]) * np.cos(b[..., 1]))
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(north + east, 1.0)))
