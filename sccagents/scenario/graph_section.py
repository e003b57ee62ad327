"""The `graph` key of a scenario: inline edges, a file, or a generator."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Self

import networkx as nx
from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from sccagents.graphs.generate import PARAMETERS, Family, Orient, Recipe
from sccagents.graphs.graph import MAX_EDGES, MAX_NODES, Graph
from sccagents.graphs.options import Reading, ReadOptions
from sccagents.results.saved import from_inline
from sccagents.scenario.fields import Edges, Held, Name, Probability, Problem, Section, one_of

_FORMS = {
    "edges": ("edges", "nodes"),
    "file": ("file", "format", "directed", "undirected", "header", "columns", "encoding"),
    "generate": ("generate", "n", "orient"),
}


def column_pair(value: object) -> object:
    pair = value.split(",") if isinstance(value, str) else value
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        raise Problem("`columns` takes two names or numbers, as in from,to or 2,3.")
    return pair


def _path_text(value: object) -> object:
    return str(value) if isinstance(value, Path) else value


class GraphSection(Section):
    """Give `edges` (and `nodes`), or `file`, or `generate`."""

    text_keys = ("file",)

    edges: Edges = Field(
        [],
        description="A list of `a -> b`, `a <-> b`, `[a, b]` or `[a, b, 2.5]`; or lists of out-neighbours.",
    )
    nodes: list[Name] = Field([], description="Nodes that no edge mentions.")

    file: Annotated[str | None, BeforeValidator(_path_text)] = Field(
        None, description="A graph file, relative to the scenario."
    )
    format: str | None = Field(None, description="The file's format, if not the one detected.")
    directed: bool | None = Field(None, description="Overrides the direction that the file gives.")
    undirected: bool | None = Field(None, description="The opposite of `directed`.")
    header: bool | None = Field(None, description="Whether the first row is a header.")
    columns: (
        Annotated[
            tuple[Name, Name], BeforeValidator(column_pair, json_schema_input_type=tuple[Name, Name] | str)
        ]
        | None
    ) = Field(None, description="The two columns that hold the edges, by name or number.")
    encoding: str | None = Field(None, description="The file's encoding, if not the one detected.")

    generate: Annotated[Family, one_of("generator", Family)] | None = None
    n: int | None = Field(None, ge=1, description="The number of nodes.")
    m: int | None = Field(
        None, ge=0, description="erdos-renyi: edges in all. barabasi-albert: edges of each new node."
    )
    k: int | None = Field(None, ge=2, description="watts-strogatz: each node's neighbours on the ring.")
    p: Probability | None = Field(None, description="watts-strogatz: the chance that an edge is rewired.")
    orient: Annotated[Orient, one_of("orient", Orient)] | None = Field(
        None, description="How edges are directed."
    )

    _held: Held[tuple[Graph, Reading | None]] = PrivateAttr(Held())
    """The graph itself, if it is at hand already."""

    @classmethod
    def _holding(cls, graph: Graph, reading: Reading | None = None, /, **keys: Any) -> Self:
        section = cls.model_construct(**keys)
        section._held = Held((graph, reading))
        return section

    @model_validator(mode="wrap")
    @classmethod
    def _from_networkx(cls, data: Any, validated: Any) -> Any:
        if not isinstance(data, nx.Graph):
            return validated(data)
        graph = Graph.from_networkx(data)
        section = validated({"edges": list(graph.edges()), "nodes": graph.names})
        if set(section.nodes) == set(graph.names):  # names lose their outer spaces here
            section._held = Held((replace(graph, objects=graph.names), None))
        return section

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self._held.value:
            return self
        form = "file" if self.file else "generate" if self.generate else "edges"
        own = PARAMETERS.get(self.generate, ()) if self.generate else ()
        for key in sorted(self.model_fields_set - {*_FORMS[form], *own}):
            if form == "edges":
                needed = "file" if key in _FORMS["file"] else "generate"
                raise Problem(f"`{key}` needs `{needed}`. Add that, or remove it.", key)
            raise Problem(f"`{key}` does not go with `{form}: {self.generate or '...'}`. Remove it.", key)
        if form == "edges" and not (self.edges or self.nodes):
            raise Problem("the graph is empty. Give it `edges`, a `file` or a generator (`generate`).")
        if self.directed is not None and self.directed == self.undirected:
            raise Problem("`directed` and `undirected` disagree. Keep one.", "undirected")
        if self.generate:
            for key in ("n", *own):
                if getattr(self, key) is None:
                    raise Problem(f"{self.generate} needs {', '.join(('n', *own))}. Add `{key}`.", "generate")
            _check_sizes(self.recipe())
        return self

    def inline(self) -> Graph:
        return from_inline(self.edges, self.nodes)

    def recipe(self) -> Recipe:
        assert self.generate and self.n
        return Recipe(self.generate, self.n, self.m or 0, self.k or 0, self.p or 0, self.orient)

    def read_options(self) -> ReadOptions:
        directed = self.directed if self.undirected is None else not self.undirected
        return ReadOptions(self.format, directed, self.header, self.columns, self.encoding)


def _check_sizes(recipe: Recipe) -> None:
    n = recipe.n
    if n > MAX_NODES:
        raise Problem(f"n is past the limit of {MAX_NODES:,} nodes. Lower it.", "n")
    if recipe.family == "erdos-renyi" and recipe.m > n * (n - 1):
        raise Problem(f"{n:,} nodes have room for {n * (n - 1):,} edges. Lower m or raise n.", "m")
    if recipe.family == "barabasi-albert" and not 1 <= recipe.m < n:
        raise Problem(f"m must be at least 1 and less than n, which is {n:,}. Change one of them.", "m")
    if recipe.family == "watts-strogatz" and (recipe.k >= n or recipe.k % 2):
        raise Problem(f"k must be even and less than n, which is {n:,}. Change one of them.", "k")
    if recipe.most_edges() > MAX_EDGES:
        raise Problem(
            f"this would make {recipe.most_edges():,} edges, past the limit of {MAX_EDGES:,}. "
            "Choose a smaller graph.",
            "n",
        )
