"""This module reads GML.

networkx's parser refuses repeated edges, missing or repeated labels, and text that is not ASCII.
"""

import re

from sccagents.errors import quoted
from sccagents.graphs.builder import Builder
from sccagents.graphs.formats.declared import DeclaredNodes
from sccagents.graphs.formats.scanning import Tokenizer, expand_references
from sccagents.graphs.numbers import TRUTH_VALUES, typed

_GAP = r"\s++|\#[^\n]*+"
# GML has no escapes, so a string may end in a backslash. Some programs write \" all the same.
_TOKEN = (
    r'(?P<word>[^\s\[\]"]++)|(?P<open>\[)|(?P<close>\])'
    r'|(?P<string>"[^"\\]*+")|(?P<escaped>"(?:[^"\\\n]++|\\.)*+"(?![^\s\]]))|(?P<plain>"[^"]*+")'
)
# These keys may stand only once in their list. Each is given with the lists around it.
_UNIQUE_KEYS = {("graph", "node", "id"), ("graph", "edge", "source"), ("graph", "edge", "target")}
# Every file that networkx writes begins like this.
_NETWORKX_START = re.compile(r'graph \[\n(?:  (?!node )[^\n]*+\n)*+  node \[\n    id 0\n    label "')


class _QuotedText(str):
    """A value that stood in quotes. It stays text even if it looks like a number."""

    __slots__ = ()


_Fields = dict[str, str]
"""The keys and values of one list, without its inner lists."""


def read(text: str, builder: Builder) -> None:
    """Read the first graph of a GML file into the builder."""
    builder.format = "GML"
    builder.directed = False
    _Parser(text, builder).read()


def _pop_field(fields: _Fields, *keys: str) -> str | None:
    """Remove the first of these keys that is present, and return its value.

    A key in another letter case, such as ID, counts only if the key in lower case is absent.
    """
    for key in keys:
        if key in fields:
            return fields.pop(key)
        for spelling in fields:
            if spelling.lower() == key:
                return fields.pop(spelling)
    return None


class _Parser:
    """A recursive parser for GML. A `path` holds the keys of the open lists, such as ("graph", "node")."""

    def __init__(self, text: str, builder: Builder) -> None:
        self._builder = builder
        self._tokens = Tokenizer(text, builder, _GAP, _TOKEN)
        self._declared = DeclaredNodes(builder)
        self._graph_count = 0
        self._has_capital_keys = False
        """Whether the file writes GML's own keys with capitals, as in Graph and Node."""

    def read(self) -> None:
        """Read the whole file."""
        self._read_fields(())
        if not self._graph_count:
            raise self._builder.error("GML needs a list that opens with: graph [. Add it, or use --format.")
        self._declared.report_undeclared(refuse=True)

    def _read_fields(self, path: tuple[str, ...]) -> _Fields:
        """Read the keys and values up to the end of the current list."""
        tokens = self._tokens
        builder = self._builder
        fields: _Fields = {}
        last_kind = "close" if path else "end"
        while tokens.kind != last_kind:
            if tokens.kind != "word" or not (tokens.value[0].isalpha() or tokens.value[0] == "_"):
                raise tokens.unexpected("a key or ]" if path else "a key", "Put quotes around text.")
            line = builder.line
            key = tokens.advance()
            if tokens.kind == "open":
                if not key.islower() and key.lower() in ("graph", "node"):
                    self._has_capital_keys = True
                self._read_list((*path, key.lower()), line)
            elif path == ("graph",) and key in ("node", "edge"):
                raise tokens.unexpected("[")
            elif key in fields and (*path, key) in _UNIQUE_KEYS:
                raise builder.error(f"this {path[-1]} has a second {key}. Keep one, or add the missing ].")
            elif (
                key == "directed"
                and path == ("graph",)
                and tokens.value.strip('"').lower() not in TRUTH_VALUES
            ):
                raise builder.error(f"directed is {quoted(tokens.value)}. Write 0 or 1.")
            elif tokens.kind == "word":
                fields.setdefault(key, tokens.advance())
            else:
                fields.setdefault(key, _QuotedText(self._read_string()))
        return fields

    def _read_list(self, path: tuple[str, ...], line: int | None) -> None:
        """Read a list from its [ to its ], and act on it if it is the graph, a node or an edge."""
        builder = self._builder
        builder.check_depth(len(path))
        if path == ("graph",):
            self._graph_count += 1
            if self._graph_count > 1:
                builder.warn_of_further_graphs()
        self._tokens.advance()
        fields = self._read_fields(path)
        builder.line = line
        in_first_graph = self._graph_count == 1
        if path == ("graph",) and in_first_graph:
            self._set_graph_direction(fields)
        elif path == ("graph", "node") and in_first_graph:
            self._add_node(fields)
        elif path == ("graph", "edge") and in_first_graph:
            self._add_edge(fields)
        elif path[-1] in ("node", "edge") and path[:-1] != ("graph",) and fields.keys() & {"id", "source"}:
            raise builder.error(
                f"this {path[-1]} is not directly inside the graph. Check the brackets above."
            )
        self._tokens.advance()

    def _pop_direction(self, fields: _Fields) -> bool | None:
        """Remove the key `directed`, and return what it says. Among lower-case keys, Directed is not it."""
        if "directed" not in fields and not self._has_capital_keys:
            return None
        word = _pop_field(fields, "directed") or ""
        return TRUTH_VALUES.get(word.lower())

    def _set_graph_direction(self, fields: _Fields) -> None:
        """Set the graph's direction, and decide whether its edges may have their own."""
        builder = self._builder
        builder.directed = bool(self._pop_direction(fields))
        # Gephi writes a mixed graph as undirected, with a direction on each edge. networkx never does.
        if builder.directed or _NETWORKX_START.match(self._tokens.text):
            builder.forget_edge_directions()

    def _add_node(self, fields: _Fields) -> None:
        """Declare a node. The fields other than its id and its label become its data."""
        identifier = _pop_field(fields, "id")
        label = _pop_field(fields, "label", "name")  # igraph calls the label "name".
        data = {
            key: str(text) if isinstance(text, _QuotedText) else typed(text) for key, text in fields.items()
        }
        self._declared.add_node(identifier, label, data)

    def _add_edge(self, fields: _Fields) -> None:
        """Add an edge, with its own direction and weight if it has them."""
        source = _pop_field(fields, "source")
        target = _pop_field(fields, "target")
        directed = self._pop_direction(fields)
        weight = _pop_field(fields, "weight", "value") if fields else None
        if fields:
            self._builder.edge_attributes.update(fields)
        self._declared.add_edge(source, target, directed, weight)

    def _read_string(self) -> str:
        """Read a value in quotes, and return its text."""
        tokens = self._tokens
        if tokens.kind == "escaped":
            return expand_references(tokens.advance()[1:-1].replace('\\"', '"'))
        if tokens.kind in ("string", "plain"):
            return expand_references(tokens.advance()[1:-1])
        raise tokens.unexpected("a value")
