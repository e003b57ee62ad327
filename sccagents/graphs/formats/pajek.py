"""Pajek networks and projects. networkx's parser loses edges in lists, and misreads a second section."""

import re
from collections.abc import Callable, Iterator
from itertools import dropwhile, groupby

from sccagents.errors import quoted, suggestion
from sccagents.graphs.builder import Builder
from sccagents.graphs.formats.scanning import content_lines, expand_references
from sccagents.graphs.numbers import is_count, is_number, typed

_HEADING = re.compile(r"\*\s*+([A-Za-z]*+)(.*)")
_VERTEX = re.compile(r'(\S++)\s*+(?:"(.*?)"(?!\S)|(\S*+))')
_WORD = re.compile(r'"([^"]*+)"|(\S++)')
_NOT_NETWORKS = ("partition", "vector", "permutation", "cluster", "hierarchy", "description")


def read(text: str, builder: Builder) -> None:
    builder.format = "Pajek"
    _Reader(builder).read(text)


def _sections(text: str, builder: Builder) -> Iterator[tuple[str, list[str], Iterator[str]]]:
    """Each section's keyword, the words after it, and its lines."""
    headings = 0

    def headings_so_far(line: str) -> int:
        nonlocal headings
        headings += line[0] == "*"
        return headings

    for _, lines in groupby(content_lines(text, builder, ("%", "#")), headings_so_far):
        if heading := _HEADING.match(next(lines)):  # what stands above the first one is a title
            yield heading[1].lower(), heading[2].split(), lines  # noqa: B031 (only the heading was taken)


def _parameters(rest: str) -> dict[str, object]:
    """After its coordinates and its shape, a vertex has pairs of a key and a value."""
    words = list(dropwhile(is_number, (in_quotes or bare for in_quotes, bare in _WORD.findall(rest))))
    pairs = words[len(words) % 2 :]
    return dict(zip(pairs[::2], map(typed, pairs[1::2]), strict=True))


class _Reader:
    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        self._size = self._first_mode = self._listed = 0

    def read(self, text: str) -> None:
        builder = self._builder
        readers: dict[str, Callable[[list[str], Iterator[str], bool], None]] = {
            "arcs": self._pairs,
            "edges": self._pairs,
            "arcslist": self._lists,
            "edgeslist": self._lists,
            "matrix": self._matrix,
        }
        in_network, has_vertices, has_edges = True, False, False
        column = ""
        for keyword, words, lines in _sections(text, builder):
            if has_vertices and (keyword == "network" or (keyword == "vertices" and in_network)):
                builder.skip_further_graphs()
                return
            if keyword == "network" or keyword in _NOT_NETWORKS:
                in_network = keyword == "network" or (keyword == "description" and in_network)
                column = (" ".join(words).strip('"') or keyword) if keyword in ("partition", "vector") else ""
            elif keyword == "vertices":
                if in_network:
                    self._vertices(words, lines)
                    has_vertices = True
                elif column and has_vertices and words[:1] == [str(self._size)]:
                    for number, line in zip(range(1, self._size + 1), lines, strict=False):
                        builder.node(str(number), None, {column: typed(line)})
            elif keyword not in readers:
                known = [f"*{name.title()}" for name in ("vertices", *readers)]
                raise builder.error(f"unknown section {quoted('*' + keyword)}. {suggestion(keyword, known)}")
            elif not has_vertices:
                raise builder.error("the edges come before the nodes. Put a line such as *Vertices 9 above.")
            else:
                readers[keyword](words, lines, not keyword.startswith("edges"))
                has_edges = True
        if not has_vertices:
            raise builder.error(
                "a Pajek file opens with a line such as: *Vertices 9. Add it, or use --format."
            )
        if not has_edges and 0 < self._listed < self._size:
            raise builder.cut_short(self._size, self._listed, "node")
        if not has_edges:
            builder.warn("the file ends with no *Arcs or *Edges section. Check that it is whole.")

    def _vertices(self, words: list[str], lines: Iterator[str]) -> None:
        builder = self._builder
        if not words or not is_count(words[0]):
            raise builder.error("*Vertices needs the number of nodes. Write it as: *Vertices 9")
        self._size = int(words[0])
        if words[1:] and is_count(words[1]) and int(words[1]) < self._size:
            self._first_mode = int(words[1])
        builder.numbered_nodes(self._size)
        seen: set[int] = set()
        for found in filter(None, map(_VERTEX.match, lines)):
            position = self._position(found[1])
            if position in seen:
                raise builder.error(f"node {position + 1} is listed twice. Is *Arcs or *Edges missing above?")
            if found[3] and found[3].startswith('"') and found.string.count('"') == 1:
                raise builder.error("a quote opens here and never closes. Close it, or get a whole copy.")
            seen.add(position)
            label = expand_references(found[2] or found[3] or "", by_name=False)
            builder.node(str(position + 1), label, _parameters(found.string[found.end() :]))
        self._listed = len(seen)

    def _position(self, word: str) -> int:
        """Pajek ignores a minus sign before an id."""
        return self._builder.numbered(word.removeprefix("-"), self._size)

    def _pairs(self, words: list[str], lines: Iterator[str], directed: bool) -> None:
        builder = self._builder
        # Infomap and others put the number of edges in the heading.
        declared = int(words[0]) if len(words) == 1 and is_count(words[0]) else 0
        builder.check_size(edges=declared)
        heading, before = builder.line, builder.edge_count
        for line in lines:
            ends = line.split(None, 4)
            if ends[0].endswith(":"):
                del ends[0]  # The number of a relation.
            if len(ends) < 2:
                raise builder.error("an edge needs two nodes. Correct the line, or get a whole copy.")
            weight = ends[2] if ends[2:] and is_number(ends[2]) else None
            builder.link(self._position(ends[0]), self._position(ends[1]), directed, weight)
        if (held := builder.edge_count - before) < declared:
            builder.line = heading
            raise builder.cut_short(declared, held)

    def _lists(self, words: list[str], lines: Iterator[str], directed: bool) -> None:
        builder = self._builder
        for line in lines:
            tail, *heads = map(self._position, line.split())
            for head in heads:
                builder.link(tail, head, directed)

    def _matrix(self, words: list[str], lines: Iterator[str], directed: bool) -> None:
        """Rows may run over several lines. With two modes, the rows are one and the columns the other."""
        builder, heading = self._builder, self._builder.line
        width = self._size - self._first_mode
        cells, held = (self._first_mode or width) * width, 0
        for line in lines:
            for word in line.split():
                if held == cells:
                    raise builder.error(f"the matrix has more than its {cells:,} values. Correct *Vertices.")
                if word != "0":
                    if not is_number(word):
                        raise builder.error(f"{quoted(word)} is not a number. Write 0 for no edge.")
                    if float(word.replace(",", ".")):
                        builder.link(
                            held // width, self._first_mode + held % width, not self._first_mode, word
                        )
                held += 1
        if held < cells:
            builder.line = heading
            raise builder.cut_short(cells, held, "matrix value")
