import numpy as np
import pytest
from scipy import sparse

from solvers.affine.incomplete import IncompleteFactor


def unit_gram(A):
    A = sparse.diags_array(1 / np.sqrt(A.multiply(A).sum(axis=1))) @ A
    return (A @ A.T).tocsr()


def inverse(G):
    factor = IncompleteFactor(G)
    return np.array([factor(column) for column in np.eye(G.shape[0])])


def test_it_is_exact_where_nothing_is_dropped():
    G = sparse.diags_array([0.45, 1.0, 0.45], offsets=[-1, 0, 1], shape=(7, 7)).tocsr()
    assert inverse(G) @ G == pytest.approx(np.eye(7), abs=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_it_is_symmetric_and_close(seed):
    rng = np.random.default_rng(seed)
    entries = rng.standard_normal(600), (np.repeat(np.arange(200), 3), rng.integers(0, 500, 600))
    G = unit_gram(sparse.csr_array(entries, shape=(200, 500)))
    M = inverse(G)
    values = np.linalg.eigvals(M @ G).real
    assert np.allclose(M, M.T)
    assert 0.5 < values.min() <= values.max() < 2


def test_dependent_rows_leave_it_definite():
    G = unit_gram(sparse.csr_array([[1.0, 2, 0], [1, 2, 0], [0, 1, 1], [1, 3, 1]]))
    assert np.linalg.eigvalsh(inverse(G))[0] > 0
