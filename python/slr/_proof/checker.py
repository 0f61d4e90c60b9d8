"""Checks a proof of slr against a problem, in exact arithmetic. It needs only Python.

    python checker.py PROBLEM.json PROOF

The problem is to optimise  z = linear x + the sum of weights[i] r[i],  where r[i] = n[i] / d[i],
n = C x + d and d = E x + f, subject to A x <= b, A_eq x = b_eq, bounds and integrality.

Every quantity is a variable with a name. Most have a definition, which is a linear form in others.
The checker keeps a range for each, with one invariant: at every feasible point that meets the
assumptions of the open cases, each variable is within its range. A step of the proof defines a
variable, narrows a range, or opens or closes a case. The manual's page on the format of proofs has
the argument for each.

Every number that is read is a double. Doubles are finite decimals, and so are their sums and
products, which `decimal` computes exactly here. No rule divides, and no computed range is kept, so
numbers cannot grow from step to step.

The file has three parts: the problem, the rules, and the reading of a proof, where `check` starts.
"""

from __future__ import annotations

import decimal
import gzip
import json
import math
import os
import re
import sys
import zlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

Form = dict[str, Decimal]  # a coefficient for each name
Range = tuple[Decimal, Decimal]

ZERO, ONE, INF = Decimal(0), Decimal(1), Decimal("inf")
EXACT = decimal.Context(
    prec=decimal.MAX_PREC,
    Emin=decimal.MIN_EMIN,
    Emax=decimal.MAX_EMAX,
    traps=[decimal.Inexact, decimal.InvalidOperation],
)
NUMBER = re.compile(r"[-+]?[0-9]{1,30}(\.[0-9]{1,30})?(e[-+]?[0-9]{1,3})?")
NAME = re.compile(r"[a-z][a-z0-9_]{0,30}")
TEXT = re.compile(rb"[ -~\t\r\n]*")  # other bytes, quoted in an error, could redraw a terminal
LONGEST_LINE = 2**26  # bytes
MOST_VARIABLES = 10**6  # a sparse matrix can ask for any number in a few bytes


class Verified(NamedTuple):
    """What a proof shows. The numbers are exact."""

    bound: Fraction | float
    """No feasible point is better. It is a float only if infinite, as for an infeasible problem."""
    value: Fraction | None
    """The objective at the proof's point, or None if it has no point."""
    violation: Fraction | None
    """The most by which that point misses a row, a bound or an integer."""

    def __repr__(self) -> str:
        # A value may have more digits than Python agrees to print.
        return "Verified(bound={}, value={}, violation={})".format(*map(rounded, self))


def require(condition: object, failure: str) -> None:
    if not condition:
        raise ValueError(failure)


# The problem


class Problem:
    """The variables that a proof starts with, from the keywords of a JSON file."""

    KEYS = frozenset(
        {"A", "b", "A_eq", "b_eq", "C", "d", "E", "f", "weights", "linear", "bounds"}
        | {"integrality", "sense", "denominators", "format_version"}
    )

    def __init__(self, data: Any) -> None:
        require(isinstance(data, dict), "expected a JSON object")
        require(data.keys() <= self.KEYS, f"unknown keys: {sorted(data.keys() - self.KEYS)}")
        require(data.keys() >= {"C", "d", "E", "f"}, "expected C, d, E and f")
        choice(data, "format_version", 1)
        self.maximise = choice(data, "sense", "min", "max") == "max"
        self.positive = choice(data, "denominators", "nonzero", "positive") == "positive"
        p, n = shape("C", data["C"])
        require(shape("E", data["E"]) == (p, n), "E must have the shape of C")
        require(n <= MOST_VARIABLES, "there are too many variables")

        self.x = [f"x{j}" for j in range(n)]
        self.definitions: dict[str, Form] = {}
        self.ranges: dict[str, Range] = {"one": (ONE, ONE)}
        self.ranges |= zip(self.x, bounds(data.get("bounds", [None, None]), n), strict=True)
        flags = vector("integrality", data.get("integrality", [0] * n), n)
        require(set(flags) <= {ZERO, ONE}, "integrality must hold 0 and 1")
        self.whole = {"one"} | {x for x, flag in zip(self.x, flags, strict=True) if flag}

        for i, (row, side) in enumerate(self.rows(data, "A", "b")):
            self.define(f"a{i}", row, (-INF, side))
        for i, (row, side) in enumerate(self.rows(data, "A_eq", "b_eq")):
            self.define(f"e{i}", row, (side, side))
        self.constrained = [*self.x, *self.definitions]

        for i, (row, constant) in enumerate(self.rows(data, "C", "d")):
            self.define(f"n{i}", row | {"one": constant})
        for i, (row, constant) in enumerate(self.rows(data, "E", "f")):
            self.define(f"d{i}", row | {"one": constant}, (ZERO if self.positive else -INF, INF))
        self.ratios = {f"r{i}": (f"n{i}", f"d{i}") for i in range(p)}
        self.ranges |= dict.fromkeys(self.ratios, (-INF, INF))
        linear = vector("linear", data.get("linear", [0] * n), n)
        weights = vector("weights", data.get("weights", [1] * p), p)
        self.define("z", dict(zip([*self.x, *self.ratios], linear + weights, strict=True)))

    def rows(self, data: Any, left: str, right: str) -> list[tuple[Form, Decimal]]:
        """Each row of the matrix `left`, with its number in the vector `right`."""
        require((left in data) == (right in data), f"expected both {left} and {right}, or neither")
        if left not in data:
            return []
        matrix = data[left]
        count, n = shape(left, matrix)
        require(n == len(self.x), f"{left} must have {len(self.x)} columns")
        sides = vector(right, data[right], count)
        if isinstance(matrix, list):
            forms = [dict(zip(self.x, vector(left, row, n), strict=True)) for row in matrix]
        else:
            forms = [{} for _ in sides]
            for i, j, entry in zip(matrix["row"], matrix["col"], matrix["data"], strict=True):
                require(type(i) is type(j) is int, f"the indices of {left} must be integers")
                require(0 <= i < count and 0 <= j < n, f"{left} has no entry {i}, {j}")
                require(self.x[j] not in forms[i], f"{left} repeats the entry {i}, {j}")
                forms[i][self.x[j]] = exact(entry)
        return list(zip(forms, sides, strict=True))

    def define(self, name: str, form: Form, known: Range = (-INF, INF)) -> None:
        require(NAME.fullmatch(name) and name not in self.ranges, f"{name} is not a new name")
        self.definitions[name] = form = {v: c for v, c in form.items() if c}
        self.ranges[name] = known
        if all(v in self.whole and c == math.floor(c) for v, c in form.items()):
            self.whole.add(name)

    def evaluate(self, point: Form) -> tuple[Fraction, Fraction]:
        """The objective and the largest violation at a point, before any step is taken."""
        require(point.keys() <= set(self.x), "a point gives values to x only")
        values = dict.fromkeys([*self.x, *self.ratios], ZERO) | point | {"one": ONE}
        for name, form in self.definitions.items():
            values[name] = sum((c * values[v] for v, c in form.items()), ZERO)
        objective = Fraction(values["z"])  # so far with each ratio as 0
        for ratio, (n, d) in self.ratios.items():
            require(values[d] > 0 if self.positive else values[d], f"{d} is {values[d]:.3g} there")
            weight = self.definitions["z"].get(ratio, ZERO)
            objective += Fraction(weight * values[n]) / Fraction(values[d])
        misses = [abs(values[x] - round(values[x])) for x in self.x if x in self.whole]
        for name in self.constrained:
            low, high = self.ranges[name]
            misses += [low - values[name], values[name] - high]
        return objective, Fraction(max(ZERO, *misses))


def exact(number: Any) -> Decimal:
    require(type(number) in (int, float) and math.isfinite(number), "expected a finite number")
    return Decimal(float(number))


def choice(data: Any, key: str, *options: object) -> Any:
    """One of the options. The first is the default."""
    given = data.get(key, options[0])
    require(given in options, f"{key} must be {' or '.join(map(json.dumps, options))}")
    return given


def shape(key: str, matrix: Any) -> tuple[int, int]:
    """A matrix is a list of rows, or else is sparse and lists its entries."""
    if isinstance(matrix, list):
        require(matrix and isinstance(matrix[0], list), f"{key} must be a list of rows")
        rows, columns = len(matrix), len(matrix[0])
    else:
        parts = {k: type(v) for k, v in matrix.items()} if isinstance(matrix, dict) else {}
        expected = dict.fromkeys(["shape", "row", "col", "data"], list)
        require(parts == expected, f"{key} must have rows, or the lists {', '.join(expected)}")
        rows, columns = matrix["shape"]
    require(all(type(k) is int and k > 0 for k in (rows, columns)), f"{key} has no proper shape")
    return rows, columns


def vector(key: str, given: Any, size: int) -> list[Decimal]:
    require(isinstance(given, list) and len(given) == size, f"{key} needs a list of {size}")
    return [exact(number) for number in given]


def bounds(given: Any, size: int) -> list[Range]:
    """A pair for each variable, or one for all. A missing end is null."""
    require(isinstance(given, list) and given, "bounds must be a list")
    pairs = given if isinstance(given[0], list) else [given] * size
    require(len(pairs) == size, f"bounds must have {size} pairs")
    return [
        (-INF if low is None else exact(low), INF if high is None else exact(high))
        for low, high in pairs
    ]


# The rules


class Identity:
    """Terms c * v whose sum is 0 at every point, each with its least value over the ranges."""

    def __init__(self, terms: Form, ranges: dict[str, Range]) -> None:
        self.terms = terms
        self.lows = {v: c * ranges[v][0 if c > 0 else 1] for v, c in terms.items() if c}
        self.open = {v for v, low in self.lows.items() if low == -INF}  # these have no least value
        self.least = sum((low for low in self.lows.values() if low != -INF), ZERO)

    def least_without(self, name: str) -> Decimal:
        """The least sum of the other terms, leaving out the open ones too."""
        return self.least if name in self.open else self.least - self.lows[name]


@dataclass
class Case:
    """One side of a split, with what must be undone at its end."""

    was_empty: bool  # whether the case around it is
    second: tuple[str, Range] | None = None  # the other side's assumption, if that is yet to come
    first: dict[str, Range] | None = None  # what the other side has shown; None if it was empty
    earlier: dict[str, Range] = field(default_factory=dict)  # of what it narrowed, the old ranges
    names: list[str] = field(default_factory=list)  # what it defined


class Checker:
    """Applies the steps of a proof to a problem's ranges."""

    def __init__(self, problem: Problem, steps: Iterator[list[str]]) -> None:
        self.problem = problem
        self.ranges = problem.ranges
        self.steps = steps
        self.cases = [Case(was_empty=False)]  # the whole problem, and then the open cases
        self.identity = Identity({}, {})  # the latest sum
        # Whether the innermost case is known to have no feasible point.
        self.empty = any(low > high for low, high in self.ranges.values())

    def run(self) -> None:
        for step in self.steps:
            match step:
                case ["let", name, *terms]:
                    self.define(name, self.form(terms))
                case ["sum", *multiples]:
                    self.add_up(multiples)
                case ["bound", name, "<=" | ">=" as side, limit]:
                    self.bound(name, side, number(limit))
                case ["empty"]:
                    require(not self.identity.open and self.identity.least > 0, "the sum can be 0")
                    self.empty = True
                case ["box", size]:
                    self.box(number(size))
                case ["product", name, r, "<=" | ">=" as side, a, d, "<=" | ">=" as d_side, b]:
                    self.product(name, r, side, number(a), d, d_side, number(b))
                case ["secant", name, r, s, a, b, u]:
                    self.secant(name, r, s, number(a), number(b), number(u))
                case ["split", name, "<=", limit]:
                    self.split(name, number(limit))
                case ["else"]:
                    self.begin_second_case()
                case ["end"]:
                    self.join_cases()
                case _:
                    raise ValueError("this is no step")
        require(len(self.cases) == 1, "a split has no end")

    def form(self, words: list[str]) -> Form:
        """Pairs of a number and a name. A name may come more than once."""
        require(len(words) % 2 == 0, "expected pairs of a number and a name")
        form: Form = defaultdict(Decimal)
        for factor, name in zip(words[::2], words[1::2], strict=True):
            require(name in self.ranges, f"there is no variable {name}")
            form[name] += number(factor)
        return form

    def define(self, name: str, form: Form, known: Range = (-INF, INF)) -> None:
        self.problem.define(name, form, known)
        self.cases[-1].names.append(name)

    def narrow(self, name: str, to: Range) -> None:
        low, high = self.ranges[name]
        self.cases[-1].earlier.setdefault(name, (low, high))
        self.ranges[name] = low, high = max(low, to[0]), min(high, to[1])
        self.empty |= low > high

    def holds(self, name: str, side: str, limit: Decimal) -> bool:
        low, high = self.ranges[name]
        return high <= limit if side == "<=" else low >= limit

    def add_up(self, multiples: list[str]) -> None:
        """A variable less its definition is 0, and so is any sum of multiples of those."""
        terms: Form = defaultdict(Decimal)
        for name, multiplier in self.form(multiples).items():
            require(name in self.problem.definitions, f"{name} has no definition")
            terms[name] += multiplier
            for v, c in self.problem.definitions[name].items():
                terms[v] -= multiplier * c
        self.identity = Identity(terms, self.ranges)

    def bound(self, name: str, side: str, limit: Decimal) -> None:
        """Beyond the limit, the last sum would be positive."""
        sign = 1 if side == "<=" else -1
        c = self.identity.terms.get(name, ZERO)
        require(sign * c > 0 and self.identity.open <= {name}, "the sum gives no such bound")
        rest = self.identity.least_without(name)
        if name in self.problem.whole:
            beyond = sign * (math.floor(sign * limit) + 1)  # the first integer that is cut off
            require(c * beyond + rest > 0, "the sum gives a weaker bound")
        else:
            require(c * limit + rest >= 0, "the sum gives a weaker bound")
        self.narrow(name, (-INF, limit) if side == "<=" else (limit, INF))

    def box(self, size: Decimal) -> None:
        """Gives x the bounds that it lacks, at this size. Reads sums until each is covered.

        A side is (v, 1) for upper or (v, -1) for lower. At a point, let t be the farthest that
        any x goes on a side where it has no bound. Each open term c * v is at least -|c| t, and the
        x that goes farthest has the term |c| t if its c has the sign of that side. So the sum
        gives  margin * t + the other least values <= 0,  and with a positive margin it bounds t.
        """
        x = set(self.problem.x)
        missing = {(v, s) for v in x for s in (-1, 1) if self.ranges[v][s > 0].is_infinite()}
        uncovered = set(missing)
        while uncovered:
            word, *multiples = next(self.steps, ["the end"])
            require(word == "sum", "a side of the box is not covered")
            self.add_up(multiples)
            identity = self.identity
            require(identity.open <= x, "a variable other than x lacks a bound")
            all_open = sum(abs(identity.terms[v]) for v in identity.open)
            for v, c in identity.terms.items():
                other_open = all_open - abs(c) if v in identity.open else all_open
                margin = abs(c) - other_open
                if margin > 0 and margin * size + identity.least_without(v) >= 0:
                    uncovered.discard((v, 1 if c > 0 else -1))
        for v, s in missing:
            self.narrow(v, (-INF, size) if s > 0 else (-size, INF))

    def product(
        self, name: str, r: str, side: str, a: Decimal, d: str, d_side: str, b: Decimal
    ) -> None:
        """(r - a) (d - b) = n - a d - b r + a b, and each factor has a known sign."""
        n, denominator = self.problem.ratios[r]
        require(d == denominator, f"the denominator of {r} is {denominator}")
        require(self.holds(r, side, a) and self.holds(d, d_side, b), "a bound is not known")
        sign = ONE if side == d_side else -ONE
        self.define(name, {n: sign, d: -sign * a, r: -sign * b, "one": sign * a * b}, (ZERO, INF))

    def secant(self, name: str, r: str, s: str, a: Decimal, b: Decimal, u: Decimal) -> None:
        """Joins s / |d| >= 2 u sqrt(s) - u^2 |d| and (a + b) sqrt(s) >= s + a b, without a root."""
        n, d = self.problem.ratios[r]
        form = self.problem.definitions[s]
        require(form.keys() <= {n, d}, f"{s} must be defined by {n} and {d}")
        require(0 <= a <= b and u >= 0, "expected 0 <= a <= b and u >= 0")
        require(self.holds(s, ">=", a * a) and self.holds(s, "<=", b * b), "a bound is not known")
        require(self.holds(d, ">=", ZERO) or self.holds(d, "<=", ZERO), f"{d} has no known sign")
        scale = a + b if self.holds(d, ">=", ZERO) else -(a + b)
        alpha, beta = form.get(n, ZERO), form.get(d, ZERO)  # s / d = alpha r + beta
        cut = {r: scale * alpha, d: scale * u * u, s: -2 * u, "one": scale * beta - 2 * u * a * b}
        self.define(name, cut, (ZERO, INF))

    def split(self, name: str, limit: Decimal) -> None:
        start = Decimal(math.floor(limit) + 1) if name in self.problem.whole else limit
        self.cases.append(Case(self.empty, second=(name, (start, INF))))
        self.narrow(name, (-INF, limit))

    def leave_case(self) -> dict[str, Range] | None:
        """Forgets the case, and returns the ranges that it narrowed, or None if it was empty."""
        case = self.cases.pop()
        shown = {v: self.ranges[v] for v in case.earlier.keys() - case.names}
        self.ranges.update(case.earlier)
        for name in case.names:
            del self.ranges[name], self.problem.definitions[name]
            self.problem.whole.discard(name)
        self.identity = Identity({}, {})
        empty, self.empty = self.empty, case.was_empty
        return None if empty else shown

    def begin_second_case(self) -> None:
        second = self.cases[-1].second
        if second is None:
            raise ValueError("no first case is open")
        first = self.leave_case()
        self.cases.append(Case(self.empty, first=first))
        self.narrow(*second)

    def join_cases(self) -> None:
        """What holds in both cases holds."""
        require(len(self.cases) > 1 and not self.cases[-1].second, "no second case is open")
        first = self.cases[-1].first
        second = self.leave_case()
        left = [shown for shown in (first, second) if shown is not None]
        if not left:
            self.empty = True
            return
        for v in left[0].keys() & left[-1].keys():
            self.narrow(v, (min(case[v][0] for case in left), max(case[v][1] for case in left)))


def number(word: str) -> Decimal:
    require(NUMBER.fullmatch(word), f"expected a number, not {word}")
    return exact(float(word))


# The file


class Steps(Iterator[list[str]]):
    """The lines of a proof as words, one at a time, without comments."""

    def __init__(self, file: Any) -> None:
        self.file = gzip.open(file) if file.peek(2)[:2] == b"\x1f\x8b" else file  # noqa: SIM115
        self.count = 0
        self.place = "the start"

    def __next__(self) -> list[str]:
        while line := self.file.readline(LONGEST_LINE):
            self.count += 1
            self.place = f"line {self.count}"
            require(len(line) < LONGEST_LINE, "the line is too long")
            require(TEXT.fullmatch(line), "the line is not printable ASCII")
            words: list[str] = line.partition(b"#")[0].decode().split()
            if words:
                self.place += f", {' '.join(words[:10])[:100]!r}"
                return words
        self.place = "the end"
        raise StopIteration


def check_steps(problem: Problem, steps: Steps) -> Verified:
    require(next(steps, None) == ["slr-proof", "1"], 'expected "slr-proof 1"')
    checker = Checker(problem, steps)
    word, *terms = next(steps, ["the end"])
    require(word == "point", 'expected "point"')
    value, violation = (None, None) if terms == ["none"] else problem.evaluate(checker.form(terms))

    side, worst = ("<=", -INF) if problem.maximise else (">=", INF)
    match next(steps, None):
        case ["claim", "infeasible"]:
            claim = worst
        case ["claim", "nothing"]:
            claim = -worst
        case ["claim", "z", given, limit] if given == side:
            claim = number(limit)
        case _:
            raise ValueError(f'expected "claim z {side} NUMBER", "infeasible" or "nothing"')
    checker.run()
    require(checker.empty or checker.holds("z", side, claim), "the claim has not been shown")
    return Verified(Fraction(claim) if claim.is_finite() else float(claim), value, violation)


def check(data: Any, path: str | os.PathLike[str]) -> Verified:
    """Raises ValueError, with the step, unless the proof holds for the problem."""
    with decimal.localcontext(EXACT), open(path, "rb") as file:  # noqa: PTH123
        try:
            problem = Problem(data)
        except (OverflowError, TypeError, ValueError) as error:
            raise ValueError(f"the problem is not as slr saves one: {error}") from None
        steps = Steps(file)
        try:
            return check_steps(problem, steps)
        except KeyError as error:
            reason = f"{error} is not a variable of the right kind"
        except (ValueError, EOFError, gzip.BadGzipFile, zlib.error) as error:
            reason = str(error)
    raise ValueError(f"the proof fails at {steps.place}: {reason[:200]}")


def rounded(figure: Fraction | float | None) -> str:
    """To 17 digits, which tell any two doubles apart."""
    if not isinstance(figure, Fraction):
        return str(figure)
    return f"{decimal.Context(prec=17, traps=[]).divide(figure.numerator, figure.denominator):g}"


def report(verified: Verified) -> str:
    figures = verified._asdict().items()
    lines = [f"{name:10} {rounded(figure)}" for name, figure in figures if figure is not None]
    return "\n".join(["The proof holds.", *lines])


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    require(len(dict(pairs)) == len(pairs), "a key of the problem appears twice")
    return dict(pairs)


def main(arguments: list[str]) -> str | None:
    """Returns what went wrong, if anything did."""
    if len(arguments) != 2:
        return "usage: python checker.py PROBLEM.json PROOF"
    try:
        with open(arguments[0], "rb") as file:  # noqa: PTH123
            data = json.load(file, object_pairs_hook=without_repeats)
        print(report(check(data, arguments[1])))
    except (OSError, RecursionError, ValueError) as error:
        return str(error)
    return None


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
