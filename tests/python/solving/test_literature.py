"""The published examples."""

import numpy as np
import pytest

import slr


def test_example_is_solved_to_1e_8(example):
    keywords = {k: v for k, v in example.items() if k not in ("name", "optimum", "x", "printed")}
    result = slr.Solver(**{"A": None, "b": None} | keywords).run(eps=1e-8)

    assert result.status == "optimal"
    assert result.gap <= 1e-8
    assert result.fun == pytest.approx(example["optimum"], abs=6e-8)  # given to 7 decimals
    assert result.bound <= result.fun if example["sense"] == "min" else result.bound >= result.fun

    x = result.x
    ratios = (example["C"] @ x + example["d"]) / (example["E"] @ x + example["f"])
    assert result.ratios == pytest.approx(ratios, rel=1e-13)
    assert result.fun == pytest.approx(np.sum(example.get("weights", 1) * ratios), rel=1e-13)
    for value, (lower, upper) in zip(x, example["bounds"], strict=True):
        assert lower is None or value >= lower
        assert upper is None or value <= upper
    for left, right, violation in (("A", "b", np.positive), ("A_eq", "b_eq", np.abs)):
        if left in example:
            A, b = np.array(example[left]), np.array(example[right])
            assert (violation(A @ x - b) <= 1e-9 * (abs(b) + abs(A) @ abs(x))).all()
