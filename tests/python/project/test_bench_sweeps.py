"""The figures of sweeps."""

from bench import sweeps


def test_the_tables_have_a_row_for_each_way(monkeypatch):
    monkeypatch.setattr(sweeps, "_PROCESSES", 1)
    rows = [line for line in sweeps.tables(2).splitlines() if line.endswith("s |")]
    assert [row.split(" | ")[0] for row in rows] == [
        *["| Built anew", "| With parameters"] * 2,
        *["| Demands"] * 2,
        *["| Costs"] * 2,
        *["| `Solver`", "| `Model`"],
    ]
