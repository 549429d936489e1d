"""What a symbolic check returns: the claim, each step that was checked, and how it came out."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from ...errors import InputError
from ...notation import page


class Status(StrEnum):
    PROVEN = "proven"
    REFUTED = "refuted"
    UNDECIDED = "undecided"


def _worst(statuses: Iterable[Status]) -> Status:
    found = set(statuses)
    return next((status for status in (Status.REFUTED, Status.UNDECIDED) if status in found), Status.PROVEN)


@dataclass(frozen=True)
class Finding:
    """The answer to one question: why it holds, or what fails and at which parameter values."""

    status: Status
    reasons: tuple[str, ...] = ()
    point: Mapping[Any, Any] | None = None

    def about(self, subject: str, failure: str) -> Finding:
        """This finding, with words for what went wrong if it is not a proof."""
        if self.status is Status.PROVEN:
            return self
        if self.status is Status.UNDECIDED:
            return Finding(self.status, (f"could not rule out that {subject} {failure}",))
        where = ", ".join(f"{symbol} = {value}" for symbol, value in (self.point or {}).items())
        return Finding(self.status, (f"{subject} {failure}" + (f" at {where}" if where else ""),), self.point)


def together(findings: Iterable[Finding]) -> Finding:
    """The first refutation; else the first open question; else a proof with all the reasons."""
    seen = []
    for finding in findings:
        if finding.status is Status.REFUTED:
            return finding
        seen.append(finding)
    proof = Finding(Status.PROVEN, tuple(dict.fromkeys(reason for one in seen for reason in one.reasons)))
    return next((finding for finding in seen if finding.status is Status.UNDECIDED), proof)


@dataclass(frozen=True)
class Step:
    """One checked statement of a proof."""

    part: str
    statement: str
    status: Status
    reasons: tuple[str, ...]
    point: Mapping[Any, Any] | None
    latex: str = field(repr=False)

    @classmethod
    def of(cls, part: str, statement: str, latex: str, finding: Finding) -> Step:
        return cls(part, statement, finding.status, finding.reasons, finding.point, latex)


@dataclass(frozen=True, repr=False)
class Verdict:
    """A claim with the steps checked for it. It is true, as a bool, only if every step is proven.

    "refuted" is about the proof: the claim itself may still hold, with other multipliers.
    """

    claim: str
    steps: tuple[Step, ...]
    claim_latex: str

    @property
    def status(self) -> Status:
        """The worst of its steps': proven, undecided or refuted."""
        return _worst(step.status for step in self.steps)

    @property
    def reason(self) -> str:
        """What fails or is left open; empty for a proof."""
        return "" if self else "; ".join(self._decisive.reasons)

    @property
    def point(self) -> Mapping[Any, Any] | None:
        """Exact parameter values at which a refuted proof fails, if it fails at particular ones."""
        return self._decisive.point

    @property
    def _decisive(self) -> Step:
        return next(step for step in self.steps if step.status is self.status)

    def __bool__(self) -> bool:
        return self.status is Status.PROVEN

    def __repr__(self) -> str:
        lines, part = [self.claim], ""
        for step in self.steps:
            if step.part != part:
                part = step.part
                lines += ["", part]
            lines.append(f"  {step.status:<9}  " + textwrap.indent(step.statement, " " * 13).lstrip())
            lines += [f"{'':15}{reason}" for reason in step.reasons]
        return "\n".join([*lines, "", "proven" if self else f"{self.status}: {self.reason}"])

    def to_dict(self) -> dict[str, Any]:
        """The verdict as plain data, for JSON."""
        steps = [
            {
                "part": step.part,
                "statement": step.statement,
                "status": str(step.status),
                "reasons": step.reasons,
            }
            for step in self.steps
        ]
        point = None if self.point is None else {str(s): str(value) for s, value in self.point.items()}
        return {"claim": self.claim, "status": str(self.status), "reason": self.reason, "point": point} | {
            "steps": steps
        }

    def latex(self, *, document: bool = False) -> str:
        """The theorem and its proof: a fragment that names what it needs, or a whole `document`."""
        if not self:
            raise InputError(f"there is no proof to write, as the check is {self.status}: {self.reason}")
        body = [step.latex for step in self.steps if step.latex]
        lines = [
            r"\begin{theorem}",
            self.claim_latex,
            r"\end{theorem}",
            r"\begin{proof}",
            *body,
            r"\end{proof}",
        ]
        return page.latex_file(
            "\n".join(lines), ["amsmath", "amsthm"], document, r"\newtheorem{theorem}{Theorem}"
        )

    def _repr_html_(self) -> str:
        rows = [(step.part, step.statement, str(step.status)) for step in self.steps]
        return page.as_html(
            [page.Sentence([self.claim], self.status.title()), page.Table(("part", "step", "status"), rows)]
        )
