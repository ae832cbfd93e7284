import pytest
from scipy.special import ndtr

from betapoint.models.errors import InputError
from betapoint.studies.results import NoAnswerError
from betapoint.studies.targets import optimal_rates

SCATTER = {"resistance_cov": 0.2, "load_cov": 0.3}
ALL_TERMS = {"obsolescence_rate": 0.02, "demolition_cost": 0.2, "repair_cost": 0.2}

# (C1, H): p, Z with a benefit of 2, and the rates; from the root of the analytic derivative of eq B.1.
ULTIMATE_ONLY = {
    (0.003, 0.3): (4.07896, 0.986745, 2.71504e-05),
    (0.003, 3): (4.45298, 0.985589, 9.17616e-06),
    (0.003, 30): (5.17025, 0.983369, 1.26437e-06),
    (0.03, 0.3): (3.36336, 0.889489, 0.000240104),
    (0.03, 3): (3.70279, 0.879059, 8.3919e-05),
    (0.03, 30): (4.36692, 0.85855, 1.17397e-05),
    (0.3, 0.3): (2.78171, 0.0702585, 0.00156149),
    (0.3, 3): (3.03899, -0.00640998, 0.000674908),
    (0.3, 30): (3.62393, -0.185124, 0.000106837),
}
WITH_ALL_TERMS = {
    (0.003, 0.3): (4.84823, 0.289239, 3.03129e-06, 0.000363499),
    (0.003, 3): (4.90419, 0.289023, 2.59939e-06, 0.000322918),
    (0.03, 0.3): (3.84835, 0.112417, 5.39826e-05, 0.00319612),
    (0.03, 3): (3.94215, 0.108816, 4.07472e-05, 0.00259533),
    (0.03, 30): (4.3308, 0.0922198, 1.30263e-05, 0.00110492),
    (0.3, 0.3): (2.96074, -1.27008, 0.000869564, 0.0234889),
    (0.3, 3): (3.09691, -1.3233, 0.00056004, 0.0172798),
    (0.3, 30): (3.54103, -1.51773, 0.000137953, 0.00635262),
}


@pytest.mark.parametrize(("terms", "table"), [({}, ULTIMATE_ONLY), (ALL_TERMS, WITH_ALL_TERMS)])
def test_appendix_b(terms, table):
    rows = optimal_rates([0.003, 0.03, 0.3], [0.3, 3, 30], **SCATTER, **terms).rows
    found = {(row.safety_cost, row.consequence): row for row in rows}
    assert len(found) == 9
    for key, expected in table.items():
        row = found[key]
        values = (row.safety_factor, 2 - row.cost, row.rate, row.service_rate)
        assert values[: len(expected)] == pytest.approx(expected, rel=1e-5)
        assert ndtr(-row.beta) == pytest.approx(row.rate)


def test_an_optimum_on_a_bound_is_no_target():
    with pytest.raises(NoAnswerError, match="safety cost 100 and consequence 0: no target follows"):
        optimal_rates([100], [0], **SCATTER, occurrence_rate=0.001)


def test_safety_must_cost_something():
    with pytest.raises(InputError, match="safety_costs: must be above 0"):
        optimal_rates([0], [3], **SCATTER)
