"""Markdown tables of a suite's results, a line per shape."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from statistics import fmean, median

from bench import cells
from bench.cases import printed, shape_of
from bench.checks import faults
from bench.entrants import PEERS, Column, columns, pairs
from bench.rows import Row
from bench.suites import Suite


def summarise(suite: Suite, rows: Sequence[Row]) -> str:
    found = columns(rows)
    if suite.paper:
        return f"{_paper_table(suite.paper, found)}\n\n{check_notes([rows])}"
    return f"{timing_table(suite, found)}\n\n{_timing_notes(found)}{check_notes([rows])}"


def timing_table(suite: Suite, found: dict[str, Column]) -> str:
    timed = {label: column for label, column in found.items() if label != PEERS["slsqp"]}
    shapes = dict.fromkeys(shape for column in found.values() for shape, _ in column)
    lines = []
    for shape in shapes:
        line = {"Problem": shape}
        for label, column in timed.items():
            rows = _of_shape(column, shape)
            line[label] = cells.time(rows)
            if label == "slr" and len({seed for _, seed in column}) > 1:
                line["slowest seed"] = cells.time(sorted(rows, key=lambda row: row.charged)[-1:])
            if label == "slr" and suite.shows_memory:
                line["growth"] = _growth(column, shape)
                line["input"] = cells.megabytes(row.input_bytes for row in rows)
            if label in ("slr", PEERS["release"]) and suite.shows_memory:
                line[f"{label}'s memory"] = cells.megabytes(row.extra_bytes for row in rows)
            if label != "slr":
                own = {key: row for key, row in column.items() if key[0] == shape}
                line[_ratio_heading(label)] = cells.ratio(_pairs(label, own, timed))
        lines.append(line)
    return cells.markdown(lines)


def _growth(column: Column, shape: str) -> str:
    """The time over that of the shape in which one count is a tenth, on the worst seed."""
    for zero in re.finditer(r"0(?=[,)])", shape):
        smaller = _of_shape(column, shape[: zero.start()] + shape[zero.end() :])
        if both := pairs(column, {(shape, row.seed): row for row in smaller}):
            return cells.ratio([max(both, key=lambda pair: pair[0].charged / pair[1].charged)])
    return ""


def _timing_notes(found: dict[str, Column]) -> str:
    notes = []
    if "slr" in found:
        rows = list(found["slr"].values())
        notes.append(
            f"- slr: {sum(row.solved for row in rows)} of {len(rows)} solved, "
            f"median {cells.seconds(median(row.charged for row in rows))}."
        )
    for label, column in found.items():
        if label == PEERS["slsqp"]:
            notes.append(_local_note(column, found))
        elif label != "slr" and (both := _pairs(label, column, found)):
            losses = sum(top.solved and top.charged < bottom.charged for top, bottom in both)
            notes.append(
                f"- {_ratio_heading(label)}: geometric mean {cells.ratio(both)} over {len(both)}, "
                f"below 1 on {losses}. "
                f"{label} solved {sum(row.solved for row in column.values())} of {len(column)}."
            )
    return "".join(note + "\n" for note in notes)


def _local_note(local: Column, found: dict[str, Column]) -> str:
    everything = [row for column in found.values() for row in column.values()]
    finished = [row for row in local.values() if row.status == "local"]
    missed = sum(row in finished for row, why in faults(everything) if why == "missed the optimum")
    starts = sum(row.counts["starts"] for row in finished)
    return (
        f"- SLSQP gave a point on {len(finished)} of {len(local)} within its cap, from {starts} "
        f"starts in all. Its best point missed the optimum on {missed} of those."
    )


def check_notes(suites: Iterable[Sequence[Row]]) -> str:
    notes, rows, failed = [], list[Row](), []
    for results in suites:
        rows += results
        failed += faults(results)
    for solver, label in {"slr": "slr", **PEERS}.items():
        answers = sum(row.solver == solver and row.claimed is not None for row in rows)
        reasons = Counter(reason for row, reason in failed if row.solver == solver)
        if answers or reasons:
            listed = ", ".join(f"{reason} ({count})" for reason, count in reasons.items())
            notes.append(f"{label}, {answers} answers: {listed or 'all pass'}")
    return f"- **Checks.** {'; '.join(notes) or 'No answers'}."


def _paper_table(method: str, found: dict[str, Column]) -> str:
    entries = [{**entry, "shape": shape_of(entry["size"])} for entry in printed(method)]
    shapes = dict.fromkeys(shape for column in found.values() for shape, _ in column)
    known = {entry["shape"] for entry in entries}
    entries += [{"shape": shape} for shape in shapes if shape not in known]
    lines = []
    for entry in entries:
        ours, auto = (_of_shape(found.get(k, {}), entry["shape"]) for k in (f"slr {method}", "slr"))
        if ours or auto:
            seconds = entry.get("seconds")
            lines.append(
                {
                    "Problem": entry["shape"],
                    "table": entry.get("table", ""),
                    "eps": f"{(ours or auto)[0].eps:.0e}".replace("e-0", "e-"),
                    "printed iterations": entry.get("iterations", ""),
                    "our iterations": _iterations(ours),
                    "auto iterations": _iterations(auto),
                    "printed time (other hardware)": cells.seconds(float(seconds))
                    if seconds
                    else "",
                    "our time": cells.time(ours),
                    "auto time": cells.time(auto),
                }
            )
    return cells.markdown(lines)


def _of_shape(column: Column, shape: str) -> list[Row]:
    return [row for row in column.values() if row.shape == shape]


def _is_parallel(label: str) -> bool:
    return label.endswith(("-threads", "-workers"))


def _ratio_heading(label: str) -> str:
    return f"slr / {label}" if _is_parallel(label) else f"{label} / slr"


def _pairs(label: str, column: Column, found: dict[str, Column]) -> list[tuple[Row, Row]]:
    ours = found.get("slr", {})
    return pairs(ours, column) if _is_parallel(label) else pairs(column, ours)


def _iterations(rows: Sequence[Row]) -> str:
    counts = [row.counts["branchings"] for row in rows if "branchings" in row.counts]
    if not counts:
        return ""
    return ("" if all(row.solved for row in rows) else "> ") + cells.figure(fmean(counts))
