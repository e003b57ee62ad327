"""GML. networkx's parser refuses repeated edges, missing or repeated labels, and non-ASCII text."""

from sccagents.errors import quoted
from sccagents.graphs.builder import Builder
from sccagents.graphs.formats.declared import DeclaredNodes
from sccagents.graphs.formats.scanning import Tokens, expand_references

_GAP = r"\s++|\#[^\n]*+"
# GML has no escapes, so a string may end in a backslash. Some programs write \" all the same.
_TOKEN = (
    r'(?P<word>[^\s\[\]"]++)|(?P<open>\[)|(?P<close>\])'
    r'|(?P<string>"[^"\\]*+")|(?P<escaped>"(?:[^"\\\n]++|\\.)*+"(?![^\s\]]))|(?P<plain>"[^"]*+")'
)
_TRUTH = {"1": True, "true": True, "0": False, "false": False}
_ONCE = {("graph", "node", "id"), ("graph", "edge", "source"), ("graph", "edge", "target")}
_KEPT = {"id", "label", "name", "source", "target", "directed"}


def read(text: str, builder: Builder) -> None:
    builder.format, builder.directed = "GML", False
    _Parser(text, builder).read()


class _Parser:
    def __init__(self, text: str, builder: Builder) -> None:
        self._builder = builder
        self._tokens = Tokens(text, builder, _GAP, _TOKEN)
        self._declared = DeclaredNodes(builder)
        self._graphs = 0

    def read(self) -> None:
        self._list(())
        if not self._graphs:
            raise self._builder.error("GML needs a list that opens with: graph [. Add it, or use --format.")
        self._declared.check(refuse=True)

    def _list(self, path: tuple[str, ...]) -> dict[str, str]:
        """Reads the keys and values up to the end of a list, and returns those that may matter."""
        tokens, builder = self._tokens, self._builder
        fields: dict[str, str] = {}
        while tokens.kind != ("close" if path else "end"):
            if tokens.kind != "word" or not (tokens.value[0].isalpha() or tokens.value[0] == "_"):
                raise tokens.unexpected("a key or ]" if path else "a key", "Put quotes around text.")
            line, key = builder.line, tokens.advance().lower()
            if tokens.kind == "open":
                self._inner_list((*path, key), line)
            elif path == ("graph",) and key in ("node", "edge"):
                raise tokens.unexpected("[")
            elif key in fields and (*path, key) in _ONCE:
                raise builder.error(f"this {path[1]} has a second {key}. Keep one, or add the missing ].")
            elif key in _KEPT:
                if key == "directed" and path == ("graph",) and self._graphs == 1:
                    builder.directed = self._truth(tokens.value.strip('"'))
                fields.setdefault(key, self._value())
            else:
                self._value()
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
        if path == ("graph", "node") and self._graphs == 1:
            # igraph keeps its names under "name".
            self._declared.node(fields.get("id"), fields.get("label", fields.get("name")))
        elif path == ("graph", "edge") and self._graphs == 1:
            directed = _TRUTH.get(fields.get("directed", "").lower())
            self._declared.edge(fields.get("source"), fields.get("target"), directed)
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

    def _truth(self, word: str) -> bool:
        if word.lower() not in _TRUTH:
            raise self._builder.error(f"directed is {quoted(word)}. Write 0 or 1.")
        return _TRUTH[word.lower()]
