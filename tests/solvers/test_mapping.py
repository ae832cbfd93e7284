import pickle

import casadi as ca
import numpy as np
import pytest

from betapoint.models import special
from betapoint.solvers.mapping import Mapped


@pytest.mark.parametrize("count", [0, 1, 7, 1024, 1025, 9000])
def test_any_number_of_rows_gives_casadis_own_values(count):
    x, p = ca.SX.sym("x", 2), ca.SX.sym("p")
    parts = [
        special.log_ndtr(x[0] * p),
        ca.if_else(x[1] > 0, ca.log(x[1]), ca.erf(x[0])),
        ca.sqrt(x[0]) ** p,
        ca.atan2(x[0], x[1]),
    ]
    outputs = [ca.vertcat(*parts), ca.densify(ca.jacobian(ca.vertcat(*parts), x))]
    mapped, points = (
        pickle.loads(pickle.dumps(Mapped([x, p], outputs))),
        3 * np.random.default_rng(count).standard_normal((count, 2)),
    )
    mapped(np.ones((count + 3, 2)), np.ones((count + 3, 1)))  # leaves a larger set of arrays to be reused
    values, slopes = mapped(points, np.full((count, 1), 2.5))
    assert values.shape == (count, 4)
    for row in range(0, count, 97):
        expected = mapped.function(points[row], 2.5)
        np.testing.assert_allclose(values[row], expected[0].full().ravel(), rtol=1e-12)
        np.testing.assert_allclose(slopes[row], expected[1].full().ravel("F"), rtol=1e-12)
