"""This module reads Graphviz's DOT language.

pydot is not used. It reads a few hundred edges a second, takes twice as long for each level of nested
subgraphs, refuses `a, b -> c`, and prints its errors instead of raising them.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from sccagents.errors import quoted
from sccagents.graphs.builder import Builder
from sccagents.graphs.formats.scanning import Tokenizer
from sccagents.graphs.numbers import typed

_GAP = r"\s++|(?://|(?<![^\s;{}\]])\#)[^\n]*+|/\*(?s:.*?)\*/"
_LETTER = r"[\w.\x80-\U0010ffff]"
_TOKEN = (
    rf"(?P<keyword>(?ai:strict|graph|digraph|subgraph|node|edge)(?!{_LETTER}|-\w))"
    # Graphviz would read n-1 as the two nodes n and -1, which nobody means.
    rf"|(?P<name>(?:-(?=[\d.]))?{_LETTER}++(?!-\w))|(?P<hyphenated>{_LETTER}++(?:-\w++)++)"
    r'|(?P<string>"(?:[^"\\]++|\\(?s:.))*+")|(?P<arrow>-[->])|(?P<html><)'
)
_ESCAPE = re.compile(r"\\(.)", re.DOTALL)
_ANGLE_BRACKET = re.compile("[<>]")
_NAME_TOKENS = ("name", "string", "html")
_QUOTE_ADVICE = "Put quotes around a name that holds more than letters, digits and _."


def read(text: str, builder: Builder) -> None:
    """Read the first graph of a DOT file into the builder."""
    builder.format = "DOT"
    _Parser(text, builder).read()


def _node_data(attributes: dict[str, str]) -> dict[str, object]:
    """Convert a node's attributes, except its label, to typed data."""
    return {key: typed(value) for key, value in attributes.items() if key != "label"}


def _unescape(escape: re.Match[str]) -> str:
    """Undo a backslash before a quote or a line break. DOT keeps every other backslash."""
    return {'"': '"', "\n": ""}.get(escape[1], escape[0])


@dataclass
class _Subgraph:
    """The graph or one of its subgraphs."""

    nodes: set[int] = field(default_factory=set)
    """The positions of its nodes. They are collected because an edge to a subgraph goes to each of them."""
    children: dict[str, "_Subgraph"] = field(default_factory=dict)
    """Its own subgraphs, by name. A subgraph that is opened again keeps its nodes."""
    defaults: dict[str, dict[str, str]] = field(default_factory=lambda: {"graph": {}, "node": {}, "edge": {}})
    """The attributes that statements such as `node [shape=box]` have set."""


class _Parser:
    """A recursive parser for DOT. Each `_read` or `_accept` method moves past the tokens that it handles."""

    def __init__(self, text: str, builder: Builder) -> None:
        self._builder = builder
        self._tokens = Tokenizer(text, builder, _GAP, _TOKEN)
        self._open_graphs = [_Subgraph()]

    def read(self) -> None:
        """Read the first graph, and warn if another follows."""
        tokens = self._tokens
        self._accept_keyword("strict")
        kind = self._accept_keyword("graph", "digraph")
        if not kind:
            raise tokens.unexpected("graph or digraph")
        self._builder.directed = kind == "digraph"
        if tokens.kind in _NAME_TOKENS:
            self._read_name()
        self._read_body()
        self._accept(";")
        if self._accept_keyword("strict", "graph", "digraph"):
            self._builder.warn_of_further_graphs()
        elif tokens.kind != "end":
            raise tokens.unexpected("the end of the file", "Check the braces above.")

    def _accept_keyword(self, *keywords: str) -> str | None:
        """If the current token is one of these keywords, move past it and return it in lower case."""
        tokens = self._tokens
        if tokens.kind == "keyword" and tokens.value.lower() in keywords:
            return tokens.advance().lower()
        return None

    def _accept(self, mark: str) -> bool:
        """If the current token is this mark, move past it. Return whether it was."""
        if self._tokens.value != mark:
            return False
        self._tokens.advance()
        return True

    def _expect(self, mark: str) -> None:
        """Move past this mark, or raise an error if the current token is something else."""
        if not self._accept(mark):
            raise self._tokens.unexpected(mark, _QUOTE_ADVICE)

    def _read_body(self) -> None:
        """Read the statements between a pair of braces."""
        self._builder.check_depth(len(self._open_graphs))
        self._expect("{")
        while not self._accept("}"):
            if self._tokens.kind == "end":
                raise self._tokens.unexpected("}")
            if not self._accept(";"):
                self._read_statement()

    def _read_statement(self) -> None:
        """Read one statement: default attributes, `key=value`, nodes, a subgraph or a chain of edges."""
        tokens = self._tokens
        defaults = self._open_graphs[-1].defaults
        kind = self._accept_keyword("graph", "node", "edge")
        if kind:
            if tokens.value != "[":
                raise tokens.unexpected("[", "Put quotes around a node called graph, node or edge.")
            defaults[kind] = defaults[kind] | self._read_attributes()
            return
        names: list[str] = []
        if tokens.kind in _NAME_TOKENS:
            first = self._read_name()
            if self._accept("="):
                self._read_value()
                return
            names = self._read_node_list(first)
        chain = self._read_chain(self._add_nodes(names) if names else self._read_subgraph())
        attributes = self._read_attributes()
        weight = attributes.get("weight", defaults["edge"].get("weight"))
        for tails, heads in pairwise(chain):
            self._add_edges(tails, heads, weight)
            self._builder.edge_attributes.update(attributes, defaults["edge"])
        if attributes and len(chain) == 1:
            for name in names:
                label = attributes.get("label", "").replace("\\N", name)  # \N stands for the node's name.
                self._builder.add_node(name, label, _node_data(attributes))

    def _read_chain(self, first: Collection[int]) -> list[Collection[int]]:
        """Read any arrows after the first group of nodes, as in `a -> b, c -> {d e}`. Return all groups."""
        tokens = self._tokens
        chain = [first]
        while tokens.kind == "arrow":
            if (tokens.value == "->") != self._builder.directed:
                raise self._builder.error(
                    f"{tokens.value} is the wrong kind of edge here. Use -> in a digraph, and -- in a graph."
                )
            tokens.advance()
            # The group is copied, because a subgraph may be opened again and gain nodes later in the chain.
            chain[-1] = tuple(chain[-1])
            if tokens.kind in _NAME_TOKENS:
                names = self._read_node_list(self._read_name())
                chain.append(self._add_nodes(names))
            else:
                chain.append(self._read_subgraph())
        return chain

    def _add_edges(self, tails: Collection[int], heads: Collection[int], weight: str | None) -> None:
        """Add an edge from each tail to each head."""
        if len(tails) == len(heads) == 1:
            self._builder.add_edge(min(tails), min(heads), weight=weight)
        elif tails and heads:
            count = len(tails) * len(heads)
            self._builder.check_size(edges=count)
            tail_column = np.fromiter(tails, np.intc)[:, np.newaxis]
            head_row = np.fromiter(heads, np.intc)
            # Every edge stores its own copy of the weight, so a very long one is cut.
            weights = [weight[:40]] * count if weight else []
            self._builder.add_edges(tail_column, head_row, weights=weights)

    def _read_node_list(self, first: str) -> list[str]:
        """Read the rest of a list such as `a, b, c`, whose first name has been read."""
        names = [first]
        while True:
            while self._accept(":"):
                self._read_name()  # This is a port, which only says where on the node an edge is drawn.
            if not self._accept(","):
                # Drawings of automata start from a node whose name is blank.
                return [name if name.strip() else f'"{name}"' for name in names]
            names.append(self._read_name())

    def _add_nodes(self, names: list[str]) -> list[int]:
        """Add nodes to the graph and to each open subgraph. New nodes get the default attributes."""
        builder = self._builder
        defaults = self._open_graphs[-1].defaults["node"]
        positions = []
        for name in names:
            takes_defaults = defaults and name.strip() not in builder.positions
            positions.append(builder.add_node(name, data=_node_data(defaults) if takes_defaults else None))
        for subgraph in self._open_graphs[1:]:
            subgraph.nodes.update(positions)
        return positions

    def _read_subgraph(self) -> set[int]:
        """Read a subgraph, or a mention of one by name, and return the positions of its nodes."""
        tokens = self._tokens
        subgraph = _Subgraph()
        if self._accept_keyword("subgraph"):
            if tokens.kind in _NAME_TOKENS:
                subgraph = self._open_graphs[-1].children.setdefault(self._read_name(), subgraph)
                if tokens.value != "{":
                    return subgraph.nodes
        elif tokens.value != "{":
            raise tokens.unexpected("a node", _QUOTE_ADVICE)
        subgraph.defaults = dict(self._open_graphs[-1].defaults)
        self._open_graphs.append(subgraph)
        self._read_body()
        return self._open_graphs.pop().nodes

    def _read_attributes(self) -> dict[str, str]:
        """Read any lists such as `[a=1, b=2]`. Attributes whose value is HTML are left out."""
        tokens = self._tokens
        attributes = {}
        while self._accept("["):
            while not self._accept("]"):
                key = self._read_name("an attribute or ]")
                value = "true"
                is_html = False
                if self._accept("="):
                    is_html = tokens.kind == "html"
                    value = self._read_value()
                if not is_html:
                    attributes[key] = value
                if key == "dir" and value != ("forward" if self._builder.directed else "none"):
                    self._builder.warn(
                        f"dir={quoted(value)} only changes how an edge is drawn, and was ignored. "
                        "Write out each direction with ->, or use --undirected.",
                        kind="dir",
                    )
                if tokens.value in (",", ";"):
                    tokens.advance()
        return attributes

    def _read_value(self) -> str:
        """Read an attribute's value. Unlike a name, it may be a keyword or hold hyphens without quotes."""
        tokens = self._tokens
        return tokens.advance() if tokens.kind in ("hyphenated", "keyword") else self._read_name("a value")

    def _read_name(self, wanted: str = "a name") -> str:
        """Read a plain name, or quoted pieces that are joined by +. An error message asks for `wanted`."""
        tokens = self._tokens
        if tokens.kind == "name":
            return tokens.advance()
        pieces = [self._read_quoted(wanted)]
        while self._accept("+"):
            pieces.append(self._read_quoted("text in quotes"))
        return "".join(pieces)

    def _read_quoted(self, wanted: str) -> str:
        """Read a string in quotes, or HTML between < and >, and return the text inside."""
        tokens = self._tokens
        if tokens.kind == "string":
            return _ESCAPE.sub(_unescape, tokens.advance()[1:-1])
        if tokens.kind != "html":
            raise tokens.unexpected(wanted, _QUOTE_ADVICE)
        depth = 1
        start = tokens.position
        for angle in _ANGLE_BRACKET.finditer(tokens.text, start):
            depth += 1 if angle[0] == "<" else -1
            if not depth:
                tokens.position = angle.end()
                tokens.advance()
                return tokens.text[start : angle.start()]
        raise self._builder.error(
            "a < opens here and never closes. Close it, or get a whole copy of the file."
        )
