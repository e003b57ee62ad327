"""Adjacency lists: `a: b c`, or `a b c`, or the list of several lines a node that networkx writes."""

import re
from collections.abc import Iterator
from functools import cached_property

from sccagents.errors import quoted
from sccagents.graphs.builder import Builder
from sccagents.graphs.numbers import is_count, is_number
from sccagents.graphs.tables.account import Leftover, Way, of_splitting, share
from sccagents.graphs.tables.cells import ARROW, BY_NETWORKX, SPACE, Table
from sccagents.graphs.tables.column_names import named_columns

_FORMAT = "adjacency list"
_OWNER = re.compile(r'^[^\S\n]*+("[^"\n]*+"|[^#%\s](?:[^:\n]++|:(?=\S))*+):(?!\S)(.*)', re.MULTILINE)
_SEVERAL_LINES = re.compile(r"#[^\n]*+\n# GMT (?:[^\n]*+\n#)*+[^\n]*+\n(?:.+ 0\n)*+(?:.+ \d++\n.+ \{|\Z)")
_WEIGHTED = re.compile(r"([^(:=]++)(?:\([\d.]++\)|[:=][\d.]++)")
_BRACKETED = re.compile(r"\[[^\[\]]*+\]")


def ways(table: Table) -> Iterator[Way]:
    asked = table.builder.format == _FORMAT
    way = Lists(table, asked)
    if table.separator != ARROW and (asked or any(len(row.cells) > 2 for row in way.body)):
        yield way


class Lists(Way):
    """A node and its neighbours on each row, with nothing to mark it as such."""

    def __init__(self, table: Table, asked: bool) -> None:
        self.table, self._asked = table, asked
        self.header = table.sample[0] if table.builder.options.header else None
        self.body = table.sample[bool(self.header) :]

    @property
    def choices(self) -> dict[str, tuple[str, str]]:
        return {"format": ("as an adjacency list", "use --format adjlist")}

    @cached_property
    def pairs(self) -> list[tuple[str, str]]:
        return [(row.cells[0], cell) for row in self.body for cell in row.cells[1:200] if cell]

    def account(self) -> Iterator[Leftover]:
        body, pairs = self.body, self.pairs
        owners = {row.cells[0] for row in body}
        yield Leftover(
            4 * share([len(row.cells) == 1 and re.search(r"[\s,;|]", row.cells[0]) for row in body])
        )
        if not self._asked:
            even = len({len(row.cells) for row in body[1:]} - {1}) < 2 and len(body[0].cells) in (
                len(body[-1].cells),
                1,
            )
            numeric = share([is_number(head) for _, head in pairs])
            headed = any(
                named_columns(row.cells) for row in self.table.sample[:5] if not row.cells[0][-1:].isdigit()
            )
            yield Leftover(
                1.2
                + even * (3 if numeric else 1)
                + 5 * headed
                + 5 * ("" in owners or not all(re.search(r"\w", head) for _, head in pairs))
            )
            yield Leftover(
                6 * (1 - len(owners) / max(len(body), 1)) + 6 * (1 - len(set(pairs)) / max(len(pairs), 1))
            )
            yield Leftover(3 * any(is_number(head) and not is_count(head) for _, head in pairs))
            yield Leftover(3 * (bool(numeric) and not all(map(is_number, self.names))))
            if self.table.separator == SPACE and share([head in owners for _, head in pairs]) < 1:
                told = (
                    "each row was read as a node and its neighbours. If so, --format adjlist silences this."
                )
                yield Leftover(
                    0.5, f"{told} If not, put quotes around names with spaces, or use --format edgelist."
                )
        if not self.table.literal and BY_NETWORKX.match(self.table.text):  # it writes no further comment
            yield Leftover(1.9 * any(re.match(r"#\S", row.rest) for row in [*body, *self.table.comments]))
        yield from of_splitting(self, slice(200))

    def read(self) -> None:
        self.table.builder.format = _FORMAT
        for row in self.table.rows(self.header.end if self.header else None):
            _add(self.table.builder, row.cells[0], row.cells[1:])


def read_if_marked(text: str, builder: Builder) -> bool:
    """Reads a list that colons or networkx's counts mark as one, and says whether it was."""
    builder.format = _FORMAT
    if _SEVERAL_LINES.match(text) and "{" in text:
        _read_several_lines(text, builder)
    elif _OWNER.search(text, 0, 1 << 20) and not BY_NETWORKX.match(text):
        _read_with_colons(text, builder)
    return bool(builder.positions)


def _add(builder: Builder, owner: str, neighbours: list[str]) -> None:
    tail = builder.node(owner)
    for name in filter(None, neighbours):
        builder.link(tail, builder.node(name))


def _read_with_colons(text: str, builder: Builder) -> None:
    lists = [re.split(r"\s#", found[2])[0].strip() for found in _OWNER.finditer(text)]
    unquoted = re.sub(r'"[^"\n]*+"', "", "\n".join(lists))
    separator = next((mark for mark in ",;" if mark in unquoted), SPACE)
    # YAML and Python put brackets around a list, but one name such as [red] may have them too.
    owners = {found[1].strip() for found in _OWNER.finditer(text)}
    bracketed = all(map(_BRACKETED.fullmatch, filter(None, lists))) and (
        separator == "," or any(names == "[]" or names[1:-1].strip("\"' ") in owners for names in lists)
    )
    table = Table("", builder, separator)
    for number, line in enumerate(text.split("\n"), 1):
        builder.line = number
        if not (line := line.strip()) or line[0] in "#%":
            continue
        if line.startswith("- ") or (line.startswith(("edges:", "graph:")) and "->" in text):
            raise builder.error("this looks like a scenario. Give it a name that ends in .yaml.")
        if found := _OWNER.match(line):
            rest = re.split(r"\s#", found[2])[0].strip()[1:-1] if bracketed else found[2]
            _add(builder, found[1].strip().removeprefix('"').removesuffix('"'), table.split(rest))
        elif len(cells := table.split(line)) == 1:
            builder.node(cells[0])
        else:
            raise builder.error(f"{quoted(line)} has no colon after its node. Write it as: a: b c")
    for name in builder.positions:
        if (weighted := _WEIGHTED.fullmatch(name)) and weighted[1].strip() in owners and name not in owners:
            builder.line = None
            builder.warn(f"{quoted(name)} was read as one node. If it ends in a weight, delete the weights.")
            break
    if separator != SPACE:
        for name in builder.positions:
            if " " in name and all(part in builder.positions for part in name.split()):
                builder.line = None
                builder.warn(f"{quoted(name)} was read as one node. Use one kind of separator.", "one node")


def _read_several_lines(text: str, builder: Builder) -> None:
    """A line with a node and its number of neighbours, and then a line for each of them."""
    tail = declared = held = 0
    for row in Table(text, builder, SPACE, grouped=True).rows():
        if held < declared:
            builder.link(tail, builder.node(row.cells[0]), None, row.rest or row.cell(1))
            held += 1
        elif len(row.cells) == 2 and is_count(row.cells[1]):
            tail, declared, held = builder.node(row.cells[0]), int(row.cells[1]), 0
        else:
            raise builder.error("a node and its number of neighbours should stand here. Correct the line.")
    if held < declared:
        raise builder.cut_short(declared, held, "neighbour")
