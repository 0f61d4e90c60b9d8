"""The sets and groups of whole numbers agree with NumPy's and SciPy's own."""

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from slr._model import indices
from slr._model.graph.graph import Graph
from slr._model.graph.rows import Rows
from slr._model.graph.writing import Layout


@pytest.mark.parametrize("size", [0, 1, 2, 5, 60])
def test_sets_and_groups(size):
    generator = np.random.default_rng(size)
    for _ in range(20):
        numbers, second = generator.integers(0, 12, (2, size))
        others = generator.integers(2, 10, generator.integers(6))
        assert indices.distinct(numbers).tolist() == np.unique(numbers).tolist()
        assert indices.is_among(numbers, others).tolist() == np.isin(numbers, others).tolist()
        assert indices.difference(numbers, others).tolist() == sorted({*numbers} - {*others})
        pairs = 12 * numbers + second
        _, firsts, labels = np.unique(pairs, return_index=True, return_inverse=True)
        assert np.array_equal(indices.groups_of(numbers, second)[0], firsts)
        assert np.array_equal(indices.groups_of(numbers, second)[1], labels)
        members = [np.flatnonzero(labels == k).tolist() for k in range(firsts.size)]
        assert [found.tolist() for found in indices.members_of(numbers, second)] == members


def test_only_numbers_that_count_up_are_a_slice():
    assert indices.as_slice(np.array([3, 4, 5, 6])) == slice(3, 7)
    for numbers in [], [3, 5, 4, 6], [3, 3, 5], [4, 3], [-2, -1]:
        assert indices.as_slice(np.array(numbers, np.int64)) is None


@pytest.mark.parametrize("edges", [0, 10, 40, 60, 200])
def test_components(edges):
    for seed in range(20):
        ends, others = np.random.default_rng(seed).integers(0, 60, (2, edges), np.int32)
        links = csr_array((np.ones(edges), (ends, others)), shape=(60, 60))
        expected = connected_components(links, directed=False)[1]
        assert indices.components(60, ends, others).tolist() == expected.tolist()


def test_known_and_repeated_arguments_get_no_new_node():
    graph = Graph(4)
    for variables, nodes in ([1], [4]), ([2, 1, 2, 0], [5, 4, 5, 6]), ([0, 3, 2], [6, 7, 5]):
        found = graph.apply("exp", Rows.of_columns(np.array(variables))).columns
        assert found.tolist() == nodes
        assert graph.operand(found).columns.tolist() == variables


def test_laying_rows_out_leaves_them_as_they_were():
    """The layout puts the logarithm before the exponential, so the row's entries change places."""
    graph, x = Graph(2000), Rows.of_columns(np.array([0]))
    row = graph.apply("exp", x) * 2.0 + graph.apply("log", x) * 3.0
    layout = Layout(graph, row)
    assert layout.matrix(row, layout.width).data.tolist() == [3, 2]
    assert row.values.tolist() == [2, 3]
