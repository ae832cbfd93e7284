import mpmath
import pytest

from betapoint import targets
from betapoint.models.errors import InputError


@pytest.mark.parametrize(
    ("cost", "probabilities"),
    [
        ("large", [9.67603e-4, 4.83424e-4, 1.07800e-4]),
        ("normal", [1.07800e-4, 1.33457e-5, 5.41254e-6]),
        ("small", [1.33457e-5, 5.41254e-6, 1.30081e-6]),
    ],
)
def test_ultimate_targets(cost, probabilities):
    for consequences, pf in zip(["minor", "moderate", "large"], probabilities, strict=True):
        beta = targets.ultimate_beta(cost, consequences)
        assert targets.pf_from_beta(beta) == pytest.approx(pf, rel=5e-6)
        assert targets.ultimate_beta(cost, consequences, existing=True) == pytest.approx(beta - 0.5)


def test_serviceability_targets_round_the_printed_rates():
    for cost, rate in {"large": 0.1, "normal": 0.05, "small": 0.01}.items():
        assert targets.serviceability_beta(cost) == pytest.approx(targets.beta_from_pf(rate), abs=0.06)


def test_bridges():
    assert [targets.bridge_span_beta(span) for span in (10, 20, 49, 50, 100, 300)] == [2.7, 3.3, 3.3, 3.7, 4.4, 4.4]
    assert (targets.bridge_beta("component"), targets.bridge_beta("system")) == (3.5, 5.5)
    assert (targets.fatigue_beta(inspectable=True), targets.fatigue_beta(inspectable=False)) == (2.3, 3.1)
    margins = targets.redundancy_margins(3.5, ultimate=4.35, functionality=3.5, damaged=1)
    assert margins == {"ultimate": 0, "functionality": -0.25, "damaged": 0.2}


def test_risk_rules():
    assert targets.individual_risk_pf(0.05) == pytest.approx(2e-5)
    assert targets.loss_pf(100, 1e7) == pytest.approx(1e-5)
    assert targets.loss_pf(100, 1) == 1
    assert targets.group_risk_pf(10) == pytest.approx(1e-4)
    assert targets.allen_pf(25, activity=3, warning=0.1) == pytest.approx(6e-5)
    assert targets.fatal_accident_rate(2e-5, 1000) == pytest.approx(2)


@pytest.mark.parametrize("beta", [-6, 0, 1.3, 4.7, 8.5, 9.5, 20, 40])
@pytest.mark.parametrize("years", [0.02, 1, 50, 1e6])
def test_conversion_in_the_tails(beta, years):
    converted = targets.convert_beta(beta, from_years=1, to_years=years)
    with mpmath.workdps(420):
        log_safe = years * mpmath.log(mpmath.ncdf(beta))
        assert float(mpmath.log(mpmath.ncdf(converted)) / log_safe) == pytest.approx(1, rel=1e-11)
        if abs(beta) < 30 and beta >= 0:
            pf = targets.convert_pf(float(mpmath.ncdf(-beta)), from_years=1, to_years=years)
            assert pf == pytest.approx(float(-mpmath.expm1(log_safe)), rel=1e-13, abs=0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: targets.ultimate_beta("normal", "moderat"), "did you mean 'moderate'"),
        (lambda: targets.beta_from_pf(1.5), "pf: must be between 0 and 1"),
        (lambda: targets.convert_beta(3, from_years=0, to_years=1), "from_years: must be above 0"),
        (lambda: targets.bridge_span_beta(float("nan")), "span: expected a finite number"),
        (lambda: targets.redundancy_margins(3.5), "at least one"),
    ],
)
def test_mistakes(call, message):
    with pytest.raises(InputError, match=message):
        call()
