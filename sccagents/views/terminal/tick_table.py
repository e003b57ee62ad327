"""This module lays out the table of a run that follows a schedule, whose order of steps rounds would hide."""

from sccagents.results.record import Record
from sccagents.results.standings import Standing
from sccagents.results.trace_index import Frame
from sccagents.views.terminal.screen import Screen
from sccagents.views.terminal.table import Cell, TraceTable
from sccagents.views.wording import announcement


class TickTable(TraceTable):
    """In this table k counts ticks, and each node is shown in the round that it had reached by then."""

    unit = "tick"

    def __init__(self, record: Record, screen: Screen) -> None:
        super().__init__(record, screen)
        self._frames: dict[int, Frame] = {}

    def standing(self, k: int, node: int) -> Standing:
        if k not in self._frames:
            self._frames[k] = self._index.frame_at(k)
        return self._frames[k].standings[node]

    def _label_and_header(self, k: int) -> tuple[str, str]:
        return f"tick {k}", announcement(self._index.timeline, k - 1, k, "->")

    def _cell(self, k: int, field: str, node: int, ranges: bool = False) -> Cell:
        """A cell is marked as changed if it differs from the tick before."""
        own_round = self.standing(k, node).k
        earlier_round = self.standing(max(k - 1, 0), node).k
        trace = self.trace
        changed = trace.text(own_round, field, node) != trace.text(earlier_round, field, node)
        is_last = own_round >= len(trace.rows[node]) - 1
        is_wrong = (len(trace) - 1 if is_last else own_round, field, node) in self._wrong_cells
        words = self._cell_words(own_round, field, node, ranges)
        return self._marked_cell(words, is_wrong, changed, stepped=k == 0 or own_round != earlier_round)
