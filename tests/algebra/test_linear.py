import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from symbolic_polling.algebra.linear import null_space
from symbolic_polling.algebra.rational import Field, is_zero

p, q = sp.symbols("p q")


def kernel(matrix):
    field = Field(matrix)
    basis = null_space([[field(entry) for entry in row] for row in matrix.tolist()], field)
    return [sp.Matrix([field.expanded(entry) for entry in vector]) for vector in basis]


@st.composite
def matrices(draw):
    rows, columns = draw(st.integers(1, 5)), draw(st.integers(1, 5))
    size = rows * columns
    entries = st.lists(st.sampled_from([0, 0, 1, -1, 2]), min_size=size, max_size=size)
    return sp.Matrix(rows, columns, draw(entries))


@settings(derandomize=True, max_examples=60, deadline=None)
@given(matrices())
def test_a_basis_of_the_whole_null_space(matrix):
    basis = kernel(matrix)
    assert len(basis) == matrix.cols - matrix.rank() == sp.Matrix.hstack(*basis).rank()
    assert all((matrix * vector).is_zero_matrix for vector in basis)


def test_the_stationary_vector_of_a_birth_and_death_chain():
    generator = sp.Matrix([[-p, p, 0], [q, -p - q, p], [0, q, -q]])
    (vector,) = kernel(generator.T)
    assert all(is_zero(vector[n] / vector[0] - (p / q) ** n) for n in range(3))


def test_a_hidden_zero_is_no_pivot():
    assert kernel(sp.Matrix([[(p + 1) ** 2 - p**2 - 2 * p - 1, 1]])) == [sp.Matrix([1, 0])]
    assert kernel(sp.Matrix([[p, 1], [1, q]])) == []
