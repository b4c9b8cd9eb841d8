"""What verification found."""

from collections import Counter
from dataclasses import dataclass

from predprey_sym.proof.decision import Counterexample, Verdict
from predprey_sym.verification.claims import Aside, Claim


@dataclass(frozen=True)
class Curves:
    """A wrong solution beside the true one, at the counterexample's parameters. NaN marks an undefined value."""

    time_name: str
    state_name: str
    times: tuple[float, ...]
    printed: tuple[float, ...]
    actual: tuple[float, ...]


@dataclass(frozen=True)
class Finding:
    """The verdict on one claim.

    `understood` is the formula as it was read, in LaTeX made by this package. `correction` can be pasted into
    `printed`, so it holds the author's own text; `corrected` is the same formula in this package's LaTeX. For a
    stability claim all three are words. `holds_when`, `exceptions` and `provided` (an unstated condition under which a
    manuscript's claim passed) are conditions in this package's LaTeX.
    """

    claim: Claim
    verdict: Verdict
    reason: str
    understood: str | None = None
    samples: int = 0
    counterexample: Counterexample | None = None
    correction: str | None = None
    corrected: str | None = None
    holds_when: str | None = None
    exceptions: str | None = None
    provided: str | None = None
    matches_derivation: bool | None = None
    curves: Curves | None = None

    @property
    def id(self) -> str:
        return self.claim.id


@dataclass(frozen=True)
class PaperReport:
    """`premises` and `remarks` come from manuscripts: what was taken as given, and what is pointed out once."""

    title: str
    claims: tuple[Finding, ...]
    source: str | None = None
    unchecked: tuple[Aside, ...] = ()
    premises: tuple[Aside, ...] = ()
    remarks: tuple[Aside, ...] = ()


@dataclass(frozen=True)
class Report:
    papers: tuple[PaperReport, ...]

    @property
    def claims(self) -> list[Finding]:
        return [finding for paper in self.papers for finding in paper.claims]

    @property
    def errata(self) -> list[Finding]:
        return [finding for finding in self.claims if finding.verdict is Verdict.ERRATUM]

    @property
    def counts(self) -> Counter[Verdict]:
        return Counter(finding.verdict for finding in self.claims)
