"""Free phases: sets of complex variables that can turn together without changing the model.

Every optimum then lies on a circle of optima, all of which a search on x would have to cover. So
one variable of each set is made real and nonnegative.

The proof compares coefficients exactly. The variables may occur only in sums of products of linear
forms in them, and in norms of such forms. A quadratic form is a Hermitian part, which no turn
changes, plus a part whose sign a quarter turn reverses. So it is enough that a quarter turn gives
the same products again.
"""

from __future__ import annotations

import dataclasses
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from slr._model.deadline import check_time
from slr._model.form import Form, stack
from slr._model.indices import Indices, components
from slr._model.matrices import csr_array
from slr._model.scope import Scope
from slr._problem import Atom, Problem, Vector

# With more real variables, only the search by eigenvalues is likely to finish.
_MOST_VARIABLES = 32
# It takes sums of up to this many ratios.
_MOST_SUMMED_RATIOS = 4


def is_worth_fixing(problem: Problem) -> bool:
    """The search by eigenvalues does not mind a free phase, but a bound at 0 holds it back."""
    goal, size = problem.objective, problem.lower.size
    if size > _MOST_VARIABLES:
        return False
    if problem.aggregate == "sum" and goal.weights.size > _MOST_SUMMED_RATIOS:
        return True

    def is_quadratic(atom: Atom) -> bool:
        is_square = atom.kind == "power" and atom.parameters == (2,)
        is_flat = (csr_array(atom.M).indices < size).all()
        return bool(is_flat and (is_square or atom.kind in ("squares", "product", "residual")))

    matrices = [goal.C, goal.E] + ([] if goal.linear is None else [goal.linear.reshape((1, -1))])
    used = np.concatenate([csr_array(matrix).indices for matrix in matrices]) - size
    is_plain = np.repeat([*map(is_quadratic, problem.atoms)], [a.count for a in problem.atoms] or 0)
    return not is_plain[used[used >= 0]].all()


class FreePhases:
    """Those of a model with these forms as its objective and the sides of its constraints."""

    def __init__(self, scope: Scope, forms: Sequence[Form]) -> None:
        # A quarter turn moves a coefficient to the partner's column, with this sign.
        self._partners, self._signs = np.arange(scope.size), np.zeros(scope.size)
        for real, imag in pairwise(scope.groups):
            if imag.is_imaginary:
                x, y = (group.first + np.arange(group.lower.size) for group in (real, imag))
                self._partners[x], self._partners[y] = y, x
                self._signs[x], self._signs[y] = -1, 1
        self._is_held = self._signs == 0
        self._links = [(np.arange(scope.size), self._partners)]
        pending, seen = list(forms), set()
        while pending:
            check_time()
            if id(form := pending.pop()) not in seen:
                seen.add(id(form))
                pending += self._read(form)
        labels = components(scope.size, *map(np.concatenate, zip(*self._links, strict=True)))
        free = np.setdiff1d(labels, labels[self._is_held])
        self._sets = [np.flatnonzero((labels == k) & (self._signs < 0)) for k in free]

    def fixed(self, problem: Problem) -> Problem:
        lower, upper = problem.lower.copy(), problem.upper.copy()
        for first, *_ in self._sets:
            lower[first] = lower[self._partners[first]] = upper[self._partners[first]] = 0
        stated = problem.stated and self.fixed(problem.stated)
        return dataclasses.replace(problem, lower=lower, upper=upper, stated=stated)

    def turned(self, x: Vector) -> Vector:
        """The point that is as good, and has its phases fixed."""
        x = x.copy()
        for columns in self._sets:
            z = x[columns] + 1j * x[self._partners[columns]]
            z = np.append(abs(z[0]), z[1:] * np.exp(-1j * np.angle(z[0])))
            x[columns], x[self._partners[columns]] = z.real, z.imag
        return x

    def _read(self, form: Form) -> list[Form]:
        """Check its quadratic parts and norms, and return the operands of its other terms."""
        rows, columns, weights = form.entries()
        self._is_held[columns[columns < self._is_held.size]] = True
        places = form.columns.searchsorted(columns)
        others: list[Form] = []
        products: list[tuple[Indices, Vector, Form, Form]] = []
        for block, span, terms in form.spans():
            is_flat = not any(operand.blocks for operand in block.operands)
            if is_flat and block.kind in ("product", "square"):
                at = np.flatnonzero((span.start <= places) & (places < span.stop))
                left, right = (
                    block.operands[k].take(terms[places[at] - span.start]) for k in (0, -1)
                )
                products.append((rows[at], weights[at], left, right))
            elif is_flat and block.kind == "norm":
                bases = stack(block.operands)
                owners = np.arange(bases.size) // block.arity % block.size
                self._compare(owners, np.ones(bases.size), bases, bases)
            else:
                others += block.operands
        if products:
            sums, scales, lefts, rights = zip(*products, strict=True)
            self._compare(np.concatenate(sums), np.concatenate(scales), stack(lefts), stack(rights))
        return others

    def _compare(self, owners: Indices, weights: Vector, left: Form, right: Form) -> None:
        """Hold the variables of each product that a quarter turn does not give back."""
        balance: Counter[Hashable] = Counter()
        variables: dict[Hashable, Indices] = {}
        for owner, weight, *factors in zip(owners, weights, _rows(left), _rows(right), strict=True):
            check_time()
            used = np.concatenate([columns for columns, _, _ in factors])
            self._links.append((used, np.repeat(used[:1], used.size)))
            if any(constant for _, _, constant in factors):
                self._is_held[used] = True
            elif all(columns.size for columns, _, _ in factors):
                before = [(columns, values) for columns, values, _ in factors]
                after = [(self._partners[at], values * self._signs[at]) for at, values in before]
                for count, pair in (1, before), (-1, after):
                    (a, first), (b, second) = (_signed(*factor) for factor in pair)
                    key = owner, weight * a * b, frozenset([first, second])
                    balance[key] += count
                    variables[key] = used
        for unmatched in filter(balance.__getitem__, balance):
            self._is_held[variables[unmatched]] = True


def _rows(form: Form) -> Iterator[tuple[Indices, Vector, float]]:
    rows, columns, values = form.entries()
    starts = rows.searchsorted(np.arange(form.size + 1))
    for (start, stop), constant in zip(pairwise(starts), form.constant, strict=True):
        yield columns[start:stop], values[start:stop], constant


def _signed(columns: Indices, values: Vector) -> tuple[float, bytes]:
    """A sign, and what a linear form has in common with its negative."""
    order = columns.argsort()
    sign = float(np.sign(values[order[0]]))
    return sign, columns[order].tobytes() + (values[order] * sign).tobytes()
