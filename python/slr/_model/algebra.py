"""Products, quotients and functions of forms, row by row."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from slr._model.form import BLOCK, Block, Form, Kind, add, stack
from slr._model.indices import Indices, is_among
from slr._model.matrices import entry_count, matrix_of
from slr._model.printing import quoted
from slr._model.scope import Scope
from slr._problem import Vector

# These powers are written without a "power" term. The negative ones are ratios.
_PLAIN_EXPONENTS = -2, -1, -0.5, 0, 0.5, 1, 2


def unsupported(what: str) -> TypeError:
    return TypeError(
        f"{what}. Formulas are made of + - * / **, sqrt, exp, log, sin, cos, tan and their "
        "inverses, abs, max, min, norms, slr.concave and slr.convex."
    )


def apply(scope: Scope, function: Kind, *operands: Form, run: int = 1) -> Form:
    return scope.add_terms(Block(function, operands, run=run))


def multiply(scope: Scope, left: Form, right: Form) -> Form:
    """A ratio times anything else stays a ratio, where the search does best with it."""
    if right.is_constant:
        return left.scaled(right.constant)
    if left.is_constant:
        return right.scaled(left.constant)
    if not (left.has("ratio") or right.has("ratio")):
        return _product(scope, left, right)
    on_left = _rows_with(left, _is_ratio) & ~_rows_with(right, _holds_ratio)
    on_right = _rows_with(right, _is_ratio) & ~_rows_with(left, _holds_ratio)

    def part(case: int, rows: Indices) -> Form:
        a, b = left.take(rows), right.take(rows)
        if case == 0:
            return _multiply_rows(scope, a, b, _product)
        return _multiply_numerators(scope, *((a, b) if case == 1 else (b, a)))

    return _by_case(on_left + 2 * on_right, part)


def divide(scope: Scope, top: Form, bottom: Form) -> Form:
    if bottom.is_constant:
        if not bottom.constant.all():
            raise ZeroDivisionError(f"cannot divide {quoted(scope, top)} by zero")
        return top.scaled(bottom.constant, np.divide)
    return apply(scope, "ratio", top, bottom)


def raised(scope: Scope, base: Form, exponent: Form) -> Form:
    """Each entry by the rule that suits it: a variable with the weight 0 is no variable."""
    if exponent.is_constant:
        return power(scope, base, exponent.constant)

    def part(case: int, rows: Indices) -> Form:
        u, p = base.take(rows), exponent.take(rows)
        if case < 2:
            return power(scope, u, p.constant)
        if case == 3:
            return apply(scope, "variable_power", u, p)
        if (u.constant <= 0).any():
            raise ValueError(
                f"cannot raise {quoted(scope, u)[1:-1]} to the power {quoted(scope, p)}: the base "
                "must be positive"
            )
        return apply(scope, "exp", p.scaled(np.log(u.constant)))

    return _by_case(_varying(base, exponent), part)


def power(scope: Scope, base: Form, exponents: Vector) -> Form:
    def part(case: int, rows: Indices) -> Form:
        if case == len(_PLAIN_EXPONENTS):
            return scope.add_terms(Block("power", (base.take(rows),), exponents=exponents[rows]))
        return _plain_power(scope, base.take(rows), _PLAIN_EXPONENTS[case])

    cases = np.full(exponents.size, len(_PLAIN_EXPONENTS))
    for case, exponent in enumerate(_PLAIN_EXPONENTS):
        cases[exponents == exponent] = case
    return _by_case(cases, part)


def as_single_ratios(scope: Scope, form: Form) -> tuple[Vector, Form, Form] | None:
    """Each row's weight, numerator and denominator, if that takes only affine factors."""
    ratios, rest = form.split("ratio")
    weights, ones = np.ones(form.size), Form.of_constant(np.ones(form.size))
    rows, columns, coefficients = ratios.entries()
    if rows.size == 0:
        return weights, rest, ones
    if (rows[1:] == rows[:-1]).any():
        return None
    terms = ratios.columns.searchsorted(columns)
    tops, bottoms = (ratios.operands(which).take(terms) for which in (0, 1))
    addends = rest.take(rows)
    varies = np.isin(np.arange(rows.size), addends.entries()[0])
    if (varies & (_rows_with(addends, bool) | _rows_with(bottoms, bool))).any():
        return None
    alone = ~varies & (addends.constant == 0)
    weights[rows[alone]] = coefficients[alone]
    tops = tops.scaled(np.where(alone, 1.0, coefficients))
    tops = add([tops, _multiply_rows(scope, addends, bottoms, multiply)])
    order = np.arange(form.size)
    order[rows] = form.size + np.arange(rows.size)
    return weights, stack([rest, tops]).take(order), stack([ones, bottoms]).take(order)


def alternatives(form: Form, side: int, longest: float = np.inf) -> tuple[Form, Indices]:
    """Rows whose largest (side 1) or smallest (side -1) is each given row, and their owners.

    A row is split if it has just one max, min or abs that faces that way, of at most `longest`
    arguments. Any other stands for itself.
    """
    kinks, rest = form.split("max", "min", "abs")
    facing, counts = np.empty(kinks.columns.size), np.empty(kinks.columns.size, np.int64)
    for block, span, _ in kinks.spans():
        facing[span] = -side if block.kind == "min" else side
        counts[span] = 2 if block.kind == "abs" else block.arity * len(block.operands)
    rows, columns, values = kinks.entries()
    places = kinks.columns.searchsorted(columns)
    chosen = values * facing[places] > 0
    chosen &= (np.bincount(rows[chosen], minlength=form.size)[rows] == 1) & (
        counts[places] <= longest
    )
    if not chosen.any():
        return form, np.arange(form.size)

    kept = matrix_of(values[~chosen], rows[~chosen], places[~chosen], kinks.matrix.shape)
    rest = add([rest, Form(kinks.columns, kept, kinks.constant, kinks.blocks).pruned()])
    rows, places, values = rows[chosen], places[chosen], values[chosen]
    used, places = np.unique(places, return_inverse=True)
    arguments, counts = _every_argument(kinks, kinks.columns[used]), counts[used]
    lengths = np.ones(form.size, np.int64)
    lengths[rows] = counts[places]
    owners = np.repeat(np.arange(form.size), lengths)
    targets = np.flatnonzero(np.isin(owners, rows))
    shifts = (counts.cumsum() - counts)[places] - (lengths.cumsum() - lengths)[rows]
    sources = targets + np.repeat(shifts, lengths[rows])
    shape = owners.size, arguments.size
    picker = matrix_of(np.repeat(values, lengths[rows]), targets, sources, shape)
    return add([rest.take(owners), arguments.mapped(picker)]), owners


def _every_argument(form: Form, columns: Indices) -> Form:
    """Those of the first term, then those of the second, where abs(u) is max(u, -u)."""
    parts = []
    numbers, firsts = np.unique(columns // BLOCK, return_index=True)
    for number, terms in zip(numbers.tolist(), np.split(columns % BLOCK, firsts[1:]), strict=True):
        block = form.blocks[number].take(terms)
        operands = block.operands
        if block.kind == "abs":
            operands = operands[0], operands[0].scaled(-1.0)
        joined = stack(operands)
        parts.append(joined.take(np.arange(joined.size).reshape(len(operands), -1).T.ravel()))
    return stack(parts)


def _plain_power(scope: Scope, base: Form, exponent: float) -> Form:
    if exponent == 1:
        return base
    if exponent == 2:
        return base.scaled(base.constant) if base.is_constant else apply(scope, "square", base)
    if exponent == 0.5:
        return apply(scope, "sqrt", base)
    ones = Form.of_constant(np.ones(base.size))
    return divide(scope, ones, _plain_power(scope, base, -exponent)) if exponent else ones


def _product(scope: Scope, left: Form, right: Form) -> Form:
    if left is right or are_equal(left, right):
        return apply(scope, "square", left)
    return apply(scope, "product", left, right)


def _multiply_numerators(scope: Scope, form: Form, factor: Form) -> Form:
    """(sum of w N/D + rest) * factor = sum of w (N * factor)/D + rest * factor."""
    if factor.is_constant:
        return form.scaled(factor.constant)
    ratios, rest = form.split("ratio")
    rows, columns, weights = ratios.entries()
    terms = ratios.columns.searchsorted(columns)
    tops = _multiply_rows(scope, ratios.operands(0).take(terms), factor.take(rows), _product)
    products = divide(scope, tops, ratios.operands(1).take(terms))
    gather = matrix_of(weights, rows, np.arange(rows.size), (form.size, rows.size))
    return add([products.mapped(gather), _multiply_rows(scope, rest, factor, _product)])


def _multiply_rows(
    scope: Scope, left: Form, right: Form, product: Callable[[Scope, Form, Form], Form]
) -> Form:
    """A row in which either factor is constant makes no `product`."""

    def part(case: int, rows: Indices) -> Form:
        a, b = left.take(rows), right.take(rows)
        if case == 3:
            return product(scope, a, b)
        return a.scaled(b.constant) if case == 1 else b.scaled(a.constant)

    return _by_case(_varying(left, right), part)


def _varying(left: Form, right: Form) -> Indices:
    """For each row 1 if the left one varies, plus 2 if the right one does."""
    cases = np.zeros(left.size, np.int64)
    cases[left.entries()[0]] += 1
    cases[right.entries()[0]] += 2
    return cases


def _by_case(cases: NDArray[np.integer], part: Callable[[int, Indices], Form]) -> Form:
    """The rows of each case, worked out together and put back in their places."""
    members = {
        case: np.flatnonzero(cases == case) for case in np.bincount(cases).nonzero()[0].tolist()
    }
    joined = stack([part(case, rows) for case, rows in members.items()])
    return (
        joined.take(np.concatenate([*members.values()]).argsort()) if len(members) > 1 else joined
    )


def _rows_with(form: Form, test: Callable[[Block], bool]) -> NDArray[np.bool_]:
    found = np.zeros(form.size, bool)
    numbers = [number for number, block in form.blocks.items() if test(block)]
    if numbers and form.size == 1:
        found[0] = True
    elif numbers:
        rows, columns, _ = form.entries()
        found[rows[is_among(columns // BLOCK, np.array(numbers))]] = True
    return found


def _is_ratio(block: Block) -> bool:
    return block.kind == "ratio"


def _holds_ratio(block: Block) -> bool:
    """For a ratio r, r * log(r) must stay as it is to be recognised."""
    if block.kind != "log" or not block.operands[0].has("ratio"):
        return _is_ratio(block)
    return not block.operands[0].constant.all()


def are_equal(left: Form, right: Form) -> bool:
    return (
        left.columns.tobytes() == right.columns.tobytes()
        and entry_count(left.matrix) == entry_count(right.matrix)
        and np.array_equal(left.constant, right.constant)
        and left.fingerprint() == right.fingerprint()
    )
