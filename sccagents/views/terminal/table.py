"""The trace table as lines of text: in the paper's layout if that fits, else a row for each node."""

from collections.abc import Iterable, Sequence
from itertools import islice, zip_longest
from typing import NamedTuple

import networkx as nx
from rich.cells import cell_len
from rich.text import Text

from sccagents.results.cells import text
from sccagents.results.record import Record
from sccagents.results.trace import Trace
from sccagents.views.terminal.fitting import folded, shared_out, shortened, with_ranges
from sccagents.views.terminal.margin import Margin
from sccagents.views.terminal.screen import Screen

PIPE_WIDTH = 120
_STYLES = {"*": "bold cyan", "!": "bold red reverse"}


class Cell(NamedTuple):
    text: str
    style: str = ""


class Table:
    """`columns` is None when the nodes do not fit side by side."""

    def __init__(self, record: Record, screen: Screen) -> None:
        assert record.trace is not None
        self.record, self.trace, self.screen = record, record.trace, screen
        self.width = screen.width if screen.is_terminal else PIPE_WIDTH
        self.names = list(map(screen.safe, self.trace.names))
        self.abridged: set[str] = set()
        """What `rows` has had to do so far: "ranges", "cuts", or both."""
        self.columns: list[int] | None = []
        self.headed: list[int] | None = None
        """The columns under the heading that was printed last."""
        self._margin = Margin(self.trace)
        self._wanted, self._measured = list(map(cell_len, self.names)), 0
        if record.report.ended == "running":
            self._reserve()

    def _reserve(self) -> None:
        """Room for what the cells are likely to grow to, so that the columns seldom have to move."""
        trace, nodes = self.trace, range(len(self.names))
        if sum(self._wanted) > self.width:
            return
        if self.record.report.scc_field:  # a set will hold at most the nodes that reach its owner
            graph = self.record.graph.to_networkx()
            reaching = ([name, *nx.ancestors(graph, name)] for name in trace.names)
            likely = [cell_len(self.screen.safe(",".join(names))) + 3 for names in reaching]
        else:
            widest = max(
                (cell_len(trace.text(0, field, node)) for field in trace.fields for node in nodes), default=0
            )
            digits = len(text(1 / 3, tolerance=trace.tolerance)) - 1 if trace.tolerance else 0
            likely = [widest + digits + 1] * len(nodes)
        if sum(likely) + len(likely) < self.width or self.record.report.scc_field:
            self._wanted = list(map(max, self._wanted, likely))

    def update(self, record: Record, last: int) -> None:
        """Take in the run as far as that round."""
        self.record, self._wrong = record, _wrong_cells(record, self.trace)
        self.fields = list(map(self.screen.safe, self.trace.fields))
        label = max(map(cell_len, self.fields), default=0)
        for k in range(min(self._measured, last), last + 1):
            if label + sum(self._wanted) + len(self.names) > self.width:
                break
            for node, wanted in enumerate(self._wanted):
                cells = (cell_len(self._cell(k, field, node).text) for field in self.trace.fields)
                self._wanted[node] = max([wanted, *cells])
        self._measured, widths = last + 1, [label, *self._wanted]
        if (gap := min((self.width - sum(widths)) // len(self.names), 3)) < 1:
            self.columns = None
        elif (
            not self.columns
            or any(map(int.__ge__, widths[:-1], self.columns))
            or sum(self.columns[:-1]) + widths[-1] > self.width
        ):
            self.columns = [width + gap for width in widths[:-1]] + widths[-1:]

    def is_still(self, k: int) -> bool:
        """Whether the round's block would only repeat the last."""
        trace, nodes = self.trace, range(len(self.names))
        if not k or any(trace.changed(k, field, node) for node in nodes for field in trace.fields):
            return False
        return bool(self.record.timeline.graph.period) or not self._margin.news(self.record, k)

    def _cell(self, k: int, field: str, node: int, ranges: bool = False) -> Cell:
        trace = self.trace
        mark = "!" if (k, field, node) in self._wrong else "*" if trace.changed(k, field, node) else ""
        words = trace.text(k, field, node)
        if ranges and field in trace.set_fields and isinstance(members := trace.value(k, field, node), list):
            whole, words = words, with_ranges(list(map(str, members)))
            if words != whole:
                self.abridged.add("ranges")
        return Cell(
            self.screen.safe(words) + mark, _STYLES.get(mark, "" if trace.stepped(k, node) else "dim")
        )

    def legend(self) -> str:
        parts = ["* changed in that round"] + ["! wrong"] * bool(self._wrong)
        parts += ["3..6 is 3,4,5,6"] * ("ranges" in self.abridged) + ["... is cut short"] * (
            "cuts" in self.abridged
        )
        return "; ".join(parts)

    def rule(self, k: int | None = None) -> Text:
        """The line above a round, with what befell the nodes in it."""
        width = max(sum(self.columns), min(self.width, 50)) if self.columns else min(self.width, 80)
        dash = self.screen.glyph("─", "-")
        line = Text()
        if k is not None:
            line = Text.assemble((dash * 2, "dim"), (f" k = {k} ", "bold"))
            if note := self.screen.safe(self._margin.note(self.record, k)):
                line.append(f"{dash * 2} ", "dim")
                line.append(shortened(note, self.width - line.cell_len - 1) + " ", "yellow")
        return line.append(dash * (width - line.cell_len), "dim")

    def heading(self, chosen: int | None = None) -> Text:
        """The nodes' names, over the paper's layout."""
        assert self.columns
        names = [
            Cell(name, "bold reverse" if node == chosen else "bold") for node, name in enumerate(self.names)
        ]
        return _line([Cell(""), *names], self.columns)

    def block(self, k: int) -> list[Text]:
        """One round, whole."""
        everyone = range(len(self.names))
        if not self.columns:
            return [self.rule(k), *self.rows(k, everyone)]
        return [self.rule(k)] + [
            _line([Cell(label, "bold"), *(self._cell(k, field, node) for node in everyone)], self.columns)
            for label, field in zip(self.fields, self.trace.fields, strict=True)
        ]

    def rows(self, k: int, nodes: Sequence[int], chosen: int | None = None, fold: bool = True) -> list[Text]:
        """A heading, and a row for each of the nodes. Without `fold`, a row is cut to one line."""
        room = self.width - 2 * len(self.fields) - 1
        for ranges in (False, True):
            rows = [[Cell(label, "bold") for label in (" node", *self.fields)]] + [
                [
                    Cell(f">{self.names[node]}", "bold reverse")
                    if node == chosen
                    else Cell(f" {self.names[node]}", "bold"),
                    *(self._cell(k, field, node, ranges) for field in self.trace.fields),
                ]
                for node in nodes
            ]
            widths = [max(cell_len(cell.text) for cell in column) for column in zip(*rows, strict=True)]
            if sum(widths) <= room or not self.screen.is_terminal:
                break
        else:
            widths = shared_out(widths, room)
        spaced = [width + 2 for width in widths]
        lines = []
        for row in rows:
            stacks = [self._fitted(cell, width, fold) for cell, width in zip(row, widths, strict=True)]
            lines += [_line(cells, spaced) for cells in zip_longest(*stacks, fillvalue=Cell(""))]
        return lines

    def _fitted(self, cell: Cell, width: int, fold: bool) -> list[Cell]:
        if fold:
            return [Cell(piece, cell.style) for piece in folded(cell.text, width)]
        if cell_len(cell.text) <= width:
            return [cell]
        self.abridged.add("cuts")
        mark = next((mark for mark, style in _STYLES.items() if style == cell.style), "")
        return [Cell(shortened(cell.text, width - len(mark)) + mark, cell.style)]


def _line(cells: Iterable[Cell], widths: Iterable[int]) -> Text:
    line, owed = Text(), 0
    for cell, width in zip(cells, widths, strict=True):
        line.append(" " * owed).append(cell.text, cell.style or None)
        owed = width - cell_len(cell.text)
    return line


def _wrong_cells(record: Record, trace: Trace) -> set[tuple[int, str, int]]:
    report, cells = record.report, set()
    for wrong in report.wrong if report.correct is False else ():
        node = record.graph.index[wrong.node]
        if wrong.field in trace.fields:
            cells.add((len(trace) - 1, wrong.field, node))
        elif wrong.field == "diameter" and not cells and isinstance(wrong.expected, int):
            # With no other cell to blame: y stood still before the farthest news could have come.
            early = (
                k for k in range(min(wrong.expected + 1, len(trace))) if trace.value(k, "w", node) is True
            )
            cells.update((k, "w", node) for k in islice(early, 1))
    return cells
