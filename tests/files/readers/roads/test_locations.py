import itertools
import json

import pytest

import cirp

POINTS = [[4, 50], [4.1, 50], [4.103, 50]]
METRES = [[0, 8000, 8200], [8000, 0, 300], [8200, 300, 0]]


def read_osrm(tmp_path, **answer):
    (path := tmp_path / "table.json").write_text(json.dumps({"code": "Ok", "distances": METRES, **answer}))
    depot, *retailers = [{"id": name, "lon": lon, "lat": lat} for name, (lon, lat) in zip("DAB", POINTS, strict=True)]
    problem = {"depot": depot, "retailers": retailers, "defaults": {"demand": 1}, "fleet": {"capacity": 9}}
    return cirp.read(problem, distances=path)


def waypoints(points, **keys):
    return [{"location": point, **keys} for point in points]


@pytest.mark.parametrize("key", ["sources", "destinations"])
@pytest.mark.parametrize("points", list(itertools.permutations(POINTS))[1:])
def test_any_other_order_is_refused(tmp_path, key, points):
    with pytest.raises(cirp.InputError, match="is in another order than the sites"):
        read_osrm(tmp_path, **{key: waypoints(points)})


@pytest.mark.parametrize(
    "sources",
    [
        waypoints(POINTS),
        waypoints([POINTS[0], POINTS[2], POINTS[2]]),
        waypoints([[lon, lat + 0.04] for lon, lat in POINTS], distance=4450),
        [None, {"location": "here"}, {}],
    ],
)
def test_sites_that_were_moved_to_a_road_are_accepted(tmp_path, caplog, sources):
    assert read_osrm(tmp_path, sources=sources, destinations=sources).distances[1, 2] == 0.3
    assert caplog.text == ""


def test_a_table_for_other_places_gets_a_warning(tmp_path, caplog):
    read_osrm(tmp_path, sources=waypoints([point[::-1] for point in POINTS]))
    assert "its locations for 'D', 'A', 'B' are over 2 km" in caplog.text


def test_only_a_small_negative_leg_is_missing(tmp_path, caplog):
    assert read_osrm(tmp_path, distances=[METRES[0], [8000, 0, -8.7], METRES[2]]).distances[1, 2] == 16.2
    assert "taken as missing" in caplog.text
    with pytest.raises(cirp.InputError, match="must be 0 or more"):
        read_osrm(tmp_path, distances=[METRES[0], [8000, 0, -8000], METRES[2]])
