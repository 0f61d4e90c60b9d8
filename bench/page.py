"""Rewrites the measured parts of the benchmarks page."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from bench import cells
from bench.entrants import PEERS, Column, columns, pairs
from bench.rows import Row
from bench.suites import SUITES
from bench.tables import check_notes, table

_BLOCK = re.compile(r"(<!-- bench: ([\w-]+) -->\n).*?(<!-- end -->)", re.DOTALL)
_MOST_NAMED = 6


def rewrite(page: Path, results: Mapping[str, Sequence[Row]]) -> None:
    found = {name: columns(rows) for name, rows in results.items()}
    texts = {name: table(SUITES[name], found[name]) for name in results}
    if "ratios" in texts:
        texts["ratios"] = "![Time against the number of ratios, for each family](images/ratios.png)"
    if compared := beside_scip(results):
        texts["overview"] = (
            cells.markdown([_overview_line(name, found[name]) for name in compared])
            + "\n\n![The time of slr against SCIP's, on each problem](images/overview.png)"
        )
        losses = [line for name in compared if (line := _losses(name, found[name]))]
        texts["losses"] = "\n".join(losses) or "On none of these problems."
    machines = sorted({row.machine for rows in results.values() for row in rows})
    texts["record"] = f"- **Hardware.** {'; '.join(machines)}.\n{check_notes(results.values())}"
    fill(page, texts)


def fill(page: Path, texts: Mapping[str, str]) -> None:
    """Put each text between `<!-- bench: NAME -->` and `<!-- end -->`. Other blocks stay."""

    def filled(block: re.Match[str]) -> str:
        return f"{block[1]}\n{texts[block[2]]}\n\n{block[3]}" if block[2] in texts else block[0]

    page.write_text(_BLOCK.sub(filled, page.read_text(encoding="utf-8")), encoding="utf-8")


def beside_scip(results: Mapping[str, Sequence[Row]]) -> list[str]:
    """The suites of the overview. One that solvers give up on has its own picture."""
    return [
        name
        for name, rows in results.items()
        if {"slr", PEERS["scip"]} <= columns(rows).keys() and not SUITES[name].gives_up
    ]


def _overview_line(name: str, found: dict[str, Column]) -> dict[str, str]:
    ours, scip = found["slr"], found[PEERS["scip"]]
    compared = pairs(scip, ours)
    by_ratio = sorted(compared, key=lambda pair: pair[0].charged / pair[1].charged)
    return {
        "Problems": f"{SUITES[name].title} (`{name}`)",
        "slr proves": _proven(ours),
        "median": cells.spread(list(ours.values()))["median"],
        "SCIP proves": _proven(scip),
        "SCIP / slr": cells.ratio(compared),
        "at worst": cells.ratio(by_ratio[:1]),
        "release / slr": cells.ratio(pairs(found.get(PEERS["release"], {}), ours)),
    }


def _proven(column: Column) -> str:
    rows = column.values()
    caps = cells.span((row.cap for row in rows), cells.seconds)
    return f"{sum(row.solved for row in rows)} of {len(rows)} in {caps}"


def _losses(name: str, found: dict[str, Column]) -> str:
    ours, scip = found["slr"], found[PEERS["scip"]]
    slower, only_theirs, open_to_both = (list[str]() for _ in range(3))
    for key, row in ours.items():
        theirs = scip[key].seconds if key in scip and scip[key].solved else None
        if not row.solved:
            (open_to_both if theirs is None else only_theirs).append(row.shape)
        elif theirs is not None and theirs < row.seconds:
            slower.append(row.shape)
    kinds = {
        "Only SCIP proves": only_theirs,
        "SCIP is faster on": slower,
        "Neither proves": open_to_both,
    }
    sentences = [f"{kind} {_listed(shapes)}." for kind, shapes in kinds.items() if shapes]
    return f"- **`{name}`.** {' '.join(sentences)}" if sentences else ""


def _listed(shapes: list[str]) -> str:
    names = [f"`{shape}`" for shape in dict.fromkeys(shapes)]
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
