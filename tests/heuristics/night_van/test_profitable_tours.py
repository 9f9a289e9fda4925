from types import SimpleNamespace

import numpy as np

from cirp.heuristics.night_van import profitable_tours as module
from cirp.heuristics.night_van.search_state import NO_SITE, TOUR


def test_a_tour_that_its_second_improvement_empties_costs_no_other_tour(monkeypatch):
    """The loop runs uncompiled, with a local search that empties the first of the two tours that get a van."""
    seeds = iter([1, 2, 3])
    improved = []

    def improve_tour(_, tour):
        seed = tour.sites[0]
        tour.site_count = 0 if seed == 1 and seed in improved else 2
        improved.append(seed)

    monkeypatch.setattr(module, "improve_tour", improve_tour)
    monkeypatch.setattr(module, "_next_seed", lambda _: next(seeds, NO_SITE))
    monkeypatch.setattr(module, "_keep_most_profitable", lambda *_: 2)
    for name in ("_set_potential_savings", "_reserve_stops", "_release_stops"):
        monkeypatch.setattr(module, name, lambda *_: None)
    search = SimpleNamespace(work=SimpleNamespace(max_vans=2, first_retailer=0), sites=range(7))
    tours = np.zeros(4, dtype=TOUR).view(np.recarray)
    count = module._build_tours.py_func(search, tours)
    assert [(tour.sites[0], tour.site_count) for tour in tours[:count]] == [(2, 2)]
    assert improved == [1, 2, 3, 1, 2]
