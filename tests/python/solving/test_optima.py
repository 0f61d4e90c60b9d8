"""The standard suite against its reference optima, which are good to about 1e-6."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

from slr import instances

with (Path(__file__).parents[3] / "bench" / "optima.csv").open() as file:
    ROWS = [row for row in csv.DictReader(file) if row["optimum"]]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: "-".join(list(row.values())[:6]))
def test_the_optimum_is_found_and_proven(row):
    instance = instances.generate(
        row["family"], *(int(row[key]) for key in ("p", "m", "n", "seed"))
    )
    result = instance.solver(sense=row["sense"]).run(eps=1e-6)
    assert result.status == "optimal"
    assert result.gap <= 1e-6
    assert result.fun == pytest.approx(float(row["optimum"]), abs=2e-6)
    assert result.fun == pytest.approx(instance.value(result.x), rel=1e-12)
    assert result.x.min() >= 0
    assert np.all(instance.A @ result.x <= instance.b * (1 + 1e-9))


def test_a_network_optimum_has_no_descent_direction():
    instance = instances.transportation(2, 25, 25)
    result = instance.solver().run()
    gradient = (1 / (instance.E @ result.x + instance.f)) @ (
        instance.C - result.ratios[:, None] * instance.E
    )
    assert result.status == "optimal"
    assert linprog(gradient, instance.A, instance.b).fun == pytest.approx(
        gradient @ result.x, abs=1e-5
    )
