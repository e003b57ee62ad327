"""Adjacency lists: `a: b c`, or `a b c`, or the list of several lines a node that networkx writes."""

import re

from sccagents.errors import quoted
from sccagents.graphs.builder import Builder
from sccagents.graphs.formats.separators import ARROW, SPACE, find_separator
from sccagents.graphs.formats.table import Table
from sccagents.graphs.numbers import is_count

_OWNER = re.compile(r'^[^\S\n]*+("[^"\n]*+"|[^#%\s](?:[^:\n]++|:(?=\S))*+):(?!\S)(.*)', re.MULTILINE)
_SEVERAL_LINES = re.compile(
    r"#[^\n]*+\n# GMT (?:[^\n]*+\n#)*+[^\n]*+\n(?:\S++ 0\n)*+(?:\S++ \d++\n\S++ \{|\Z)"
)
_WEIGHTED = re.compile(r"([^(:=]++)(?:\([\d.]++\)|[:=][\d.]++)")
_BRACKETED = re.compile(r"\[[^\[\]]*+\]")


def read(text: str, builder: Builder) -> None:
    builder.format = "adjacency list"
    if _SEVERAL_LINES.match(text) and "{" in text:
        _read_several_lines(text, builder)
    elif _OWNER.search(text, 0, 1 << 20) and not text.startswith("# GMT ", text.find("\n") + 1):
        _read_with_colons(text, builder)
    else:
        separator, start = find_separator(text, builder)
        table = Table(text, builder, SPACE if separator == ARROW else separator, start)
        for place, row in enumerate(table.rows()):
            if place or not builder.options.header:
                _add(builder, row.cells[0], row.cells[1:])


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
    for row in Table(text, builder, SPACE).rows():
        if held < declared:
            builder.link(tail, builder.node(row.cells[0]))
            held += 1
        elif len(row.cells) == 2 and is_count(row.cells[1]):
            tail, declared, held = builder.node(row.cells[0]), int(row.cells[1]), 0
        else:
            raise builder.error("a node and its number of neighbours should stand here. Correct the line.")
    if held < declared:
        raise builder.cut_short(declared, held, "neighbour")
