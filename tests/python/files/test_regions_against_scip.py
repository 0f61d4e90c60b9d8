"""Generated MPS and LP files mean to us what they mean to SCIP."""

import os
import random

import numpy as np
import pyscipopt
import pytest

from slr._files import lp_file, mps_file

ROUNDS = int(os.environ.get("SLR_FUZZ_ROUNDS", 150))
NAMES = [
    "x",
    "y1",
    "Z_2",
    "name",
    "NAME",
    "rhs",
    "RHS",
    "range",
    "BOUNDS",
    "rows",
    "e",
    "MAX",
    "up",
]
LP_NAMES = ["x", "y1", "Z_2", "name", "rhs", "a.b", "w(1,2)", "inflow", "binx", "ending", "E_1"]


def number(rng, least=-9):
    value = rng.randint(4 * least, 40) / 4
    return rng.choice([f"{value}", f"{value:g}", f"{value:.4E}"])


def random_mps(rng):
    is_fixed = rng.random() < 0.5
    pool = NAMES + ["a~b", "row~1", "7", "x~1~y"] * is_fixed
    rows, columns = rng.sample(pool, rng.randint(1, 4)), rng.sample(pool, rng.randint(1, 5))
    lines = ["NAME          test", "ROWS"]

    def add(*fields):
        layout = " {:2} {:8}  {:8}  {:>12}   {:8}  {:>12}" if is_fixed else " {} {} {} {} {} {}"
        lines.append(layout.format(*fields, *[""] * 6).rstrip())

    def add_pairs(name, some_rows):
        pairs = [field for row in some_rows for field in (row, number(rng))]
        while pairs:
            size = rng.choice([2, 4])
            add("", name, *pairs[:size])
            del pairs[:size]

    add("N", "cost")
    for row in rows:
        add(rng.choice("LGE"), row)
    lines.append("COLUMNS")
    for column in columns:
        is_integer = rng.random() < 0.3
        if is_integer:
            add("", "marker", "'MARKER'", "", "'INTORG'")
        add_pairs(column, ["cost", *rng.sample(rows, rng.randint(0, len(rows)))])
        if is_integer:
            add("", "marker", "'MARKER'", "", "'INTEND'")
    for section in "RHS", "RANGES":
        lines += [section, "* a comment"]
        add_pairs(rng.choice(NAMES), rng.sample(rows, rng.randint(0, len(rows))))
    lines.append("BOUNDS")
    name = rng.choice(NAMES)
    for column in columns:
        kinds = rng.choice(
            ["", "UP", "LO", "FX", "FR", "MI", "PL", "BV", "UI", "LI", "MI UP", "LO UP"]
        )
        for kind in kinds.split():
            value = {"L": rng.randint(-5, 0), "U": rng.randint(2, 9)}.get(kind[0], "")
            add(kind, name, column, 3 if kind == "FX" else value)
    return "\n".join([*lines, "ENDATA\n"])


def random_lp(rng):
    columns = rng.sample(LP_NAMES, rng.randint(1, 5))

    def terms(names):
        return "".join(
            rng.choice([" ", "\n "])
            + f"{rng.choice('+-')} {rng.choice(['', number(rng, 1)])} {name}"
            for name in names
        )

    lines = [rng.choice(["Minimize", "MIN", "maximize"]), f" cost: {terms(columns)}"]
    lines.append(rng.choice(["Subject To", "st", "s.t.", "such that"]))
    for i in range(rng.randint(1, 4)):
        used = rng.sample(columns, rng.randint(1, len(columns)))
        relation = rng.choice(["<=", "=<", "<", ">=", "=>", ">", "="])
        lines.append(f" r{i}: {terms(used)} {relation} {number(rng)} \\ binary")
    lines.append(rng.choice(["Bounds", "BOUND"]))
    forms = ["", "{} free", "{} <= 5", "{} >= -3", "{} = 1", "-inf <= {} <= 0", "1 <= {} <= 1e30"]
    lines += [" " + rng.choice(forms).format(column) for column in columns]
    sections = [["Binary", "binaries", "BIN"], ["General", "generals", "Gen"]]
    for k, spellings in enumerate(rng.sample(sections, 2)):
        listed = [name for name in columns[k::2] if rng.random() < 0.6]
        lines += [rng.choice(spellings), " " + rng.choice([" ", "\n "]).join(listed)]
    return "\n".join([*lines, "End\n"])


def as_scip_reads(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))

    def limits(*values):
        return [np.copysign(np.inf, v) if model.isInfinity(abs(v)) else v for v in values]

    columns = {
        v.name: [*limits(v.getLbOriginal(), v.getUbOriginal()), v.vtype() != "CONTINUOUS"]
        for v in model.getVars()
    }
    rows = [
        [model.getValsLinear(row), *limits(model.getLhs(row), model.getRhs(row))]
        for row in model.getConss()
    ]
    return columns, rows


def as_we_read(region):
    names = [name.replace(" ", "~") for name in region.names]
    columns = zip(region.lower, region.upper, region.integer, strict=True)
    rows = [
        [{names[j]: row[j] for j in np.flatnonzero(row)}, lower, upper]
        for row, lower, upper in zip(
            region.matrix.toarray(), region.row_lower, region.row_upper, strict=True
        )
    ]
    return dict(zip(names, map(list, columns), strict=True)), rows


@pytest.mark.parametrize(
    ("name", "generate", "read"),
    [("p.mps", random_mps, mps_file.read), ("p.lp", random_lp, lp_file.read)],
    ids=["mps", "lp"],
)
def test_generated_files(tmp_path, in_process, name, generate, read):
    path = tmp_path / name
    for seed in range(ROUNDS):
        text = generate(random.Random(seed))
        path.write_text(text)
        expected = as_scip_reads(path)
        path.write_text(text.replace("~", " "))  # SCIP itself misreads many names with spaces
        assert as_we_read(read(path)) == expected, f"seed {seed}:\n{text}"
