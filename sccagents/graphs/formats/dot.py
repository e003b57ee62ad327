"""Graphviz's DOT language.

pydot reads a few hundred edges a second, takes twice as long for each level of nested subgraphs,
refuses `a, b -> c`, and prints its errors instead of raising them.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from sccagents.errors import quoted
from sccagents.graphs.builder import Builder
from sccagents.graphs.formats.scanning import Tokens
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
_ANGLE = re.compile("[<>]")
_NAMES = ("name", "string", "html")
_QUOTE_IT = "Put quotes around a name that holds more than letters, digits and _."


def read(text: str, builder: Builder) -> None:
    builder.format = "DOT"
    _Parser(text, builder).read()


def _data(attributes: dict[str, str]) -> dict[str, object]:
    return {key: typed(value) for key, value in attributes.items() if key != "label"}


@dataclass
class _Subgraph:
    nodes: set[int] = field(default_factory=set)
    named: dict[str, "_Subgraph"] = field(default_factory=dict)
    """Its own subgraphs by name. One that is opened again keeps its nodes."""
    defaults: dict[str, dict[str, str]] = field(default_factory=lambda: {"graph": {}, "node": {}, "edge": {}})


class _Parser:
    def __init__(self, text: str, builder: Builder) -> None:
        self._builder = builder
        self._tokens = Tokens(text, builder, _GAP, _TOKEN)
        self._open = [_Subgraph()]

    def read(self) -> None:
        tokens = self._tokens
        self._keyword("strict")
        if not (kind := self._keyword("graph", "digraph")):
            raise tokens.unexpected("graph or digraph")
        self._builder.directed = kind == "digraph"
        if tokens.kind in _NAMES:
            self._name()
        self._body()
        self._skip(";")
        if self._keyword("strict", "graph", "digraph"):
            self._builder.skip_further_graphs()
        elif tokens.kind != "end":
            raise tokens.unexpected("the end of the file", "Check the braces above.")

    def _keyword(self, *words: str) -> str | None:
        tokens = self._tokens
        return (
            tokens.advance().lower() if tokens.kind == "keyword" and tokens.value.lower() in words else None
        )

    def _skip(self, mark: str) -> bool:
        return self._tokens.value == mark and bool(self._tokens.advance())

    def _expect(self, mark: str) -> None:
        if not self._skip(mark):
            raise self._tokens.unexpected(mark, _QUOTE_IT)

    def _body(self) -> None:
        self._builder.check_depth(len(self._open))
        self._expect("{")
        while not self._skip("}"):
            if self._tokens.kind == "end":
                raise self._tokens.unexpected("}")
            if not self._skip(";"):
                self._statement()

    def _statement(self) -> None:
        tokens = self._tokens
        defaults = self._open[-1].defaults
        if kind := self._keyword("graph", "node", "edge"):
            if tokens.value != "[":
                raise tokens.unexpected("[", "Put quotes around a node called graph, node or edge.")
            defaults[kind] = defaults[kind] | self._attributes()
            return
        names: list[str] = []
        if tokens.kind in _NAMES:
            first = self._name()
            if self._skip("="):
                self._value()
                return
            names = self._node_list(first)
        chain: list[Collection[int]] = [self._nodes(names) if names else self._subgraph()]
        while tokens.kind == "arrow":
            if (tokens.value == "->") != self._builder.directed:
                raise self._builder.error(
                    f"{tokens.value} is the wrong kind of edge here. Use -> in a digraph, and -- in a graph."
                )
            tokens.advance()
            chain[-1] = tuple(chain[-1])  # a subgraph may be opened again further on
            chain.append(
                self._nodes(self._node_list(self._name())) if tokens.kind in _NAMES else self._subgraph()
            )
        attributes = self._attributes()
        for tails, heads in pairwise(chain):
            self._join(tails, heads, attributes.get("weight", defaults["edge"].get("weight")))
        if attributes and len(chain) == 1:
            for name in names:
                self._builder.node(name, attributes.get("label", "").replace("\\N", name), _data(attributes))

    def _join(self, tails: Collection[int], heads: Collection[int], weight: str | None) -> None:
        if len(tails) == len(heads) == 1:
            self._builder.link(min(tails), min(heads), None, weight)
        elif tails and heads:
            self._builder.check_size(edges=(count := len(tails) * len(heads)))
            sides = np.fromiter(tails, np.intc)[:, np.newaxis], np.fromiter(heads, np.intc)
            self._builder.links(*sides, None, [weight[:40]] * count if weight else ())

    def _node_list(self, first: str) -> list[str]:
        names = [first]
        while True:
            while self._skip(":"):
                self._name()  # A port is a place on the node.
            if not self._skip(","):
                # Drawings of automata start from a node whose name is blank.
                return [name if name.strip() else f'"{name}"' for name in names]
            names.append(self._name())

    def _nodes(self, names: list[str]) -> list[int]:
        builder, defaults = self._builder, self._open[-1].defaults["node"]
        positions = [
            builder.node(
                name, None, _data(defaults) if defaults and name.strip() not in builder.positions else None
            )
            for name in names
        ]
        for subgraph in self._open[1:]:
            subgraph.nodes.update(positions)
        return positions

    def _subgraph(self) -> set[int]:
        tokens, subgraph = self._tokens, _Subgraph()
        if self._keyword("subgraph"):
            if tokens.kind in _NAMES:
                subgraph = self._open[-1].named.setdefault(self._name(), subgraph)
                if tokens.value != "{":
                    return subgraph.nodes
        elif tokens.value != "{":
            raise tokens.unexpected("a node", _QUOTE_IT)
        subgraph.defaults = dict(self._open[-1].defaults)
        self._open.append(subgraph)
        self._body()
        return self._open.pop().nodes

    def _attributes(self) -> dict[str, str]:
        """Reads any lists of attributes. Those in HTML are left out."""
        tokens, attributes = self._tokens, {}
        while self._skip("["):
            while not self._skip("]"):
                key, value, plain = self._name("an attribute or ]"), "true", True
                if self._skip("="):
                    plain, value = tokens.kind != "html", self._value()
                if plain:
                    attributes[key] = value
                if key == "dir" and value != ("forward" if self._builder.directed else "none"):
                    self._builder.warn(
                        f"dir={quoted(value)} only changes how an edge is drawn, and was ignored. "
                        "Write out each direction with ->, or use --undirected.",
                        "dir",
                    )
                if tokens.value in (",", ";"):
                    tokens.advance()
        return attributes

    def _value(self) -> str:
        tokens = self._tokens
        return tokens.advance() if tokens.kind in ("hyphenated", "keyword") else self._name("a value")

    def _name(self, wanted: str = "a name") -> str:
        tokens = self._tokens
        if tokens.kind == "name":
            return tokens.advance()
        pieces = [self._quoted(wanted)]
        while self._skip("+"):
            pieces.append(self._quoted("text in quotes"))
        return "".join(pieces)

    def _quoted(self, wanted: str) -> str:
        tokens = self._tokens
        if tokens.kind == "string":
            inner = tokens.advance()[1:-1]
            return _ESCAPE.sub(lambda found: {'"': '"', "\n": ""}.get(found[1], found[0]), inner)
        if tokens.kind != "html":
            raise tokens.unexpected(wanted, _QUOTE_IT)
        depth, start = 1, tokens.position
        for angle in _ANGLE.finditer(tokens.text, start):
            depth += 1 if angle[0] == "<" else -1
            if not depth:
                tokens.position = angle.end()
                tokens.advance()
                return tokens.text[start : angle.start()]
        raise self._builder.error(
            "a < opens here and never closes. Close it, or get a whole copy of the file."
        )
