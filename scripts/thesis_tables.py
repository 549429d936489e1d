"""Print tables in the layout of the thesis, from runs of this solver with preset="thesis".

The thesis is F. Lieder, Projection Based Methods for Conic Linear Programming, Düsseldorf, 2018.

    python scripts/thesis_tables.py 12 14 22 --data DIR

DIR holds dimacs/*.clq.b. Without it, the DIMACS graphs that can be generated are used. The random SDPs have
the sizes of the thesis's, but are other instances.
"""

import argparse
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from conic_bench.cases import TABLE_8

import solvers
from solvers import problems

GENERATED = (
    "c-fat200-1 c-fat200-2 c-fat200-5 c-fat500-1 c-fat500-2 c-fat500-5 c-fat500-10 hamming6-2 hamming6-4 "
    "hamming8-2 hamming8-4 hamming10-2 hamming10-4 johnson8-2-4 johnson8-4-4 johnson16-2-4 johnson32-2-4 "
    "keller4 keller5"
)


@dataclass(frozen=True)
class Table:
    options: dict[str, Any]
    #: The keywords of lovasz_theta, or None for the random SDPs.
    theta: dict[str, bool] | None = None

    @property
    def title(self) -> str:
        settings = ", ".join(f"{name}={value}" for name, value in self.options.items())
        if self.theta is None:
            return f"random sparse SDPs; {settings}"
        number = "theta+" if self.theta.get("plus") else "theta"
        side = "the complements of " if self.theta.get("complement") else ""
        return f"{number} of {side}DIMACS graphs; {settings}"


KM = {"method": "km", "tol": 1e-6}
TABLES = {
    2: Table({"method": "boundary", "tol": 1e-6}),
    4: Table({**KM, "tol": 1e-11}),
    5: Table({"method": "boundary", "tol": 1e-10, "max_iterations": 2000}),
    8: Table(KM),
    12: Table(KM, {}),
    13: Table(KM, {"plus": True}),
    14: Table(KM, {"complement": True}),
    15: Table(KM, {"plus": True, "complement": True}),
    **{15 + k: Table({**KM, "tol": float(f"1e-{k}")}, {"plus": True}) for k in range(1, 6)},
    **{20 + k: Table({**KM, "method": "ncqnm", "memory": 5 * k}, {"plus": True}) for k in range(1, 4)},
}


def graphs(data: Path | None) -> Iterator[tuple[str, Any]]:
    if data is None:
        yield from ((name, problems.by_name(name)) for name in GENERATED.split())
        return
    paths = sorted(data.glob("dimacs/*.clq.b"))
    if not paths:
        raise solvers.InputError(f"{data} has no files dimacs/*.clq.b")
    yield from ((path.name.removesuffix(".clq.b"), solvers.read_graph(path)) for path in paths)


def instances(table: Table, data: Path | None, max_order: int) -> Iterator[tuple[str, solvers.Problem]]:
    if table.theta is None:
        for n, m, p in TABLE_8:
            if n <= max_order:
                yield f"R{n}-{m}-p{p}", problems.random_sdp(n, m, p)
        return
    for name, graph in graphs(data):
        if graph.vertices <= max_order:
            yield name, solvers.lovasz_theta(graph, **table.theta)


def print_table(number: int, arguments: argparse.Namespace) -> None:
    table = TABLES[number]
    print(f"Table {number}: {table.title}")
    print(
        f"{'':<16}{'n':>8}{'m':>8}{'it':>7}{'up':>7}{'C.X':>14}{'b.y':>14}{'R_P':>9}{'R_D':>9}{'gap':>10}{'time':>8}"
    )
    for name, problem in instances(table, arguments.data, arguments.max_order):
        result = solvers.solve(problem, preset="thesis", time_limit=arguments.time_limit, **table.options)
        if result.status is solvers.Status.INTERRUPTED:
            raise KeyboardInterrupt
        m, n = problem.shape
        print(
            f"{name:<16}{n:>8}{m:>8}{result.iterations:>7}{result.updates:>7}"
            f"{problem.c @ result.x:>14.5e}{problem.b @ result.y:>14.5e}"
            f"{result.primal_residual:>9.1e}{result.dual_residual:>9.1e}{result.gap:>10.1e}{result.seconds:>8.1f}"
            + ("" if result.status is solvers.Status.OPTIMAL else f"  {result.status}"),
            flush=True,
        )
    print()


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("tables", type=int, nargs="*", metavar="TABLE", help=f"from {list(TABLES)}; default: 8, 12 to 15, 22")
    add("--data", type=Path, metavar="DIR", help="the folder of public test data")
    add("--max-order", type=int, default=300, metavar="N", help="skip larger matrices (default: 300)")
    add("--time-limit", type=float, default=30.0, metavar="S", help="for each run (default: 30)")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - TABLES.keys():
        parser.error(f"there is no table {min(unknown)}; choose from {list(TABLES)}")
    try:
        for number in arguments.tables or (8, 12, 13, 14, 15, 22):
            print_table(number, arguments)
    except solvers.InputError as error:
        parser.error(str(error))
    except KeyboardInterrupt:
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
