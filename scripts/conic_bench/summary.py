"""The recorded runs, set against the targets."""

from collections.abc import Iterable, Iterator
from statistics import geometric_mean, median

from .records import Row

Pair = tuple[Row, Row]
#: Parts of SDPLIB, by the starts of their names, and how many times faster than CSDP they should be.
_CSDP_TARGETS = (
    ("sparse problems of SDPLIB", ("maxG11", "maxG32", "qpG11", "mcp500-1"), 5),
    ("problems of SDPLIB with no interior", ("gpp", "qap"), 1),
)


def report(recorded: list[Row]) -> str:
    rows = list({row.key: row for row in recorded}.values())
    if len({row.threads for row in rows}) > 1:
        raise ValueError("these runs were made with different numbers of threads")
    sections = (
        _everyday,
        _beside_clarabel,
        _resolves,
        _theta,
        _degenerate,
        _iterations,
        _random,
        _sdplib,
        _beside_csdp,
        _sparse,
        _families,
        _chordal,
        _scaling,
        _keller,
        _formulations,
        _unsolved,
    )
    return "\n".join(line for section in sections for line in section(rows)) or "no runs to compare"


def _pairs(rows: list[Row], name: str, peer: str = "scs") -> list[Pair]:
    theirs = {row.case: row for row in rows if (row.set, row.solver) == (name, peer)}
    return [
        (row, theirs[row.case])
        for row in rows
        if (row.set, row.solver) == (name, "auto") and row.case in theirs
    ]


def _speed_up(pairs: Iterable[Pair]) -> float:
    return geometric_mean([scs.counted_seconds / auto.counted_seconds for auto, scs in pairs])


def _faster(pairs: list[Pair]) -> str:
    middle = median(peer.counted_seconds / auto.counted_seconds for auto, peer in pairs)
    return f"{_speed_up(pairs):.2f} times faster (median {middle:.2f})"


def _target(met: bool, text: str) -> str:
    return f"  {'met   ' if met else 'MISSED'} {text}"


def _names(rows: Iterable[Row]) -> str:
    return ", ".join(row.case for row in rows) or "none"


def _heading(title: str, pairs: list[Pair]) -> str:
    ours, theirs = (sum(row.passed for row in side) for side in zip(*pairs, strict=True))
    limits = "/".join(sorted({f"{auto.limit:g}" for auto, _ in pairs}))
    peer = pairs[0][1].solver.upper()
    return f"{title}: {len(pairs)} cases, limit {limits} s; solved by auto {ours}, by {peer} {theirs}"


def _ratio(pair: Pair) -> str:
    auto, peer = pair
    return f"{auto.case} ({auto.counted_seconds / peer.counted_seconds:.2f})"


def _everyday(rows: list[Row]) -> Iterator[str]:
    if not (pairs := _pairs(rows, "everyday")):
        return
    yield _heading("everyday CVXPY models", pairs)
    unsolved = [auto for auto, _ in pairs if not auto.passed]
    yield _target(not unsolved, f"unsolved: {_names(unsolved)}")
    yield _target(_speed_up(pairs) >= 1, f"{_faster(pairs)} than SCS (target 1)")
    if both := [(auto, scs) for auto, scs in pairs if auto.passed and scs.passed]:
        yield f"         {_faster(both)} on the {len(both)} that both solve"
    slow = [(auto, scs) for auto, scs in pairs if auto.counted_seconds > 3 * scs.counted_seconds + 0.01]
    yield _target(not slow, f"over 3 times SCS's time plus 10 ms: {', '.join(map(_ratio, slow)) or 'none'}")


def _beside_clarabel(rows: list[Row]) -> Iterator[str]:
    if pairs := _pairs(rows, "everyday", "clarabel"):
        yield _heading("everyday CVXPY models", pairs)
        yield f"         {_faster(pairs)} than Clarabel"


def _families(rows: list[Row]) -> Iterator[str]:
    pairs = _pairs(rows, "sdplib", "csdp") + _pairs(rows, "sparse", "csdp")
    for title, names, target in _CSDP_TARGETS:
        if chosen := [pair for pair in pairs if pair[0].case.startswith(names)]:
            yield _heading(title, chosen)
            yield _target(_speed_up(chosen) >= target, f"{_faster(chosen)} than CSDP (target {target})")


def _chordal(rows: list[Row]) -> Iterator[str]:
    """A case that Clarabel fails on is left out of the mean, where its limit would flatter auto."""
    through = _pairs(rows, "chordal", "clarabel")
    ours = {row.case: row for row in rows if (row.set, row.solver) == ("chordal", "auto")}
    direct = [(ours[name], peer) for _, peer in through if (name := peer.case.removesuffix(":cvxpy")) in ours]
    for title, pairs in ("directly", direct), ("through CVXPY", through):
        if solved := [(auto, peer) for auto, peer in pairs if peer.passed]:
            yield _heading(f"SDPs with small cliques, {title}", pairs)
            yield _target(
                _speed_up(solved) >= 1, f"{_faster(solved)} on the {len(solved)} that Clarabel solves"
            )
            slow = [pair for pair in solved if pair[0].counted_seconds > 1.5 * pair[1].seconds]
            yield _target(
                not slow, f"over 1.5 times Clarabel's time: {', '.join(map(_ratio, slow)) or 'none'}"
            )
    if row := ours.get("long-band"):
        gigabytes = row.peak_mb * 2**20 / 1e9
        text = f"the long band: {row.seconds:.0f} s and {gigabytes:.1f} GB (target 60 s and 4 GB)"
        yield _target(row.passed and gigabytes < 4, text)


def _resolves(rows: list[Row]) -> Iterator[str]:
    if pairs := _pairs(rows, "resolve"):
        yield _heading("small models solved again with new parameters", pairs)
        met = all(auto.counted_seconds <= 3 * scs.counted_seconds for auto, scs in pairs)
        yield _target(met, f"times SCS's time (target 3): {', '.join(map(_ratio, pairs))}")


def _degenerate(rows: list[Row]) -> Iterator[str]:
    if runs := [row for row in rows if row.set == "degenerate"]:
        yield f"degenerate theta problems: {len(runs)} cases"
        for row in runs:
            yield _target(
                row.passed, f"{row.case}: {row.status} in {row.seconds:.0f} s (limit {row.limit:g} s)"
            )


def _beside_csdp(rows: list[Row]) -> Iterator[str]:
    if not (pairs := _pairs(rows, "sdplib", "csdp")):
        return
    yield _heading("SDPLIB beside CSDP", pairs) + f", with the BLAS {pairs[0][1].method}"
    if long := [(auto, csdp) for auto, csdp in pairs if csdp.passed and csdp.seconds > 0.2]:
        ratio = _speed_up(long)
        yield _target(ratio >= 1, f"{_faster(long)} on the {len(long)} that take CSDP over 0.2 s (target 1)")


def _sparse(rows: list[Row]) -> Iterator[str]:
    if pairs := _pairs(rows, "sparse", "csdp"):
        yield _heading("large sparse SDPs", pairs) + f", with the BLAS {pairs[0][1].method}"
        for auto, csdp in pairs:
            met = auto.passed and _agrees(auto, 1e-5) and auto.seconds <= csdp.counted_seconds
            yield _target(
                met, f"{auto.case}: {auto.counted_seconds:.1f} s, and CSDP {csdp.counted_seconds:.1f} s"
            )


def _theta(rows: list[Row]) -> Iterator[str]:
    if pairs := _pairs(rows, "theta"):
        yield _heading("theta and theta+ of DIMACS graphs", pairs)
        yield _target(_speed_up(pairs) >= 13, f"{_faster(pairs)} than SCS (target 13)")
        ratios = {auto.case: auto.counted_seconds / scs.seconds for auto, scs in pairs if scs.passed}
        lost = [auto.case for auto, scs in pairs if scs.passed and not auto.passed]
        slow = [f"{case} ({ratio:.2f})" for case, ratio in ratios.items() if ratio > 1.5 or case in lost]
        yield _target(
            not slow, f"over 1.5 times SCS's time, or solved by it alone: {', '.join(slow) or 'none'}"
        )


def _iterations(rows: list[Row]) -> Iterator[str]:
    ours = {row.case: row for row in rows if row.set in ("theta", "iterations") and row.solver == "auto"}
    pairs = [(ours[row.case], row) for row in rows if row.solver == "km" and row.case in ours]
    usable = [(auto, km) for auto, km in pairs if auto.passed and km.iterations]
    if usable:
        ratio = geometric_mean([km.iterations / auto.iterations for auto, km in usable])
        capped = sum(not km.passed for _, km in usable)
        mixed = sum("interior" in auto.method or "newton" in auto.method for auto, _ in usable)
        yield f"iterations against the thesis's KM: {len(usable)} cases"
        yield _target(ratio >= 10, f"{'at least ' * bool(capped)}{ratio:.2f} times fewer (target 10)")
        yield f"         {capped} KM runs count at their cap; any such run makes this a lower bound"
        yield f"         {mixed} runs of auto took second-order steps, which cost more than a KM iteration"
        yield f"         left out, as unsolved: {_names(pair[0] for pair in pairs if pair not in usable)}"


def _random(rows: list[Row]) -> Iterator[str]:
    if pairs := _pairs(rows, "random"):
        yield _heading("random sparse SDPs", pairs)
        yield _target(_speed_up(pairs) >= 5, f"{_faster(pairs)} than SCS (target 5)")


def _sdplib(rows: list[Row]) -> Iterator[str]:
    if not (pairs := _pairs(rows, "sdplib")):
        return
    yield _heading("SDPLIB", pairs)
    lost = [auto for auto, scs in pairs if scs.passed and not auto.passed]
    yield _target(not lost, f"solved by SCS alone: {_names(lost)}")
    hard = [auto.passed for auto, scs in pairs if not scs.passed]
    yield _target(
        3 * sum(hard) >= len(hard), f"solves {sum(hard)} of the {len(hard)} SCS does not (target a third)"
    )
    if both := [(auto, scs) for auto, scs in pairs if auto.passed and scs.passed]:
        ratio = _speed_up(both)
        yield _target(ratio >= 2, f"{_faster(both)} on the {len(both)} that both solve (target 2)")
    wrong = [auto for auto, _ in pairs if _has_wrong_status(auto)]
    yield _target(not wrong, f"wrong status: {_names(wrong)}")
    far = [auto for auto, _ in pairs if auto.passed and auto.status == "optimal" and not _agrees(auto, 1e-4)]
    yield f"         passed, but off the published value by over 1e-4 (relative): {_names(far)}"


def _has_wrong_status(row: Row) -> bool:
    answered = row.status in ("optimal", "infeasible", "unbounded")
    return answered and not row.passed and row.seconds <= row.limit


def _agrees(row: Row, tolerance: float) -> bool:
    return not row.expected or abs(row.objective - float(row.expected)) <= tolerance * (
        1 + abs(row.objective)
    )


def _scaling(rows: list[Row]) -> Iterator[str]:
    if not (
        study := sorted((row for row in rows if row.set == "scaling" and row.passed), key=lambda r: r.order)
    ):
        return
    yield "one NCQNM(10) iteration on theta (memory in vectors of the problem's dimension)"
    yield f"  {'order':>6} {'iteration':>11} {'dsyevd':>11} {'ratio':>6} {'memory':>7} {'updates':>8}"
    ratios = {row.order: row.iteration_seconds / row.dsyevd_seconds for row in study}
    for row in study:
        yield (
            f"  {row.order:>6} {1e3 * row.iteration_seconds:>8.1f} ms {1e3 * row.dsyevd_seconds:>8.1f} ms "
            f"{ratios[row.order]:>6.2f} {row.vectors:>7.0f} {row.updates:>5}/{row.iterations}"
        )
    for order in sorted(ratios.keys() & {400, 800}):
        yield _target(
            ratios[order] <= 1.6, f"order {order}: {ratios[order]:.2f} times one dsyevd (target 1.6)"
        )


def _keller(rows: list[Row]) -> Iterator[str]:
    for row in (row for row in rows if row.set == "keller6"):
        gigabytes = row.peak_mb * 2**20 / 1e9
        yield f"theta of keller6's complement: {row.status}, {row.iterations} iterations, {row.seconds:.0f} s"
        met = row.passed and _agrees(row, 1e-5) and gigabytes < 4
        yield _target(met, f"{row.objective:.6f} in {gigabytes:.2f} GB (target 63, under 4 GB)")


def _formulations(rows: list[Row]) -> Iterator[str]:
    used = [row.method for row in rows if row.solver == "scs"]
    if {"primal", "dual"} & set(used):
        yield f"SCS's formulation: primal on {used.count('primal')} cases, dual on {used.count('dual')}"


def _unsolved(rows: list[Row]) -> Iterator[str]:
    for solver in ("auto", "scs", "clarabel", "csdp"):
        mine = [row for row in rows if row.solver == solver]
        if mine:
            failed = [f"{row.case} ({row.status})" for row in mine if not row.passed]
            yield f"counted at the limit, {solver}: {', '.join(failed) or 'none'}"
