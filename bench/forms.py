"""SCIP's formulations of each problem, and which of them did best when all were tried."""

from __future__ import annotations

import csv
import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from bench.rows import Row

REMEMBERED = Path(__file__).parent / "forms.csv"

_GENERAL = ("quotient", "product")
_BINARY = ("linearised", "conic")
# By the first word of the shape. The likeliest winner comes first.
_FORMS = {
    **dict.fromkeys(["capture", "HM14", "ORlib", "separable"], ("reciprocal", *_GENERAL)),
    **dict.fromkeys(["assortment", "quick_commerce"], (*_BINARY, *_GENERAL)),
    **dict.fromkeys(["sparse_assortment", "large_assortment"], ("product", "quotient", *_BINARY)),
    "uniform": (*_GENERAL, *_BINARY),
    **dict.fromkeys(["sharpe", "sparse_sharpe", "diversification", "sortino"], ("reformulated",)),
    **dict.fromkeys(
        ["omega", "levelised_cost", "sum_rate", "energy_efficiency"], ("reformulated",)
    ),
    **dict.fromkeys(["budget", "offloading", "beam_assignment"], ("reformulated", *_GENERAL)),
    **dict.fromkeys(["exchangers_in_series", "grouping"], ("reformulated", *_GENERAL)),
    "parallel_channels": ("reformulated", "quotient"),
}


def forms_for(shape: str) -> tuple[str, ...]:
    """The remembered form first."""
    kinds = (forms for name, forms in _FORMS.items() if re.match(rf"{name}($|[ _-])", shape))
    best = _read(REMEMBERED).get(shape)
    return tuple(sorted(next(kinds, _GENERAL), key=lambda form: form != best))


def remember(rows: Iterable[Row], path: Path) -> None:
    """Record the winner of each shape that ran in several forms, on its first seed."""
    attempts: dict[tuple[int, str], list[Row]] = defaultdict(list)
    for row in rows:
        if row.solver == "scip":
            attempts[row.seed, row.shape].append(row)
    best = _read(path)
    for (_, shape), tried in sorted(attempts.items(), reverse=True):
        if len(tried) > 1:
            best[shape] = min(tried, key=lambda row: row.rank).variant
    with path.open("w", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([("shape", "form"), *sorted(best.items())])


def _read(path: Path) -> dict[str, str]:
    lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
    return {row["shape"]: row["form"] for row in csv.DictReader(lines)}
