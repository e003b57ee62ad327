"""GML. networkx's parser refuses repeated edges, missing or repeated labels, and non-ASCII text."""

import re

from sccagents.errors import quoted
from sccagents.graphs.builder import Builder
from sccagents.graphs.formats.declared import DeclaredNodes
from sccagents.graphs.formats.scanning import Tokens, expand_references
from sccagents.graphs.numbers import TRUTH, typed

_GAP = r"\s++|\#[^\n]*+"
# GML has no escapes, so a string may end in a backslash. Some programs write \" all the same.
_TOKEN = (
    r'(?P<word>[^\s\[\]"]++)|(?P<open>\[)|(?P<close>\])'
    r'|(?P<string>"[^"\\]*+")|(?P<escaped>"(?:[^"\\\n]++|\\.)*+"(?![^\s\]]))|(?P<plain>"[^"]*+")'
)
_ONCE = {("graph", "node", "id"), ("graph", "edge", "source"), ("graph", "edge", "target")}
_NETWORKX = re.compile(r'graph \[\n(?:  (?!node )[^\n]*+\n)*+  node \[\n    id 0\n    label "')

Fields = dict[str, tuple[str, bool]]
"""Each key's value, and whether it stood in quotes."""


def read(text: str, builder: Builder) -> None:
    builder.format, builder.directed = "GML", False
    _Parser(text, builder).read()


def _take(fields: Fields, *keys: str) -> str | None:
    """Removes the first of the format's own keys. One in another letter case counts only if it is absent."""
    for key in keys:
        if found := key if key in fields else next((each for each in fields if each.lower() == key), None):
            return fields.pop(found)[0]
    return None


class _Parser:
    def __init__(self, text: str, builder: Builder) -> None:
        self._builder = builder
        self._tokens = Tokens(text, builder, _GAP, _TOKEN)
        self._declared = DeclaredNodes(builder)
        self._graphs = 0
        self._lower_case = True

    def read(self) -> None:
        self._list(())
        if not self._graphs:
            raise self._builder.error("GML needs a list that opens with: graph [. Add it, or use --format.")
        self._declared.check(refuse=True)

    def _list(self, path: tuple[str, ...]) -> Fields:
        """Reads the keys and values up to the end of a list."""
        tokens, builder = self._tokens, self._builder
        fields: Fields = {}
        while tokens.kind != ("close" if path else "end"):
            if tokens.kind != "word" or not (tokens.value[0].isalpha() or tokens.value[0] == "_"):
                raise tokens.unexpected("a key or ]" if path else "a key", "Put quotes around text.")
            line, key = builder.line, tokens.advance()
            if tokens.kind == "open":
                self._lower_case &= key.islower() or key.lower() not in ("graph", "node")
                self._inner_list((*path, key.lower()), line)
            elif path == ("graph",) and key in ("node", "edge"):
                raise tokens.unexpected("[")
            elif key in fields and (*path, key) in _ONCE:
                raise builder.error(f"this {path[1]} has a second {key}. Keep one, or add the missing ].")
            else:
                if key == "directed" and path == ("graph",) and tokens.value.strip('"').lower() not in TRUTH:
                    raise builder.error(f"directed is {quoted(tokens.value)}. Write 0 or 1.")
                in_quotes = tokens.kind != "word"
                fields.setdefault(key, (self._value(), in_quotes))
        return fields

    def _inner_list(self, path: tuple[str, ...], line: int | None) -> None:
        builder = self._builder
        builder.check_depth(len(path))
        if path == ("graph",):
            self._graphs += 1
            if self._graphs > 1:
                builder.skip_further_graphs()
        self._tokens.advance()
        fields = self._list(path)
        builder.line = line
        if path == ("graph",) and self._graphs == 1:
            stated = _take(fields, "directed") if "directed" in fields or not self._lower_case else None
            builder.directed = TRUTH.get((stated or "").lower(), False)
            # Gephi's mixed graphs leave the direction to each edge. networkx has no such graphs.
            if builder.directed or _NETWORKX.match(self._tokens.text):
                builder.forget_directions()
        elif path == ("graph", "node") and self._graphs == 1:
            identifier, label = _take(fields, "id"), _take(fields, "label", "name")  # igraph writes name
            data = {key: text if in_quotes else typed(text) for key, (text, in_quotes) in fields.items()}
            self._declared.node(identifier, label, data)
        elif path == ("graph", "edge") and self._graphs == 1:
            source, target = _take(fields, "source"), _take(fields, "target")
            stated = _take(fields, "directed") if "directed" in fields or not self._lower_case else None
            directed = TRUTH.get(stated.lower()) if stated else None
            self._declared.edge(
                source, target, directed, _take(fields, "weight", "value") if fields else None
            )
        elif path[-1] in ("node", "edge") and path[:-1] != ("graph",) and fields.keys() & {"id", "source"}:
            raise builder.error(
                f"this {path[-1]} is not directly inside the graph. Check the brackets above."
            )
        self._tokens.advance()

    def _value(self) -> str:
        tokens = self._tokens
        if tokens.kind == "word":
            return tokens.advance()
        if tokens.kind == "escaped":
            return expand_references(tokens.advance()[1:-1].replace('\\"', '"'))
        if tokens.kind in ("string", "plain"):
            return expand_references(tokens.advance()[1:-1])
        raise tokens.unexpected("a value")
