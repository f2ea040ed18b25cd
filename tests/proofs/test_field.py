"""The field and the extensions, against Python's integers."""

import math
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array

from qgraphstream.proofs import _field as field
from qgraphstream.proofs.protocol._extension import extend, lagrange_basis
from tests.proofs.instances import PRIME

EXTREMES = [0, 1, 2**21 - 1, 2**31 - 1, 2**31, 2**32, 2**42 - 1, 2**60, PRIME - 2, PRIME - 1]
ELEMENT = st.sampled_from(EXTREMES) | st.integers(0, PRIME - 1)


def draw(*shape, seed=0):
    return np.random.default_rng(seed).integers(PRIME, size=shape, dtype=np.uint64)


def exact(array):
    return array.astype(object)


@given(st.lists(st.tuples(ELEMENT, ELEMENT), min_size=1, max_size=80))
def test_elementwise_arithmetic(pairs):
    a, b = np.array(pairs, np.uint64).T
    assert field.add(a, b).tolist() == [(x + y) % PRIME for x, y in pairs]
    assert field.subtract(a, b).tolist() == [(x - y) % PRIME for x, y in pairs]
    assert field.multiply(a, b).tolist() == [x * y % PRIME for x, y in pairs]
    assert field.dot(a, b) == sum(x * y for x, y in pairs) % PRIME
    assert field.product(a) == math.prod(x for x, _ in pairs) % PRIME


def test_tiled_operations():
    a, b = draw(3, 40_000), draw(40_000, seed=1)
    assert (field.multiply(a, b) == exact(a) * exact(b) % PRIME).all()
    assert (field.total(a, 1) == exact(a).sum(1) % PRIME).all()
    assert field.powers(3, 70_000)[-1] == pow(3, 69_999, PRIME)


@pytest.mark.parametrize("shape", [(1, 1, 1), (3, 700, 5), (140, 9, 300), (300, 4, 2)])
def test_matrix_product(shape):
    a, b = draw(*shape[:2]), draw(*shape[1:], seed=1)
    assert (field.matmul(a, b) == exact(a) @ exact(b) % PRIME).all()


@pytest.mark.parametrize("value", EXTREMES[-4:])
def test_matrix_product_is_exact_with_full_limbs(value):
    a = np.full((2, 1025), value, np.uint64)
    assert (field.matmul(a, a.T) == 1025 * value**2 % PRIME).all()


def test_sparse_product_is_exact_at_the_largest_multiplicities():
    counts, b = np.array([[2**40, 2**40], [0, 3]]), np.full((2, 3), PRIME - 1, np.uint64)
    assert (field.sparse_matmul(csr_array(counts), b) == exact(counts) @ exact(b) % PRIME).all()


@pytest.mark.parametrize("cells", [3, 100_000])
def test_scattered_sums(cells):
    target, values, places = draw(cells), draw(5000, seed=1), np.arange(5000) % 3
    expected = exact(target)
    np.add.at(expected, places, exact(values))
    field.add_at(target, places, values)
    assert (target == expected % PRIME).all()


@given(st.integers(1, 9), ELEMENT)
def test_lagrange_basis(nodes, at):
    expected = []
    for node in range(nodes):
        ratio = math.prod(Fraction(at - x, node - x) for x in range(nodes) if x != node)
        expected.append(int(ratio) % PRIME)
    assert lagrange_basis(nodes, at).tolist() == expected


@pytest.mark.slow
def test_a_long_basis_takes_little_more_than_its_own_memory():
    nodes, at = 200_000, 2**50 + 1
    tracemalloc.start()
    basis = lagrange_basis(nodes, at)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < basis.nbytes + 4e6
    assert field.dot(basis, np.arange(nodes, dtype=np.uint64) ** 2) == at**2 % PRIME


def test_extension_continues_a_polynomial():
    values = [(5 * x**3 - 7 * x + PRIME - 4) % PRIME for x in range(11)]
    assert extend(np.array(values[:4], np.uint64), 11).tolist() == values
