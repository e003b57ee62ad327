"""This package explains one node's round in plain words: what it heard, and how its new state follows.

The sentences hold users' names as they are. Each medium escapes them in its own way.
"""

from sccagents.results.record import Record
from sccagents.results.standings import Standing
from sccagents.results.trace_index import TraceIndex
from sccagents.timeline.status import Status
from sccagents.views.explain.events import (
    explain_absence,
    explain_changes_seen,
    explain_incidents,
    explain_lies,
    explain_stall,
)
from sccagents.views.explain.inbox import explain_inbox, explain_losses
from sccagents.views.explain.known_maps import KnownMaps
from sccagents.views.explain.phrases import Phrases
from sccagents.views.explain.rules import Rules, declared_rules


class Explainer:
    """An explainer words a step by the rules that the protocol declares in `explain_as`.

    A student may edit the protocol and leave that declaration in. So each step is checked against the rules
    first, and a step that does not follow them gets the generic wording.
    """

    def __init__(self, record: Record, known: KnownMaps | None = None) -> None:
        self.index = TraceIndex(record)
        self._phrases = Phrases(self.index)
        self._generic = Rules(self.index, self._phrases)
        self._declared = declared_rules(self.index, self._phrases, known)
        self._rules_by_step: dict[tuple[int, int], Rules] = {}

    def lines(self, k: int, node: int) -> list[str]:
        """Give the whole explanation of the node's own round k."""
        standing = self.index.standings.in_round(k, node)
        return [*self.heard(standing), *self.reasons(standing)]

    def when(self, standing: Standing) -> str:
        """Give the words that follow the node's name above its explanation, as in `in round 3`."""
        if self.index.is_after_its_step(standing) and not self.index.clock.counts_rounds:
            return f"after round {standing.k}"
        return f"in round {standing.k}"

    def heard(self, standing: Standing) -> list[str]:
        """Say what the node read in the round that is shown, and what was missing from its inbox."""
        node, k = standing.node, standing.k
        if k == 0 or standing.status is not Status.RUNNING:
            return explain_losses(self._phrases, self.index.mail_shown(standing))
        return explain_inbox(self.index, self._phrases, self._rules_for(k, node), k, node)

    def message(self, sent_in: int, sender: int) -> str:
        """Say what a message holds that was taken from its sender's state of that round."""
        if sent_in > 0 and self.index.standings.status(sent_in, sender) is Status.RUNNING:
            rules = self._rules_for(sent_in, sender)
        else:
            rules = self._declared if self._declared.fit_start(sent_in, sender) else self._generic
        return rules.message(sent_in, sender)

    def reasons(self, standing: Standing) -> list[str]:
        """Say how the node's state follows, or why the node took no step."""
        if not standing.status.steps:
            return [explain_absence(self.index, standing)]
        step = self._step(standing.status, standing.k, standing.node)
        step += explain_lies(self.index, standing.k, standing.node)
        return [*step, explain_stall(self.index, standing.node)] if standing.then is Status.STALLED else step

    def _step(self, status: Status, k: int, node: int) -> list[str]:
        index = self.index
        incidents = explain_incidents(index, k, node)
        if k == 0 or status.is_fresh:
            return [*self._start(status, k, node), *incidents, *self._generic.ending(k, node)]
        rules = self._rules_for(k, node)
        return [
            *explain_changes_seen(index, k, node),
            *rules.step(k, node),
            *incidents,
            *rules.ending(k, node),
        ]

    def _rules_for(self, k: int, node: int) -> Rules:
        """Choose the wording for a step. After an incident, the row is not the work of the step alone."""
        if (k, node) not in self._rules_by_step:
            is_plain = not (self.index.standings.other_incidents(k, node) or self._is_misled(k, node))
            fits = is_plain and self._declared.fit(k, node)
            self._rules_by_step[k, node] = self._declared if fits else self._generic
        return self._rules_by_step[k, node]

    def _is_misled(self, k: int, node: int) -> bool:
        """Say whether the step read a lie that the declared rules would take for its sender's row."""
        index = self.index
        if not index.liars or self._declared.reads_lies:
            return False
        return any(map(index.fields_lied_about, index.inbox(k, node)))

    def _start(self, status: Status, k: int, node: int) -> list[str]:
        """Explain a round in which the node takes its starting state."""
        state = self._phrases.state(k, node, self.index.trace.fields)
        if status is Status.JOINED:
            return [f"It joins the network, and starts with {state}."]
        if k > 0:
            return ["It restarts after a crash, and has forgotten all it knew.", f"It is back at {state}."]
        return [f"It starts with {state}.", *self._declared.remarks_on_start(node)]
