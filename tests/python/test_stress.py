"""A quick slice of the long stress run."""

import pytest

from tests.stress.checks import DECIDED, find_checks

CHECKS = find_checks()


@pytest.mark.parametrize(
    ("name", "variant"), [(name, variant) for name, entry in CHECKS.items() for variant in entry[1]]
)
def test_no_check_finds_a_fault(name, variant):
    check, _, seeds = CHECKS[name]
    labels = {check(variant, seed) for seed in range(max(seeds // 100, 4))}
    assert labels <= DECIDED


@pytest.mark.parametrize(
    ("kind", "seed"),
    [
        ("vanishing", 55),
        ("vanishing", 75),
        ("vanishing", 5223),
        ("vanishing", 5297),
        ("unbounded", 55),
        ("unbounded", 5711),
    ],
)
def test_problems_on_the_edge_of_rounding_are_decided(kind, seed):
    assert CHECKS["exact"][0](kind, seed) in DECIDED
