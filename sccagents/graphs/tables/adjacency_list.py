"""This module reads adjacency lists: `a b c`, `a: b c`, and the multiline form that networkx writes."""

import re
from collections.abc import Iterator
from functools import cached_property

from sccagents.errors import quoted
from sccagents.graphs.builder import Builder
from sccagents.graphs.numbers import is_count, is_number
from sccagents.graphs.tables.cells import ARROW, MAX_COLUMNS, NETWORKX_PREAMBLE, SPACE, TextTable
from sccagents.graphs.tables.column_names import find_end_columns
from sccagents.graphs.tables.interpretation import Assumption, Interpretation, Penalty
from sccagents.graphs.tables.scoring import fraction, is_unsplit, splitting_penalties

_FORMAT = "adjacency list"
_COLON_ROW = re.compile(
    r'^[^\S\n]*+(?P<node>"[^"\n]*+"|[^#%\s](?:[^:\n]++|:(?=\S))*+):(?!\S)(?P<neighbours>.*)', re.MULTILINE
)
_MULTILINE_START = re.compile(r"#[^\n]*+\n# GMT (?:[^\n]*+\n#)*+[^\n]*+\n(?:.+ 0\n)*+(?:.+ \d++\n.+ \{|\Z)")
# This matches a neighbour with a weight, such as b(3), b:3 or b=3.
_WEIGHTED_NAME = re.compile(r"(?P<name>[^(:=]++)(?:\([\d.]++\)|[:=][\d.]++)")
_BRACKETED = re.compile(r"\[[^\[\]]*+\]")


def interpretations(table: TextTable) -> Iterator[Interpretation]:
    """Yield the table as an adjacency list, if that format is expected or a row has several neighbours."""
    expected = table.builder.format == _FORMAT  # `try_read_marked_list` has set it in that case.
    candidate = AdjacencyList(table, expected)
    if table.separator != ARROW and (expected or any(len(row.cells) > 2 for row in candidate.body)):
        yield candidate


class AdjacencyList(Interpretation):
    """The interpretation that each row is a node and then its neighbours, with no colon between them."""

    def __init__(self, table: TextTable, expected: bool) -> None:
        self.table = table
        self.header = table.sample[0] if table.builder.options.header else None
        self.body = table.sample[1:] if self.header else table.sample
        self._expected = expected

    @property
    def assumptions(self) -> dict[str, Assumption]:
        return {"format": Assumption("as an adjacency list", "use --format adjlist")}

    @cached_property
    def edges(self) -> list[tuple[str, str]]:
        edges: list[tuple[str, str]] = []
        for row in self.body:
            edges += [(row.cells[0], head) for head in row.cells[1:MAX_COLUMNS] if head]
        return edges

    def penalties(self) -> Iterator[Penalty]:
        """Score how the rows were split and, unless this format is expected, how well it fits them."""
        yield Penalty(4 * fraction([is_unsplit(row) for row in self.body]))
        if not self._expected:
            yield from self._other_format_penalties()
        if not self.table.marks_in_names and NETWORKX_PREAMBLE.match(self.table.text):
            # networkx writes no comment below its preamble, so a # there belongs to a name.
            rows = [*self.body, *self.table.comments]
            yield Penalty(1.9 * any(re.match(r"#\S", row.trailer) for row in rows))
        yield from splitting_penalties(self, [row.cells[:MAX_COLUMNS] for row in self.body])

    def _other_format_penalties(self) -> Iterator[Penalty]:
        """Penalise signs that the table is an edge list or a matrix, which are both more common."""
        body = self.body
        edges = self.edges
        tails = {row.cells[0] for row in body}
        heads = [head for _, head in edges]
        has_numeric_head = any(map(is_number, heads))

        cost = 1.2
        later_widths = {len(row.cells) for row in body[1:]} - {1}
        if len(later_widths) < 2 and len(body[0].cells) in (len(body[-1].cells), 1):
            cost += 3 if has_numeric_head else 1  # Nodes seldom all have the same number of neighbours.
        first_rows = [row for row in self.table.sample[:5] if not row.cells[0][-1:].isdigit()]
        if any(find_end_columns(row.cells) for row in first_rows):
            cost += 5  # The table has the header of an edge list.
        if "" in tails or not all(re.search(r"\w", head) for head in heads):
            cost += 5  # Some cells are not names.
        yield Penalty(cost)

        repeated_tails = 1 - len(tails) / max(len(body), 1)
        repeated_edges = 1 - len(set(edges)) / max(len(edges), 1)
        yield Penalty(6 * repeated_tails + 6 * repeated_edges)
        # Fractions, and numbers among words, are more likely weights than neighbours.
        yield Penalty(3 * any(is_number(head) and not is_count(head) for head in heads))
        yield Penalty(3 * (has_numeric_head and not all(map(is_number, self.names))))
        if self.table.separator == SPACE and fraction([head in tails for head in heads]) < 1:
            yield Penalty(
                0.5,
                "each row was read as a node and its neighbours. If so, --format adjlist silences this. "
                "If not, put quotes around names with spaces, or use --format edgelist.",
            )

    def read(self) -> None:
        builder = self.table.builder
        builder.format = _FORMAT
        for row in self.table.read_rows(self.header.end if self.header else None):
            _add_neighbours(builder, row.cells[0], row.cells[1:])


def try_read_marked_list(text: str, builder: Builder) -> bool:
    """Read an adjacency list that needs no scoring, because it has colons or is networkx's multiline form.

    Return whether it was read. In either case, the builder's format is set.
    """
    builder.format = _FORMAT
    if _MULTILINE_START.match(text) and "{" in text:
        _read_multiline(text, builder)
    elif _COLON_ROW.search(text, 0, 1 << 20) and not NETWORKX_PREAMBLE.match(text):
        _read_with_colons(text, builder)
    return bool(builder.positions)


def _add_neighbours(builder: Builder, node: str, neighbours: list[str]) -> None:
    tail = builder.add_node(node)
    for name in filter(None, neighbours):
        builder.add_edge(tail, builder.add_node(name))


def _read_with_colons(text: str, builder: Builder) -> None:
    """Read rows such as `a: b c`, `a: b, c` and `a: [b, c]`."""
    tails = {row["node"].strip() for row in _COLON_ROW.finditer(text)}
    neighbour_lists = [_without_comment(row["neighbours"]) for row in _COLON_ROW.finditer(text)]
    outside_quotes = re.sub(r'"[^"\n]*+"', "", "\n".join(neighbour_lists))
    separator = next((mark for mark in ",;" if mark in outside_quotes), SPACE)
    bracketed = _are_bracketed(neighbour_lists, separator, tails)
    splitter = TextTable("", builder, separator)
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        builder.line = number
        if not line or line[0] in "#%":
            continue
        if line.startswith("- ") or (line.startswith(("edges:", "graph:")) and "->" in text):
            raise builder.error("this looks like a scenario. Give it a name that ends in .yaml.")
        row = _COLON_ROW.match(line)
        if row:
            node = row["node"].strip().removeprefix('"').removesuffix('"')
            neighbours = _without_comment(row["neighbours"])[1:-1] if bracketed else row["neighbours"]
            _add_neighbours(builder, node, splitter.split_line(neighbours))
            continue
        cells = splitter.split_line(line)
        if len(cells) != 1:
            raise builder.error(f"{quoted(line)} has no colon after its node. Write it as: a: b c")
        builder.add_node(cells[0])
    _warn_of_weights_in_names(tails, builder)
    if separator != SPACE:
        _warn_of_unsplit_names(builder)


def _without_comment(text: str) -> str:
    return re.split(r"\s#", text)[0].strip()


def _are_bracketed(neighbour_lists: list[str], separator: str, tails: set[str]) -> bool:
    """Say whether the lists stand in brackets, as in YAML. The brackets may instead be part of one name."""
    if not all(_BRACKETED.fullmatch(text) for text in neighbour_lists if text):
        return False
    if separator == ",":
        return True
    return any(text == "[]" or text[1:-1].strip("\"' ") in tails for text in neighbour_lists)


def _warn_of_weights_in_names(tails: set[str], builder: Builder) -> None:
    """Warn of the first name that seems to be another node's name with a weight after it."""
    for name in builder.positions:
        weighted = _WEIGHTED_NAME.fullmatch(name)
        if weighted and weighted["name"].strip() in tails and name not in tails:
            builder.line = None
            builder.warn(f"{quoted(name)} was read as one node. If it ends in a weight, delete the weights.")
            return


def _warn_of_unsplit_names(builder: Builder) -> None:
    """Warn of a name that consists of other nodes' names with spaces between them."""
    for name in builder.positions:
        if " " in name and all(part in builder.positions for part in name.split()):
            builder.line = None
            builder.warn(f"{quoted(name)} was read as one node. Use one kind of separator.", kind="one node")


def _read_multiline(text: str, builder: Builder) -> None:
    """Read networkx's multiline form. A line has a node and its number of neighbours, which then follow."""
    tail = 0
    declared = 0
    found = 0
    for row in TextTable(text, builder, SPACE, tuple_names=True).read_rows():
        if found < declared:
            builder.add_edge(tail, builder.add_node(row.cells[0]), weight=row.trailer or row.cell(1))
            found += 1
        elif len(row.cells) == 2 and is_count(row.cells[1]):
            tail = builder.add_node(row.cells[0])
            declared = int(row.cells[1])
            found = 0
        else:
            raise builder.error("a node and its number of neighbours should stand here. Correct the line.")
    if found < declared:
        raise builder.cut_short_error(declared, found, "neighbour")
