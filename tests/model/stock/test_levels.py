import numpy as np
import pytest
from scipy import integrate, stats

from cirp.model.stock.levels import level


@pytest.mark.parametrize(
    ("fill", "one_day", "four_days"), [(0.9, 10.4167, 37.2733), (0.98, 13.3437, 44.4430), (0.999, 16.9958, 52.5343)]
)
def test_level_table(fill, one_day, four_days):
    assert level(fill, [0, 10, 40], [0, 3, 6]) == pytest.approx([0, one_day, four_days], abs=5e-5)


@pytest.mark.parametrize("fill", [0.3, 0.9, 0.999])
@pytest.mark.parametrize(("demand", "std", "days"), [(10, 3, 4), (0.2, 1, 1), (500, 40, 2)])
def test_gamma_and_poisson_levels_leave_the_promised_shortage(fill, demand, std, days):
    allowed = (1 - fill) * days * demand
    gamma = stats.gamma(days * (demand / std) ** 2, scale=std**2 / demand)
    stock = level(fill, days * demand, days**0.5 * std, "gamma")
    assert integrate.quad(gamma.sf, stock, gamma.isf(1e-14))[0] == pytest.approx(allowed, rel=1e-6)
    units, stock = np.arange(3000), level(fill, days * demand, days**0.5 * std, "poisson")
    assert np.maximum(units - stock, 0) @ stats.poisson.pmf(units, days * demand) == pytest.approx(allowed)


@pytest.mark.parametrize("distribution", ["normal", "gamma"])
def test_levels_without_deviation_or_demand(distribution):
    assert level(0.9, [30, 0, 0], [0, 0, 2], distribution) == pytest.approx([27, 0, 0])
