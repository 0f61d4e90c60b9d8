"""Forms as text, in Python's syntax and with the user's names. Long ones are cut short."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import repeat
from typing import Any

import numpy as np

from slr._model.axes import Axes, label_text
from slr._model.form import BLOCK, Form, Kind
from slr._model.scope import Scope

_MOST_ITEMS = 8
_LEADING_ITEMS = 3
_MOST_TERMS = 32
_LONGEST_QUOTE = 120
_POWERS: tuple[Kind, ...] = "square", "power", "variable_power"


def number(value: float) -> str:
    return f"{value + 0.0:.0f}" if abs(value) < 1e15 and value % 1 == 0 else f"{value:.6g}"


def abridged(count: int, item: Callable[[int], str], gap: str = "...") -> list[str]:
    """All the items, or the first few and the last."""
    if count <= _MOST_ITEMS:
        return [item(i) for i in range(count)]
    return [*(item(i) for i in range(_LEADING_ITEMS)), gap, item(count - 1)]


def array_text(scope: Scope, form: Form, shape: tuple[int, ...], first_row: int = 0) -> str:
    if not shape:
        return scalar_text(scope, form.row(first_row))
    step = math.prod(shape[1:])
    items = abridged(shape[0], lambda i: array_text(scope, form, shape[1:], first_row + i * step))
    return f"[{', '.join(items)}]"


def labelled_text(x: Any, axes: Axes) -> str:
    """An expression, with a dictionary for each axis that has labels."""
    if not axes:
        return repr(x)
    labels = axes[0]

    def item(i: int) -> str:
        text = labelled_text(x[i], axes[1:])
        return text if labels is None else f"{label_text(labels[i])}: {text}"

    items = ", ".join(abridged(len(x), item))
    return f"[{items}]" if labels is None else f"{{{items}}}"


def quoted(scope: Scope, form: Form, shape: tuple[int, ...] | None = None) -> str:
    """A form for an error message."""
    if shape is None:
        shape = () if form.size == 1 else (form.size,)
    text = array_text(scope, form, shape)
    return f"`{text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + '...'}`"


def scalar_text(scope: Scope, form: Form) -> str:
    return _Printer(scope).scalar(form)


def term_text(scope: Scope, form: Form, column: int) -> str:
    """What one of the form's columns stands for."""
    return _Printer(scope).term(form, column)


def call_text(scope: Scope, name: str, arguments: Form) -> str:
    return _Printer(scope).call(name, arguments)


class _Printer:
    """Opens only so many terms, as a formula can be exponentially longer than its graph."""

    def __init__(self, scope: Scope) -> None:
        self._scope = scope
        self._terms_left = _MOST_TERMS

    def scalar(self, form: Form) -> str:
        _, columns, coefficients = form.entries()
        # Ratios first, then other terms, then variables, as formulas are usually written.
        is_ratio = np.isin(columns, form.split("ratio")[0].columns)
        order = np.lexsort((columns, columns < BLOCK, ~is_ratio))

        def signed_term(i: int) -> str:
            coefficient = float(coefficients[order[i]])
            sign = "-" if coefficient < 0 else "+"
            return f"{sign} {self.term(form, int(columns[order[i]]), abs(coefficient))}"

        terms = abridged(columns.size, signed_term, "+ ...")
        constant = float(form.constant[0])
        if constant or not terms:
            terms.append(f"{'-' if constant < 0 else '+'} {number(abs(constant))}")
        if constant > 0 and len(terms) == 2 and terms[0].startswith("-"):
            terms.reverse()
        text = " ".join(terms)
        return text[2:] if text.startswith("+") else f"-{text[2:]}"

    def term(self, form: Form, column: int, coefficient: float = 1.0) -> str:
        factor = "" if coefficient == 1 else f"{number(coefficient)}*"
        if column < BLOCK:
            return factor + self._scope.name(column)
        if self._terms_left == 0:
            return f"{factor}..."
        self._terms_left -= 1
        block = form.blocks[column // BLOCK]
        arguments = block.arguments(column % BLOCK)
        match block.kind:
            case "ratio":
                top = self._enclosed(arguments.row(0))
                top = factor[:-1] if factor and top == "1" else factor + top
                return f"{top}/{self._enclosed(arguments.row(1))}"
            case "product":
                return factor + "*".join(self._enclosed(arguments.row(i)) for i in (0, 1))
            case "square" | "power":
                exponent = 2 if block.exponents is None else block.exponents[column % BLOCK]
                return f"{factor}{self._enclosed(arguments, *_POWERS)}**{number(exponent)}"
            case "variable_power":
                return factor + "**".join(
                    self._enclosed(arguments.row(i), *_POWERS) for i in (0, 1)
                )
            case kind:
                return factor + self.call(
                    block.function.name if block.function else kind, arguments
                )

    def call(self, name: str, arguments: Form) -> str:
        texts = abridged(arguments.size, lambda i: self.scalar(arguments.row(i)))
        return f"{name}({', '.join(texts)})"

    def _enclosed(self, form: Form, *kinds: Kind) -> str:
        """In brackets unless it is one piece. Products, ratios and these kinds are not."""
        text = self.scalar(form)
        _, columns, coefficients = form.entries()
        if columns.size == 0:
            is_one_piece = form.constant[0] >= 0
        else:
            is_compound = form.constant[0] or form.has("product", "ratio", *kinds)
            is_one_piece = columns.size == 1 and coefficients[0] == 1 and not is_compound
        return text if is_one_piece else f"({text})"


def variable_lines(scope: Scope) -> list[str]:
    """Each group of variables with its bounds, in one line where its members are alike."""

    def lines(k: int) -> str:
        group, name = scope.groups[k], scope.group_names()[k]
        domains = np.column_stack([group.lower, group.upper, group.integer])
        if domains.size and (domains == domains[0]).all():
            spans = [
                f"0:{size}" if labels is None else ":".join(map(label_text, labels[[0, -1]]))
                for size, labels in zip(group.shape, group.axes or repeat(None), strict=False)
            ]
            slices = f"[{', '.join(spans)}]" if spans else ""
            return _domain_text(name + slices, *domains[0])
        return "\n".join(
            abridged(len(domains), lambda i: _domain_text(name + group.subscript(i), *domains[i]))
        )

    return "\n".join(abridged(len(scope.groups), lines)).splitlines()


def _domain_text(name: str, lower: float, upper: float, integer: float) -> str:
    if upper == math.inf:
        text = f"{name} free" if lower == -math.inf else f"{name} >= {number(lower)}"
    else:
        text = f"{'' if lower == -math.inf else f'{number(lower)} <= '}{name} <= {number(upper)}"
    return f"{text}, integer" if integer else text
