"""pandas objects are read by position, with a warning where their labels suggest otherwise."""

import pandas as pd
import pytest

import slr

VARIABLES, RATIOS, ROWS = ["u", "v"], ["first", "second"], ["total", "order"]


@pytest.fixture
def labelled(small):
    frames = {"C": RATIOS, "E": RATIOS, "A": ROWS}
    series = {"d": RATIOS, "f": RATIOS, "b": ROWS, "weights": RATIOS, "linear": VARIABLES}
    values = small | {"weights": [1, 2], "linear": [0, 1]}
    return {
        **{name: pd.DataFrame(values[name], rows, VARIABLES) for name, rows in frames.items()},
        **{name: pd.Series(values[name], index) for name, index in series.items()},
        "bounds": pd.DataFrame([[0, 1], [0, 2]], VARIABLES, ["lb", "ub"]),
    }


@pytest.mark.parametrize(
    ("name", "first"),
    [
        *((name, "C.index") for name in ("E", "d", "f", "weights")),
        *((name, "C.columns") for name in ("linear", "bounds")),
        ("b", "A.index"),
    ],
)
def test_rows_in_another_order_are_flagged(labelled, name, first):
    with pytest.warns(UserWarning, match=rf"another order.*{name}\.loc\[{first}\]") as caught:
        slr.Solver(**labelled | {name: labelled[name][::-1]})
    assert [warning.filename for warning in caught] == [__file__]


def test_they_are_still_read_by_position(labelled):
    with pytest.warns(UserWarning, match="d has the labels of C"):
        solver = slr.Solver(**labelled | {"d": labelled["d"][::-1]})
    assert solver._problem.objective.d.tolist() == [4, 2]


def test_equal_or_unrelated_labels_pass(labelled, recwarn):
    slr.Solver(**labelled)
    slr.Solver(**labelled | {"d": pd.Series([2, 4]), "b": pd.Series([1, 0], RATIOS[::-1])})
    assert not recwarn


def test_the_labels_of_a_constraint(labelled):
    row = labelled["C"].iloc[0]
    with pytest.warns(UserWarning, match="E has the labels of C"):
        slr.RatioConstraint(row, 0, row[::-1], 1, ub=1)
    limit = slr.RatioConstraint(row[::-1], 0, row[::-1], 1, ub=1)
    with pytest.warns(UserWarning, match=r"constraints\[0\]\.C has the labels of C"):
        slr.Solver(**labelled, constraints=iter([limit]))
