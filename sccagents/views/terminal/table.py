"""This module lays the trace table out as lines of text.

The paper's layout has a column for each node. If that does not fit, each node gets a row.
"""

from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import NamedTuple

from rich.cells import cell_len
from rich.text import Text

from sccagents.results.cells import text
from sccagents.results.correctness import goal_of
from sccagents.results.partitions import reachable
from sccagents.results.record import Record
from sccagents.results.standings import Standing
from sccagents.results.trace_index import TraceIndex
from sccagents.views.terminal.fitting import folded, shared_out, shortened, with_ranges
from sccagents.views.terminal.round_header import RoundHeaders
from sccagents.views.terminal.screen import Screen

PIPE_WIDTH = 120
_WIDEST_GAP = 3
_CHANGED = "*"
_WRONG = "!"
_STYLES = {_CHANGED: "bold cyan", _WRONG: "bold red reverse"}


class Cell(NamedTuple):
    """One cell of the table, as it is printed. Its text ends with its mark, if it has one."""

    text: str
    style: str = ""
    mark: str = ""


class TraceTable:
    """This class lays out the table of one run. Call `update` before asking for any lines."""

    unit = "round"
    """What one block of the table stands for."""

    def __init__(self, record: Record, screen: Screen) -> None:
        index = self._index = TraceIndex(record)
        self.trace = index.trace
        self.screen = screen
        self.width = screen.width if screen.is_terminal else PIPE_WIDTH
        self.names = [screen.safe(name) for name in self.trace.names]
        self._labels = [
            f"{name} (liar)" if node in index.liars else name for node, name in enumerate(self.names)
        ]
        self.fields: list[str] = []
        self.columns: list[int] | None = []
        """The widths of the columns in the paper's layout, or None if the nodes do not fit side by side."""
        self._nodes = index.nodes
        self._headers = RoundHeaders(index)
        self._needed_widths = [cell_len(label) for label in self._labels]
        self._rounds_measured = 0
        self._has_ranges = False
        self._has_cut_cells = False
        if not record.report.ended.is_over:
            self._reserve_room(record)

    # The widths of the columns.

    def _reserve_room(self, record: Record) -> None:
        """Make the columns as wide as their cells are likely to grow, so that they seldom have to move."""
        if sum(self._needed_widths) > self.width:
            return
        trace = self.trace
        if record.report.scc_field:  # a set will hold at most the nodes that reach its owner
            likely = []
            for node in self._nodes:
                members = [self.names[other] for other in reachable([node], record.graph.predecessors)]
                likely.append(cell_len(",".join(members)) + len("{}*"))
        else:
            first_cells = [trace.text(0, field, node) for field in trace.fields for node in self._nodes]
            widest = max(map(cell_len, first_cells), default=0)
            decimals = len(text(1 / 3, tolerance=trace.tolerance)) - 1 if trace.tolerance else 0
            likely = [widest + decimals + 1] * len(self._nodes)
            if sum(likely) + len(likely) >= self.width:
                return
        self._needed_widths = list(map(max, self._needed_widths, likely))

    def update(self, record: Record, last: int) -> None:
        """Take in the run as far as that round, and choose the layout."""
        index = self._index = TraceIndex(record)
        self._headers.update(index)
        self._wrong_cells = goal_of(index).wrong_cells()
        self.fields = [self.screen.safe(field) for field in self.trace.fields]
        label_width = max(map(cell_len, self.fields), default=0)
        self._measure(last, label_width)
        widths = [label_width, *self._needed_widths]
        gap = min((self.width - sum(widths)) // len(self.names), _WIDEST_GAP)
        if gap < 1:
            self.columns = None
        elif not self._columns_hold(widths):
            self.columns = [width + gap for width in widths[:-1]] + widths[-1:]

    def _measure(self, last: int, label_width: int) -> None:
        """Widen each node's column for the new rounds. Stop once the columns cannot fit anyway."""
        for k in range(min(self._rounds_measured, last), last + 1):
            if label_width + sum(self._needed_widths) + len(self.names) > self.width:
                break
            for node, needed in enumerate(self._needed_widths):
                widths = [cell_len(self._cell(k, field, node).text) for field in self.trace.fields]
                self._needed_widths[node] = max([needed, *widths])
        self._rounds_measured = last + 1

    def _columns_hold(self, widths: list[int]) -> bool:
        """Say whether the present columns have room for cells of these widths, with a gap between them."""
        if not self.columns:
            return False
        leave_gaps = all(width < column for width, column in zip(widths[:-1], self.columns, strict=False))
        return leave_gaps and sum(self.columns[:-1]) + widths[-1] <= self.width

    # The lines.

    def repeats_last_block(self, k: int) -> bool:
        """Say whether round k changed no cell, and has nothing new to announce."""
        trace = self.trace
        if k == 0 or any(trace.changed(k, field, node) for node in self._nodes for field in trace.fields):
            return False
        return not self._headers.is_eventful(k)

    def legend(self) -> str:
        """Explain the marks and abbreviations that the lines so far have used."""
        parts = [f"{_CHANGED} changed in that {self.unit}"]
        if self._wrong_cells:
            parts.append(f"{_WRONG} wrong")
        if self._has_ranges:
            parts.append("3..6 is 3,4,5,6")
        if self._has_cut_cells:
            parts.append("... is cut short")
        return "; ".join(parts)

    def reset_legend(self) -> None:
        """Forget which abbreviations were used, because the lines that used them are no longer shown."""
        self._has_ranges = False
        self._has_cut_cells = False

    def rule(self, k: int | None = None) -> Text:
        """Give a horizontal line. If a round is given, the line holds its number and its header."""
        width = max(sum(self.columns), min(self.width, 50)) if self.columns else min(self.width, 80)
        dash = self.screen.glyph("─", "-")
        line = Text()
        if k is not None:
            label, words = self._label_and_header(k)
            line = Text.assemble((dash * 2, "dim"), (f" {label} ", "bold"))
            header = self.screen.safe(words)
            if header:
                line.append(f"{dash * 2} ", "dim")
                line.append(shortened(header, self.width - line.cell_len - 1) + " ", "yellow")
        return line.append(dash * (width - line.cell_len), "dim")

    def _label_and_header(self, k: int) -> tuple[str, str]:
        return f"k = {k}", self._headers.words(k)

    def standing(self, k: int, node: int) -> Standing:
        """Give the standing in which block k shows the node."""
        return self._index.standings.in_round(k, node)

    def heading(self, chosen: int | None = None) -> Text:
        """Give the line of the nodes' names, which stands above the paper's layout."""
        assert self.columns
        cells = [Cell("")]
        for node, name in enumerate(self._labels):
            cells.append(Cell(name, "bold reverse" if node == chosen else "bold"))
        return _line(cells, self.columns)

    def block(self, k: int) -> list[Text]:
        """Give all the lines of round k, in whichever layout fits."""
        if not self.columns:
            return [self.rule(k), *self.rows(k, self._nodes)]
        lines = [self.rule(k)]
        for label, field in zip(self.fields, self.trace.fields, strict=True):
            cells = [self._cell(k, field, node) for node in self._nodes]
            lines.append(_line([Cell(label, "bold"), *cells], self.columns))
        return lines

    def rows(self, k: int, nodes: Sequence[int], chosen: int | None = None, fold: bool = True) -> list[Text]:
        """Give a heading, and a row for each of the nodes. Without `fold`, a long row is cut to one line."""
        room = self.width - 2 * len(self.fields) - 1
        rows = self._cells_by_node(k, nodes, chosen, ranges=False)
        widths = _column_widths(rows)
        if sum(widths) > room and self.screen.is_terminal:
            plain_rows = rows
            rows = self._cells_by_node(k, nodes, chosen, ranges=True)
            self._has_ranges |= rows != plain_rows
            widths = _column_widths(rows)
            if sum(widths) > room:
                widths = shared_out(widths, room)
        widths_with_gaps = [width + 2 for width in widths]
        lines = []
        for row in rows:
            stacks = [self._fit_cell(cell, width, fold) for cell, width in zip(row, widths, strict=True)]
            lines += [_line(cells, widths_with_gaps) for cells in zip_longest(*stacks, fillvalue=Cell(""))]
        return lines

    def _cells_by_node(
        self, k: int, nodes: Sequence[int], chosen: int | None, ranges: bool
    ) -> list[list[Cell]]:
        rows = [[Cell(label, "bold") for label in (" node", *self.fields)]]
        for node in nodes:
            name = self._labels[node]
            label = Cell(f">{name}", "bold reverse") if node == chosen else Cell(f" {name}", "bold")
            rows.append([label, *(self._cell(k, field, node, ranges) for field in self.trace.fields)])
        return rows

    def _cell(self, k: int, field: str, node: int, ranges: bool = False) -> Cell:
        """Give one cell with its mark."""
        words = self._cell_words(k, field, node, ranges)
        is_wrong = (k, field, node) in self._wrong_cells
        return self._marked_cell(
            words, is_wrong, self.trace.changed(k, field, node), self.trace.stepped(k, node)
        )

    def _cell_words(self, k: int, field: str, node: int, ranges: bool) -> str:
        """With `ranges`, a set such as {3,4,5,6} is written {3..6}."""
        trace = self.trace
        words = trace.text(k, field, node)
        if ranges and field in trace.set_fields:
            members = trace.value(k, field, node)
            if isinstance(members, list):
                words = with_ranges([str(member) for member in members])
        return self.screen.safe(words)

    def _marked_cell(self, words: str, is_wrong: bool, changed: bool, stepped: bool) -> Cell:
        if not (is_wrong or changed):
            return Cell(words, "" if stepped else "dim")
        mark = _WRONG if is_wrong else _CHANGED
        return Cell(words + mark, _STYLES[mark], mark)

    def _fit_cell(self, cell: Cell, width: int, fold: bool) -> list[Cell]:
        """Fold a cell onto several lines, or else cut it short and note that for the legend."""
        if fold:
            return [Cell(piece, cell.style) for piece in folded(cell.text, width)]
        if cell_len(cell.text) <= width:
            return [cell]
        self._has_cut_cells = True
        return [cell._replace(text=shortened(cell.text, width - len(cell.mark)) + cell.mark)]


def _column_widths(rows: list[list[Cell]]) -> list[int]:
    return [max(cell_len(cell.text) for cell in column) for column in zip(*rows, strict=True)]


def _line(cells: Iterable[Cell], widths: Iterable[int]) -> Text:
    """Put cells side by side. The last cell gets no padding, so that the line does not end in spaces."""
    line = Text()
    padding = 0
    for cell, width in zip(cells, widths, strict=True):
        line.append(" " * padding).append(cell.text, cell.style or None)
        padding = width - cell_len(cell.text)
    return line
