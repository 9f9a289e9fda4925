"""Lines on the globe, cut where they cross the antimeridian, as RFC 7946 (section 3.1.9) asks of GeoJSON."""

import math
from itertools import pairwise

Point = list[float]  # longitude and latitude, in degrees


def cut_at_antimeridian(line: list[Point]) -> list[list[Point]]:
    """The parts of a line on either side of 180 degrees of longitude. Each leg goes the short way round.

    >>> cut_at_antimeridian([[179.0, 10.0], [-177.0, 14.0]])
    [[[179.0, 10.0], [180.0, 11.0]], [[-180.0, 11.0], [-177.0, 14.0]]]
    """
    parts = [[line[0]]]
    for (lon, lat), (next_lon, next_lat) in pairwise(line):
        if abs(next_lon - lon) > 180:
            edge = math.copysign(180.0, lon)
            degrees_before = abs(edge - lon)
            degrees_after = abs(next_lon + edge)
            fraction = degrees_before / (degrees_before + degrees_after) if degrees_before else 0.0
            crossing_lat = lat + fraction * (next_lat - lat)
            parts[-1].append([edge, crossing_lat])
            parts.append([[-edge, crossing_lat]])
        parts[-1].append([next_lon, next_lat])
    return parts
