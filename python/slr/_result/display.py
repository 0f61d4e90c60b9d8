"""Tables in text and in HTML, and the figures in them."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

if TYPE_CHECKING:
    from slr._problem import Vector

Rows: TypeAlias = list[tuple[str, str]]


def as_text(rows: Rows) -> str:
    width = max((len(label) for label, _ in rows), default=0)
    return "\n".join(f"{label:>{width}}: {text}" for label, text in rows)


def as_html(rows: Rows) -> str:
    from html import escape

    cells = "".join(
        f'<tr><th style="text-align:right">{escape(label)}</th>'
        f'<td style="text-align:left">{escape(text)}</td></tr>'
        for label, text in rows
    )
    return f"<table>{cells}</table>"


def abridged(vector: Vector | None) -> str:
    if vector is None:
        return "None"
    text = np.array2string(
        vector,
        max_line_width=sys.maxsize,
        separator=", ",
        formatter={"float_kind": lambda value: f"{value + 0.0:.7g}"},
        threshold=10,
        edgeitems=3,
    )
    if vector.size <= 10:
        return text
    return f"{text} ({vector.size:,} entries, {np.count_nonzero(vector):,} nonzero)"


def duration(seconds: float) -> str:
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.2f} s"
