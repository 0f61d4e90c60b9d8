"""Variables with pandas labels, against what pandas gives for numbers."""

import copy
import inspect
import pickle
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import slr

RNG = np.random.default_rng(0)
NAMES, SITES = pd.Index(["pear", "fig", "lime"]), pd.Index(["west", "east"])
INDEXES = {
    "text": NAMES,
    "integers": pd.Index([2, 0, 1]),
    "dates": pd.to_datetime(["2024-03-01", "2024-01-01", "2024-02-01"]),
    "levels": pd.MultiIndex.from_tuples([("b", 1), ("a", 2), ("a", 1)]),
    "missing": pd.Index([1.5, np.nan, 0.5]),
}


def series(index):
    return pd.Series(RNG.uniform(1, 2, len(index)), index)


def frame(index, columns):
    return pd.DataFrame(RNG.uniform(1, 2, (len(index), len(columns))), index, columns)


def setting(index=NAMES):
    """Variables and numbers for them, and data whose labels are in other orders."""
    turned, reverse = index[[1, 2, 0]], index[::-1]
    m = slr.Model()
    symbols = {
        "w": m.variables(index, name="w"),
        "v": m.variables(turned, name="v"),
        "X": m.variables((SITES, index), name="X"),
        "t": m.variable(name="t"),
    }
    numbers = {"w": series(index), "v": series(turned), "X": frame(SITES, index), "t": 1.5}
    point = np.concatenate([np.ravel(value) for value in numbers.values()])
    data = {"s": series(reverse), "Q": frame(reverse, turned), "F": frame(SITES[::-1], turned)}
    data |= {"np": np, "slr": slr, "pd": pd, "sparse": sparse, "a": index[0], "b": index[2]}
    data["mask"] = pd.Series([True, True, False], reverse)
    return m, point, data | symbols, data | numbers


def assert_same(found, expected):
    assert isinstance(found, type(expected) if np.ndim(expected) else float | complex)
    if hasattr(expected, "axes"):
        assert found.shape == expected.shape
        found = found.reindex_like(expected)
    np.testing.assert_allclose(found, expected)


# Each line is a formula, and after a semicolon pandas' spelling of it, if that is another.
FORMULAS = """
w
X
w + v - s
s - w * s / v
s / w + s**v + w**s
s @ w + w @ s + w @ v + w.dot(s) + s.dot(w)
w @ Q @ w + v @ (Q @ w) + (Q @ v) @ w
Q @ w
F.dot(w) * t
w @ Q
X @ w + X @ s
X @ Q
X.sum(axis=1) @ X + F[F.columns[0]] @ X
X.T * F.T
F - X * s + w
X.sum(axis=0) + X.mean(axis="index") + np.max(X, axis=0)
X / X.sum(axis=1, keepdims=True); X.div(X.sum(axis=1), axis=0)
w[:, None] * v; pd.DataFrame(np.outer(w, v), w.index, v.index)
np.outer(w, s); pd.DataFrame(np.outer(w, s), w.index, s.index)
t * s + w
(s - t) * w + w.sum() / s
np.sqrt(w) * s + slr.log(v) + abs(-w) + np.exp(t * s)
slr.sqrt(Q @ w) + v
np.maximum(s, w) + np.minimum(v, w) + np.hypot(t, s)
w.clip(s, v + 1); np.minimum(np.maximum(w, s), v + 1)
np.where(mask, w, v); w.where(mask, v)
np.dot(s, w) + np.inner(w, v) + np.vdot(v, s); s @ w + w @ v + v @ s
np.dot(Q, X.T); Q @ X.T
np.average(w, weights=s); w @ s / s.sum()
np.linalg.norm(w - s)
np.stack([w, v, s]).max(axis=0); np.maximum(np.maximum(w, v), s)
w.cumsum() * s
w * [1, 2, 3] + np.arange(3) * v
np.ones((2, 3)) @ w; np.full(2, w.sum())
sparse.csr_array(np.eye(2, 3)) @ v; v.values[:2]
np.ones((2, 3)).dot(w); np.full(2, w.sum())
w[1:] - w[:-1].values; w.iloc[1:] - w.iloc[:-1].values
t.clip(w, None); np.maximum(w, t)
s.mul(w) + np.multiply(s, v)
np.diff(w)
np.concatenate([w, v])
w.loc[a] + v.iloc[0] + sum(w)
w.loc[[b, a]]
w[mask] + v.loc[mask]
w[1:]; w.iloc[1:]
X.loc["east"] * s
X.loc[:, [b, a]]
X[:, mask]; X.loc[:, mask]
w.groupby(mask).sum() + v.groupby(mask).mean()
w.to_pandas() * s; w * s
(w * [s, v]).sum(axis=0); w * s + w * v
[s, v] @ w; np.array([s @ w, v @ w])
np.stack([X, F]).sum(axis=0) * s; (X + F) * s
np.vstack([X, v, F]).sum(axis=0) * s; (X.sum() + v + F.sum()) * s
np.column_stack([X.T, v]).sum(axis=1) * s; (X.sum() + v) * s
np.concatenate([X.T, F.T], axis=1).sum(axis=1); X.sum() + F.sum()
np.flip(w) * v + w.take([1, 2, 0]) * s + np.squeeze(w) * v; w * v + w * s + w * v
w.ravel() * s + w[None].flatten() * v; w * s + w * v
w.reshape(-1, 1) * Q; Q.mul(w, axis=0)
np.tile(w, (2, 1)) * F + np.broadcast_to(v, (2, 3)) * X; F * w + X * v
X.swapaxes(0, 1) * F.T; (X * F).T
X.ravel(); X.values.ravel()
w - np.roll(w, 1)
np.diff(X, axis=0)[0] * s + np.roll(X, 1, axis=0)[0]; (X.iloc[1] - X.iloc[0]) * s + X.iloc[1]
np.cov(X.T) * Q; X.cov() * Q
np.linalg.solve(Q, w) @ s; np.linalg.solve(Q, w.loc[Q.index]) @ s.loc[Q.columns]
np.polyval([2, 1], w) * v; (2 * w + 1) * v
(t * [w, v]).sum(axis=0) + np.maximum(t, [v, s])[1]; t * (w + v) + np.maximum(t, s)
np.stack([t * np.ones(3), s]).sum(axis=0) * w; (t + s) * w
np.average(Q * w, axis=np.int64(0), weights=s); s @ (Q * w) / s.sum()
np.outer(w, t).sum(axis=1); w * t
X.cumsum(axis="columns")
X[F.iloc[:, 0] > 0, mask]; X.loc[:, mask]
w.groupby(mask).sum()[True]
w.groupby(mask.map({True: "kept"})).mean()
w.groupby(mask.astype(pd.CategoricalDtype([True, False]))).sum().iloc[0]; w[mask].sum()
(w + 1j * v) * s + (1j * t) * s
s @ (1j * w) + (1j * s) @ v + abs(w + 1j * s) @ v
""".strip().splitlines()


@pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)
@pytest.mark.parametrize("line", FORMULAS)
def test_a_formula_agrees_with_pandas(line, index):
    m, point, symbols, numbers = setting(index)
    formula, _, other = line.partition("; ")
    assert_same(m.value(eval(formula, symbols), point), eval(other or formula, numbers))


@pytest.mark.parametrize(
    ("kind", "formula"),
    [
        ("text", "w['fig'] + w[0]; w['fig'] + w.iloc[0]"),
        ("text", "w[['lime', 'pear']]"),
        ("text", "w['pear':'fig']"),
        ("text", "X['east', 'fig']; X.loc['east', 'fig']"),
        ("text", "X[F > 1.5]; X.stack()[F.stack() > 1.5]"),
        ("text", "np.diag(Q * w); pd.Series({k: Q.at[k, k] * w[k] for k in w.index})"),
        ("dates", "w['2024-01-01'] + w[a]"),
        ("dates", "w.loc['2024-02']"),
        ("dates", "w.groupby(pd.Grouper(freq='W')).sum()"),
        ("levels", "w['a']"),
        ("levels", "w['a', 1]"),
        ("levels", "w.groupby(level=0).sum()"),
    ],
)
def test_selection(kind, formula):
    test_a_formula_agrees_with_pandas(formula, INDEXES[kind])


@pytest.mark.parametrize(
    ("formula", "error", "words"),
    [
        ("w + s[1:]", ValueError, "the Series lacks the labels 'lime'"),
        ("w[1:] @ s", ValueError, "extra labels 'pear'"),
        ("s[1:] @ w", ValueError, "extra labels 'lime'"),
        ("w[1:] - w[:-1]", ValueError, "lacks the labels 'lime'"),
        ("X * F[a]", ValueError, "lacks the labels"),
        ("w <= pd.concat([s, s])", ValueError, "duplicate labels"),
        ("w[mask[1:]]", ValueError, "the mask lacks"),
        ("w[:1] + np.ones(3)", ValueError, "cannot be broadcast"),
        ("np.einsum('i,i', w, s)", ValueError, "two orders"),
        ("np.sum([w, v], axis=0)", TypeError, "np.stack"),
        ("Q @ X.T", TypeError, "np.dot"),
        ("F.mul(w)", TypeError, "by position"),
        ("Q.assign(amount=w)", TypeError, "by position"),
        ("X['fig']", TypeError, "rows or columns"),
        ("w['plum']", KeyError, "plum"),
        ("w.loc[lambda x: x > 1]", TypeError, "cannot take a function"),
        ("w.groupby([mask[1:]])", ValueError, "by lacks"),
        ("w < s", TypeError, "strict"),
    ],
)
def test_what_positions_would_get_wrong_is_refused(formula, error, words):
    with pytest.raises(error, match=words):
        eval(formula, setting()[2])


def test_whole_numbers_as_labels():
    m = slr.Model()
    assert m.variables(pd.Index([3])).shape == (1,)
    with pytest.raises(TypeError, match="ambiguous"):
        m.variables(INDEXES["integers"])[0]
    assert repr(m.variables(pd.RangeIndex(3), name="r")[1]) == "r[1]"


def test_bad_declarations():
    m = slr.Model()
    with pytest.raises(ValueError, match="duplicate labels: 'a'"):
        m.variables(pd.Index(["a", "b", "a"]))
    with pytest.raises(ValueError, match="ub lacks the labels 'pear'"):
        m.variables(NAMES, 0, series(NAMES[1:]))
    with pytest.raises(ValueError, match="one axis or two"):
        m.variables((NAMES, NAMES, 2))


def test_old_pandas_is_refused(monkeypatch):
    for kind in pd.Series.__mro__:
        if "__pandas_priority__" in vars(kind):
            monkeypatch.delattr(kind, "__pandas_priority__")
    with pytest.raises(ImportError, match="or later"):
        slr.Model().variables(NAMES)


def test_an_empty_group_has_no_mean():
    weeks = slr.Model().variables(INDEXES["dates"]).groupby(pd.Grouper(freq="W"))
    with pytest.raises(ValueError, match="2024-01-14 is empty"):
        weeks.mean()


def test_a_list_of_series_as_bounds():
    m, most = slr.Model(), series(NAMES)
    X = m.variables((2, NAMES), ub=[most[::-1], most])
    m.maximize(X.sum())
    assert_same(m.solve().value(X), pd.DataFrame([most, most]))


def test_marginals_of_matrices_that_share_a_name_have_one_order():
    m, price = slr.Model(), frame(SITES, NAMES)
    X = m.variables((SITES, NAMES))
    m.add(X <= 2, X[::-1, ::-1] <= 1, name="cap")
    m.maximize((price * X).sum())
    assert_same(m.solve().marginal("cap")[1], price.values)


def shop():
    m = slr.Model()
    whole = pd.Series({"lime": False, "fig": True, "pear": False})
    most = pd.Series({"fig": 2.5, "lime": 9, "pear": 8})
    w = m.variables(NAMES, 0, most, integer=whole, name="w")
    m.add(pd.Series({"lime": 1, "pear": 4, "fig": np.inf}) >= w, name="cap")
    m.maximize(pd.Series({"fig": 1, "lime": 2, "pear": 3}) @ w)
    return m, w


@pytest.mark.parametrize(
    "clone", [lambda x: x, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_results_have_labels(clone):
    m, w = clone(shop())
    result = clone(m.solve(x0={w: series(NAMES[::-1])}))
    assert_same(result.value(w), pd.Series({"pear": 4, "fig": 2, "lime": 1}))
    assert_same(result.marginal("cap"), pd.Series({"pear": 3, "fig": 0, "lime": 2}))
    assert m.solutions(2)[1].value(w)["fig"] == 1
    assert m.frontier(w["pear"], w.sum(), 2, sense="max")[0].value(w)["pear"] == pytest.approx(4)


def test_starting_values_are_aligned():
    m, w = shop()
    start = pd.Series({"lime": 0.5, "fig": 1, "pear": 3})
    assert m._start({w: start}).tolist() == [3, 1, 0.5]
    assert_same(m.value(w, start), start)
    m.variable()
    with pytest.raises(TypeError, match="dictionary"):
        m.solve(x0=start)


def test_a_frame_times_variables_is_a_constraint():
    m = slr.Model()
    w = m.variables(NAMES, lb=0)
    use = pd.DataFrame({"lime": [1, 0], "fig": [0, 2], "pear": [4, 4]}, SITES)
    m.add(use @ w <= pd.Series([3, 8], SITES), name="room")
    m.maximize(w.sum())
    assert_same(m.solve().marginal("room"), pd.Series([1, 0.5], SITES))


def test_marginals_of_a_matrix_and_of_a_shared_name():
    m = slr.Model()
    X, price = m.variables((SITES, NAMES)), frame(SITES[::-1], NAMES[::-1])
    m.maximize((price * X).sum())
    twin = copy.copy(m)
    m.add(X <= 1, name="cap")
    assert_same(m.solve().marginal("cap"), price)
    twin.add(X.loc["east"] <= 1, X.loc["west"][::-1] <= 1, name="cap")
    assert_same(twin.solve().marginal("cap"), price.reset_index(drop=True))


def test_text_uses_labels():
    m, w = shop()
    assert repr(2 * w) == "{pear: 2*w[pear], fig: 2*w[fig], lime: 2*w[lime]}"
    assert "0 <= w[fig] <= 2.5, integer" in repr(m)
    m.add(w["lime"] >= 2)
    assert m.conflict() == ["cap[lime]", "w[lime] >= 2"]
    assert repr(m.variables(INDEXES["dates"], name="d")[0]) == "d[2024-03-01]"


def test_complex_variables():
    m = slr.Model()
    z, target = m.variables(NAMES, complex=True), series(NAMES[::-1]) * (1 + 2j)
    m.add(z == target)
    assert_same(m.solve(x0={z: target}).value(z), target)


def test_a_change_in_place_names_the_users_line():
    *_, symbols, _ = setting()
    total = w = symbols["w"]
    total += symbols["v"]
    with pytest.warns(UserWarning, match="test_labelled.py"):
        w.sum()


@pytest.mark.parametrize(
    "formula",
    ["x @ s", "s @ x", "Q @ x", "x @ Q", "s * x**2", "x - 1 <= s", "np.dot(x, s)", "np.fmax(s, x)"],
)
def test_unlabelled_variables_warn_of_two_orders_once(formula):
    x = slr.Model().variables(3, ub=series(NAMES))
    names = {"np": np, "x": x, "s": series(NAMES[::-1]), "Q": frame(NAMES[::-1], NAMES[::-1])}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for _ in range(2):
            eval(formula, names)
    assert [(one.filename, "another order" in str(one.message)) for one in caught] == [
        ("<string>", True)
    ]


@pytest.mark.filterwarnings("error")
def test_unlabelled_variables_stay_positional():
    m, s = slr.Model(), series(NAMES)
    x, y = m.variables(3), m.variables(3)
    total = x * s + x[::-1] * s[::-1] + y * s[::-1] + x * series(INDEXES["dates"]) * 0
    assert_same(m.value(total, np.ones(6)), s.values + 2 * s.values[::-1])


def test_a_formula_from_before_the_labelled_variables_warns():
    m = slr.Model()
    early = m.variable() * series(NAMES[::-1])
    with pytest.warns(UserWarning, match="Make those first"):
        m.variables(NAMES) + early


@pytest.mark.filterwarnings("error")
def test_a_pair_as_lb_warns():
    m = slr.Model()
    for pair in (0, 1), (0, None):
        with pytest.warns(UserWarning, match="two lower bounds"):
            m.variables(2, pair)
    m.variables(2, [0, 1])
    m.variables(2, (0, 1), 5)


def test_pandas_is_not_imported():
    program = (
        "import slr, sys; m = slr.Model(); x = m.variables(2, 0); m.add(x <= 1, name='c');"
        "m.maximize(x.sum()); r = m.solve(); r.value(x), r.marginal('c'), repr(m);"
        "sys.exit('pandas' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


def test_solve_lists_the_options_of_run():
    own, run = (inspect.signature(f).parameters for f in (slr.Model.solve, slr.Solver.run))
    assert all(own[name].default == run[name].default for name in own.keys() - {"options"})
    assert all(name in slr.Model.solve.__doc__ for name in run.keys() - {"self"})


def test_a_function_of_a_list_aligns_its_rows():
    m = slr.Model()
    w, v = m.variables(pd.Index(["a", "b"])), m.variables(pd.Index(["b", "a"]))
    roots = m.value(slr.sqrt([w, v]), [1, 4, 9, 16])
    assert np.asarray(roots).tolist() == [[1, 2], [4, 3]]
