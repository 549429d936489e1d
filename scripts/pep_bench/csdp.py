"""CSDP on the SDP that the native back end solves: all inequalities, less the unbounded directions."""

from __future__ import annotations

import re
import subprocess
from pathlib import Path

import numpy as np

from pep_fixedpoint.program.basis import Basis
from pep_fixedpoint.program.frame import Frame
from pep_fixedpoint.program.gram import GramProgram
from pep_fixedpoint.sdp.rays import first_face


def write(program: GramProgram, path: Path) -> None:
    """In SDPA's sparse format, in the model's own basis. A diagonal block holds the slacks and the split scalars."""
    face = first_face(program, lambda: None)
    problem = Frame(program, face, Basis.of_columns(program, face.columns)).standard()[0]
    size, (count, scalars) = len(problem.C), problem.F.shape
    lines = [str(count), "2", f"{size} {-count - 2 * scalars}", " ".join(map(str, -problem.b))]
    matrices = [problem.C, *problem.A.times(np.eye(size), np.arange(count))]
    for k, (matrix, f) in enumerate(zip(matrices, [problem.c, *problem.F], strict=True)):
        lines += [f"{k} 1 {i + 1} {j + 1} {matrix[i, j]}" for i, j in np.argwhere(np.triu(matrix))]
        diagonal = np.concatenate([-1.0 * (np.arange(count) == k - 1), f, -f])
        lines += [f"{k} 2 {i + 1} {i + 1} {diagonal[i]}" for i in np.flatnonzero(diagonal)]
    path.write_text("\n".join(lines) + "\n")


def solve(path: Path) -> tuple[None, float, str]:
    done = subprocess.run(["csdp", path.name], cwd=path.parent, capture_output=True, text=True, check=False)
    value = re.search(r"Dual objective value: (\S+)", done.stdout)
    return (
        None,
        float(value[1]) if value else np.nan,
        "optimal" if done.returncode == 0 else f"code {done.returncode}",
    )
