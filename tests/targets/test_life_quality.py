import math

import numpy as np
import pytest
from scipy import integrate, special

from betapoint.models.errors import InputError
from betapoint.studies.targets import LifeQuality, LifeTable

A, B = 5e-5, 0.09  # Gompertz: the mortality is A exp(B age)


def gompertz(step):
    ages = np.arange(0, 130, step)
    return LifeTable(ages, A / B * np.exp(B * ages) * np.expm1(B * step) / step, max_age=130)


def gompertz_expectancy(age):
    level = A / B * math.exp(B * age)
    return math.exp(level) * special.exp1(level) / B


def test_pandeys_values():
    canada = LifeQuality(30_000)
    assert canada.index(77.5) == pytest.approx(609.152, abs=5e-4)
    assert canada.per_life_year == pytest.approx(150_000)
    assert canada.capacity(77.5, 0.1, population=775) == pytest.approx(150_000)
    assert LifeQuality.from_work(1, work_fraction=0.125, labour_share=0.7).exponent == pytest.approx(0.204082, abs=5e-7)


def test_spending_the_capacity_leaves_the_index_unchanged():
    society = LifeQuality(30_000)
    poorer = LifeQuality(30_000 - society.capacity(77.5, 1e-4))
    assert poorer.index(77.5 + 1e-4) == pytest.approx(society.index(77.5), rel=1e-10)


@pytest.mark.parametrize("rate", [0, 1e-12, 0.03])
def test_constant_mortality(rate):
    table, years = LifeTable([0, 10], [0.02, 0.02], max_age=5000), 1 / (0.02 + rate)
    assert table.survival(50) == pytest.approx(math.exp(-1))
    assert table.expectancy(33.3, discount_rate=rate) == pytest.approx(years, rel=1e-12)
    assert table.mean_expectancy(discount_rate=rate) == pytest.approx(years, rel=1e-10)
    assert table.with_added_mortality(0.01).expectancy(discount_rate=rate) == pytest.approx(1 / (0.03 + rate))
    assert LifeQuality(30_000).per_life(table, discount_rate=rate) == pytest.approx(150_000 * years, rel=1e-10)


def test_gompertz_mortality():
    table = gompertz(0.05)
    for age in (0, 40, 80):
        assert table.expectancy(age) == pytest.approx(gompertz_expectancy(age), rel=1e-5)
    total, _ = integrate.quad(lambda age: math.exp(-A / B * math.expm1(B * age)) * gompertz_expectancy(age), 0, 130)
    assert table.mean_expectancy() == pytest.approx(total / gompertz_expectancy(0), rel=1e-5)


def test_sensitivity_is_the_slope_for_the_people_now_alive():
    table, ages = gompertz(5), np.linspace(0, 130, 521)

    def mean(change):
        changed = table.with_added_mortality(change)
        return integrate.simpson([table.survival(a) * changed.expectancy(a, discount_rate=0.02) for a in ages], x=ages)

    slope = (mean(-1e-6) - mean(1e-6)) / 2e-6 / mean(0)
    assert table.mortality_sensitivity(discount_rate=0.02) == pytest.approx(slope, rel=1e-6)


def test_an_abridged_table_of_probabilities():
    table = LifeTable.from_probabilities([0, 1, 5, 10], [0.1, 0.2, 0.5, 1])
    assert [table.survival(age) for age in (1, 5, 10, 15, 111)] == pytest.approx([0.9, 0.72, 0.36, 0.18, 0])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: LifeTable([1, 2], [0.1, 0.1]), "start at 0"),
        (lambda: LifeTable([0, 110], [0.1, 0.1]), "max_age"),
        (lambda: LifeTable([0, 1], [0.1]), "1 values for 2 ages"),
        (lambda: LifeTable([0], [0.1]).with_added_mortality(-0.2), "negative at age 0"),
        (lambda: LifeTable.from_probabilities([0, 1], [4.5, 0.1]), "probabilities"),
        (lambda: LifeQuality(-1), "gdp"),
    ],
)
def test_mistakes(call, message):
    with pytest.raises(InputError, match=message):
        call()
