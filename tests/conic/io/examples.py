"""One graph and one problem, spelled in every format."""

import io

import numpy as np
import scipy.io
import scipy.sparse

from solvers import Graph

# A 5-cycle with one chord.
HOUSE = Graph(5, [(0, 1), (1, 2), (2, 3), (3, 4), (0, 4), (1, 4)])
PAIRS = "2 1\n3 2\n4 3\n5 4\n5 1\n5 2\n"
GRAPHS = {
    "g.clq": "c a house\np edge 5 6\n" + "".join(f"e {pair}\n" for pair in PAIRS.splitlines()),
    "g.mtx": "%%MatrixMarket matrix coordinate pattern symmetric\n% a house\n5 5 6\n" + PAIRS,
    "g.txt": "# a house\n" + PAIRS,
    "g.csv": "source,target\na,b\nb,c\nc,d\nd,e\ne,a\ne,b\n",
    "g.graph": "% a house\n5 6\n2 5\n1 3 5\n2 4\n3 5\n1 2 4\n",
    "g.g6": "Dhs\n",
    "g.s6": ":DaY_R\n",
    "g.lst": "1: 2 5\n2: 1 3 5\n3: 2 4\n4: 3 5\n5: 1 2 4\n",
    "g.gml": "graph [\n"
    + "".join(f"node [ id {k} ]\n" for k in range(5))
    + "".join(f"edge [ source {i} target {j} ]\n" for i, j in HOUSE.edges)
    + "]\n",
    "g.graphml": '<?xml version="1.0" encoding="UTF-8"?>\n<graphml><graph edgedefault="undirected">\n'
    + "".join(f'<node id="{name}"/>\n' for name in "abcde")
    + "".join(f'<edge source="{"abcde"[i]}" target="{"abcde"[j]}"/>\n' for i, j in HOUSE.edges)
    + "</graph></graphml>\n",
}
BINARY_GRAPH = b"11\np edge 5 6\n" + bytes([0, 0b10000000, 0b01000000, 0b00100000, 0b11010000])

# Minimise x + 4y subject to [[x, 1], [1, y]] ⪰ 0 and x ≤ 1: x = y = 1.
VALUE = 5.0
SDPA = '"small\n2\n2\n2 -1\n1.0 4.0\n0 1 1 2 -1.0\n0 2 1 1 -1.0\n1 1 1 1 1.0\n1 2 1 1 -1.0\n2 1 2 2 1.0\n'
DENSE = (
    "2\n2\n(2, -1)\n{1, 4}\n{{{0, -1}, {-1, 0}}, {-1}}\n{{{1, 0}, {0, 0}}, {-1}}\n{{{0, 0}, {0, 1}}, {0}}\n"
)
CBF = (
    "VER\n3\n\nOBJSENSE\nMIN\n\nVAR\n2 1\nF 2\n\nPSDCON\n1\n2\n\nCON\n1 1\nL- 1\n\nOBJACOORD\n2\n0 1.0\n"
    "1 4.0\n\nACOORD\n1\n0 0 1.0\n\nBCOORD\n1\n0 -1.0\n\n"
    "HCOORD\n2\n0 0 0 0 1.0\n0 1 1 1 1.0\n\nDCOORD\n1\n0 1 0 1.0\n"
)
PROBLEMS = {"p.dat-s": SDPA, "p.dat": DENSE, "p.cbf": CBF}


def sedumi(compress=False, **changes):
    A = scipy.sparse.csc_array(np.array([[0.0, 0, 1, 0, 0], [1, 1, 0, 0, 0]]))
    variables = {"A": A, "b": [1.0, 1.0], "c": [0.0, 1, 0, 0, 4], "K": {"l": 1, "s": 2}} | changes
    stream = io.BytesIO()
    scipy.io.savemat(stream, {k: v for k, v in variables.items() if v is not None}, do_compression=compress)
    # The banner holds the time of writing.
    return b"MATLAB 5.0 MAT-file".ljust(116) + stream.getvalue()[116:]


def same(first, second):
    return (
        first.cones == second.cones
        and np.allclose(first.c, second.c, rtol=1e-15, atol=0)
        and np.array_equal(first.b, second.b)
        and np.allclose(first.A.toarray(), second.A.toarray(), rtol=1e-15, atol=0)
    )
