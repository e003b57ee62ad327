"""This module reads a road network in the TNTP format: lines of metadata, and then a row for each link."""

import re

from sccagents.graphs.builder import Builder
from sccagents.graphs.formats.scanning import read_lines
from sccagents.graphs.numbers import is_count

_METADATA = re.compile(r"<([^>]*)>\s*(.*)")
_LENGTH = 3
"""A row holds a link's tail, head, capacity and length, and then further numbers."""


def read(text: str, builder: Builder) -> None:
    """Read a TNTP network into the builder. A link's length is its weight."""
    builder.format = "TNTP"
    builder.directed = True
    counts: dict[str, int] = {}
    for line in read_lines(text, builder, ("~", "#")):
        if metadata := _METADATA.match(line):
            if is_count(metadata[2]):
                counts[metadata[1].upper()] = int(metadata[2])
            continue
        if "NUMBER OF LINKS" not in counts:
            raise builder.error("this TNTP file has no <NUMBER OF LINKS>. Give the one that ends in _net.")
        cells = line.replace(";", " ").split()
        if len(cells) < 2 or not all(map(is_count, cells[:2])):
            raise builder.error("a link must begin with the numbers of two nodes. Put ~ before a comment.")
        tail, head = map(builder.add_node, cells[:2])
        builder.add_edge(tail, head, weight=cells[_LENGTH] if len(cells) > _LENGTH else None)
    builder.line = None
    builder.check_edge_count(counts.get("NUMBER OF LINKS", 0))
    nodes = counts.get("NUMBER OF NODES", 0)
    if all(1 <= int(name) <= nodes for name in builder.positions):  # some files number their nodes freely
        builder.add_numbered_nodes(nodes)
