"""This module reads Pajek networks and projects.

networkx's parser loses the edges in lists, and it misreads a second section.
"""

import re
from collections.abc import Iterator
from itertools import dropwhile, groupby
from typing import NamedTuple

from sccagents.errors import quoted, suggestion
from sccagents.graphs.builder import Builder
from sccagents.graphs.formats.scanning import expand_references, read_lines
from sccagents.graphs.numbers import is_count, is_number, typed

_HEADING = re.compile(r"\*\s*+(?P<keyword>[A-Za-z]*+)(?P<arguments>.*)")
_VERTEX = re.compile(r'(?P<number>\S++)\s*+(?:"(?P<quoted>.*?)"(?!\S)|(?P<bare>\S*+))')
_WORD = re.compile(r'"([^"]*+)"|(\S++)')
_EDGE_SECTIONS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
# A project file may hold these objects besides networks.
_OTHER_OBJECTS = ("partition", "vector", "permutation", "cluster", "hierarchy", "description")


class _Section(NamedTuple):
    """A heading such as `*Vertices 9`, and the lines below it."""

    keyword: str
    """The word after the star, in lower case."""
    arguments: list[str]
    lines: Iterator[str]


def read(text: str, builder: Builder) -> None:
    """Read the first network of a Pajek file into the builder."""
    builder.format = "Pajek"
    _Reader(builder).read(text)


def _read_sections(text: str, builder: Builder) -> Iterator[_Section]:
    """Yield each section. The lines above the first heading are a title, and are skipped."""
    headings = 0

    def count_headings(line: str) -> int:
        nonlocal headings
        headings += line[0] == "*"
        return headings

    for _, lines in groupby(read_lines(text, builder, ("%", "#")), count_headings):
        heading = _HEADING.match(next(lines))
        if heading:
            # `lines` is used a second time on purpose: only the heading has been taken from it.
            yield _Section(heading["keyword"].lower(), heading["arguments"].split(), lines)  # noqa: B031


def _vertex_attributes(text: str) -> dict[str, object]:
    """Parse the text after a vertex's label: coordinates, perhaps a shape, and then keys and values."""
    all_words = (in_quotes or bare for in_quotes, bare in _WORD.findall(text))
    words = list(dropwhile(is_number, all_words))
    if len(words) % 2:
        del words[0]  # This word is the shape.
    return dict(zip(words[::2], map(typed, words[1::2]), strict=True))


class _Reader:
    """This class reads the sections of one Pajek file in order."""

    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        self._size = 0
        self._first_mode_size = 0
        """In a two-mode (bipartite) network, the number of nodes in the first set. Otherwise it is 0."""
        self._listed_vertices = 0

    def read(self, text: str) -> None:
        """Read the first network, with the partitions and vectors that follow it."""
        builder = self._builder
        in_network = True
        has_vertices = False
        has_edges = False
        attribute = ""  # This is the name of the partition or vector that is being read.
        for section in _read_sections(text, builder):
            keyword = section.keyword
            if has_vertices and (keyword == "network" or (keyword == "vertices" and in_network)):
                builder.warn_of_further_graphs()
                return
            if keyword == "network" or keyword in _OTHER_OBJECTS:
                if keyword != "description":
                    in_network = keyword == "network"
                attribute = ""
                if keyword in ("partition", "vector"):
                    attribute = " ".join(section.arguments).strip('"') or keyword
            elif keyword == "vertices" and in_network:
                self._read_vertices(section)
                has_vertices = True
            elif keyword == "vertices":
                if attribute and has_vertices:
                    self._read_attribute(section, attribute)
            elif keyword not in _EDGE_SECTIONS:
                known = [f"*{name.title()}" for name in ("vertices", *_EDGE_SECTIONS)]
                raise builder.error(f"unknown section {quoted('*' + keyword)}. {suggestion(keyword, known)}")
            elif not has_vertices:
                raise builder.error("the edges come before the nodes. Put a line such as *Vertices 9 above.")
            else:
                self._read_edges(section)
                has_edges = True
        if not has_vertices:
            raise builder.error(
                "a Pajek file opens with a line such as: *Vertices 9. Add it, or use --format."
            )
        if not has_edges and 0 < self._listed_vertices < self._size:
            raise builder.cut_short_error(self._size, self._listed_vertices, "node")
        if not has_edges:
            builder.warn("the file ends with no *Arcs or *Edges section. Check that it is whole.")

    def _read_vertices(self, section: _Section) -> None:
        """Add the network's nodes, with the labels and attributes of those that are listed."""
        builder = self._builder
        counts = section.arguments
        if not counts or not is_count(counts[0]):
            raise builder.error("*Vertices needs the number of nodes. Write it as: *Vertices 9")
        self._size = int(counts[0])
        if len(counts) > 1 and is_count(counts[1]) and int(counts[1]) < self._size:
            self._first_mode_size = int(counts[1])
        builder.add_numbered_nodes(self._size)
        seen: set[int] = set()
        for vertex in filter(None, map(_VERTEX.match, section.lines)):
            line = vertex.string
            position = self._parse_node(vertex["number"])
            if position in seen:
                raise builder.error(f"node {position + 1} is listed twice. Is *Arcs or *Edges missing above?")
            if vertex["bare"] and vertex["bare"].startswith('"') and line.count('"') == 1:
                raise builder.error("a quote opens here and never closes. Close it, or get a whole copy.")
            seen.add(position)
            label = expand_references(vertex["quoted"] or vertex["bare"] or "", by_name=False)
            builder.add_node(str(position + 1), label, _vertex_attributes(line[vertex.end() :]))
        self._listed_vertices = len(seen)

    def _read_attribute(self, section: _Section, name: str) -> None:
        """Read a partition or a vector as an attribute of the nodes, if it has the network's size."""
        if section.arguments[:1] == [str(self._size)]:
            for number, line in zip(range(1, self._size + 1), section.lines, strict=False):
                self._builder.add_node(str(number), data={name: typed(line)})

    def _parse_node(self, word: str) -> int:
        """Return the position of the node with this number. Pajek ignores a minus sign before it."""
        return self._builder.parse_node_number(word.removeprefix("-"), self._size)

    def _read_edges(self, section: _Section) -> None:
        """Read any section of edges. Pajek calls a directed edge an arc."""
        if section.keyword == "matrix":
            self._read_matrix(section)
        elif section.keyword.endswith("list"):
            self._read_lists(section, directed=section.keyword == "arcslist")
        else:
            self._read_pairs(section, directed=section.keyword == "arcs")

    def _read_pairs(self, section: _Section, directed: bool) -> None:
        """Read lines that each have two nodes and perhaps a weight."""
        builder = self._builder
        # Infomap and other programs put the number of edges in the heading.
        counts = section.arguments
        declared = int(counts[0]) if len(counts) == 1 and is_count(counts[0]) else 0
        builder.check_size(edges=declared)
        heading_line = builder.line
        edges_before = builder.edge_count
        for line in section.lines:
            words = line.split(None, 4)
            if words[0].endswith(":"):
                del words[0]  # This word is the number of a relation.
            if len(words) < 2:
                raise builder.error("an edge needs two nodes. Correct the line, or get a whole copy.")
            weight = words[2] if len(words) > 2 and is_number(words[2]) else None
            builder.add_edge(self._parse_node(words[0]), self._parse_node(words[1]), directed, weight)
        found = builder.edge_count - edges_before
        if found < declared:
            builder.line = heading_line
            raise builder.cut_short_error(declared, found)

    def _read_lists(self, section: _Section, directed: bool) -> None:
        """Read lines that each have a node and then its neighbours."""
        for line in section.lines:
            tail, *heads = map(self._parse_node, line.split())
            for head in heads:
                self._builder.add_edge(tail, head, directed)

    def _read_matrix(self, section: _Section) -> None:
        """Read a matrix, whose rows may run over several lines.

        In a two-mode network, the rows are the first set of nodes and the columns are the second.
        """
        builder = self._builder
        heading_line = builder.line
        width = self._size - self._first_mode_size
        expected = (self._first_mode_size or width) * width
        directed = not self._first_mode_size
        found = 0
        for line in section.lines:
            for word in line.split():
                if found == expected:
                    raise builder.error(
                        f"the matrix has more than its {expected:,} values. Correct *Vertices."
                    )
                if word != "0":
                    if not is_number(word):
                        raise builder.error(f"{quoted(word)} is not a number. Write 0 for no edge.")
                    if float(word.replace(",", ".")):
                        row, column = divmod(found, width)
                        builder.add_edge(row, self._first_mode_size + column, directed, word)
                found += 1
        if found < expected:
            builder.line = heading_line
            raise builder.cut_short_error(expected, found, "matrix value")
