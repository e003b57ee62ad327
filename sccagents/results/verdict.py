"""The verdict says whether the nodes' answers are right. Views show it, and judge nothing themselves."""

from __future__ import annotations

from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass

from sccagents.results.report import Comparison, Report, Wrong


@dataclass(frozen=True)
class Verdict:
    """The judgement on one set of states. The default is the verdict on states that were not judged."""

    correct: bool | None = None
    """None means that nothing was judged, or that a lasting fault leaves no one right answer."""
    compared: Comparison | None = None
    mistakes: Sequence[Wrong] = ()
    """The first few mistakes."""
    wrong_nodes: Set[str] = frozenset()
    """The nodes that have a mistake. A saved result knows only those of the listed mistakes."""
    wrong_count: int = 0
    """How many nodes have a mistake."""
    reason: str | None = None
    """Why the answer is wrong, in a judge's own words."""
    assertion: tuple[tuple[str, int], ...] = ()
    """The files and lines that led to the `assert` that failed, if one did. A saved result has none."""
    unjudged_nodes: Set[str] = frozenset()
    """The nodes of which the judges say nothing, though they speak of others. None counts as right."""

    @property
    def compared_anything(self) -> bool:
        return self.compared not in (None, "nothing")

    @classmethod
    def from_report(cls, report: Report, unjudged: Iterable[str] = ()) -> Verdict:
        """Give as much of a verdict as a saved report holds."""
        listed = frozenset(mistake.node for mistake in report.wrong)
        return cls(
            report.correct,
            report.compared,
            report.wrong,
            listed,
            report.wrong_nodes,
            report.reason,
            unjudged_nodes=frozenset(unjudged),
        )


NOT_JUDGED = Verdict()
