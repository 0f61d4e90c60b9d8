"""Exact multipliers for rows that conflict.

Multipliers in doubles leave a trace of each column in their sum. Bounds pay for that, but where a
variable has none, the column must cancel exactly. So the core's multipliers are corrected by
Gaussian elimination in fractions.
"""

import math
import time
from collections import defaultdict
from fractions import Fraction

import numpy as np

from slr._problem import Problem

_CANCELLED = Fraction(1, 10**8)  # of a column's terms
_DIGITS = 53
_MOST_BITS = 2000  # doubles span a few more

Equation = dict[int, Fraction]  # by row


def exact_conflict(problem: Problem, multipliers: dict[int, float], deadline: float) -> str | None:
    """Steps that may prove the problem infeasible. Rows count the inequalities first.

    Raises TimeoutError at the deadline, which is a perf_counter.
    """
    exact = {row: Fraction(multiplier) for row, multiplier in multipliers.items()}
    pivots: list[tuple[int, Equation]] = []
    for equation in _cancelling_columns(problem, exact, deadline):
        for row, earlier in pivots:
            _check_time(deadline)
            if factor := equation.get(row):
                for other, value in earlier.items():
                    equation[other] = equation.get(other, 0) - factor * value
        sizes = {row: abs(value * exact[row]) for row, value in equation.items() if value}
        if sizes:
            row = max(sizes, key=sizes.__getitem__)
            pivots.append((row, {other: equation[other] / equation[row] for other in sizes}))
            if any(v.denominator.bit_length() > _MOST_BITS for v in pivots[-1][1].values()):
                return None
    for row, equation in reversed(pivots):
        _check_time(deadline)
        exact[row] -= sum(value * exact[other] for other, value in equation.items())
    return _steps(exact, problem.b.size)


def _check_time(deadline: float) -> None:
    if time.perf_counter() > deadline:
        raise TimeoutError


def _cancelling_columns(problem: Problem, multipliers: Equation, deadline: float) -> list[Equation]:
    columns: dict[int, Equation] = defaultdict(dict)
    is_open = np.isinf(problem.lower) | np.isinf(problem.upper)
    for row in multipliers:
        _check_time(deadline)
        count = problem.b.size
        line = problem.A[[row]] if row < count else problem.A_eq[[row - count]]
        entries = (line if isinstance(line, np.ndarray) else line.toarray())[0]
        for j in np.flatnonzero((entries != 0) & is_open):
            columns[int(j)][row] = Fraction(entries[j])

    def cancels(column: Equation) -> bool:
        _check_time(deadline)
        terms = [value * multipliers[row] for row, value in column.items()]
        allowed = _CANCELLED * sum(max(term, -term) for term in terms)
        return -allowed < sum(terms) < allowed

    return list(filter(cancels, columns.values()))


def _steps(multipliers: Equation, inequalities: int) -> str | None:
    """Each multiplier becomes an integer, and that a sum of doubles on the same row."""
    scale = math.lcm(*(value.denominator for value in multipliers.values()))
    whole = {row: int(value * scale) for row, value in multipliers.items()}
    bits = max(value.bit_length() for value in whole.values())
    if bits > _MOST_BITS:
        return None
    words = ["sum"]
    for row, value in whole.items():
        name = f"a{row}" if row < inequalities else f"e{row - inequalities}"
        for shift in range(0, bits, _DIGITS):
            if part := (abs(value) >> shift) % 2**_DIGITS:
                words += [repr(math.ldexp(part if value > 0 else -part, shift - bits // 2)), name]
    return " ".join(words) + "\nempty\n"
