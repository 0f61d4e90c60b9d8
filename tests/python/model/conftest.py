import numpy as np
import pytest

from slr._atoms import with_atoms


def sums_at(problem, x):
    """The objective and then each nonlinear constraint, or NaN where the problem is undefined."""
    v = with_atoms(problem, np.array([x], float))[0]
    values = []
    for total in problem.objective, *problem.constraints:
        bottoms = total.E @ v + total.f
        if (bottoms <= 0 if problem.denominators == "positive" else bottoms == 0).any():
            return np.full(1 + len(problem.constraints), np.nan)
        combine = getattr(np, problem.aggregate if total is problem.objective else "sum")
        value = combine(total.weights * (total.C @ v + total.d) / bottoms) + total.constant
        values.append(value + (0 if total.linear is None else np.sum(total.linear @ v)))
    return np.array(values) + 0 * v.sum()


@pytest.fixture
def compiled():
    return sums_at
