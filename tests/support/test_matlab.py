"""The MAT reader beside SciPy's, on the files that real MATLAB versions wrote for SciPy's tests."""

import struct
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from pep_fixedpoint.support import matlab


def dense(variable):
    matrix = variable.matrix()
    return scipy.sparse.coo_array((matrix.values + 0j, (matrix.rows, matrix.columns)), matrix.shape).toarray()


def test_files_written_by_matlab():
    folder = Path(scipy.io.matlab.__file__).parent / "tests" / "data"
    paths = [*folder.glob("test*_[67].[1-5]*.mat"), *folder.glob("logical_sparse.mat")]
    if not paths:
        pytest.skip("SciPy is installed without its tests")
    compared = 0
    for path in paths:
        if "hdf5" in path.name:
            continue
        for variable in matlab.variables(path.read_bytes(), 2**20):
            if variable.is_matrix:
                expected = scipy.io.loadmat(path)[variable.name]
                expected = expected.toarray() if scipy.sparse.issparse(expected) else expected
                assert np.array_equal(dense(variable), expected), path.name
                compared += 1
    assert compared > 20


@pytest.mark.parametrize("count", [1, 5, 8])
def test_a_logical_sparse_matrix_has_bytes_that_are_called_doubles(count):
    def element(kind, content):
        return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)

    def integers(*values):
        return element(5, struct.pack(f"<{len(values)}i", *values))

    heading = integers(0x205, count) + integers(count, 1) + element(1, b"A")
    entries = integers(*range(count)) + integers(0, count) + element(9, b"\1" * count)
    (variable,) = matlab.variables(b"MATLAB 5.0".ljust(126) + b"IM" + element(14, heading + entries), 0)
    assert np.array_equal(dense(variable), np.ones((count, 1)))
