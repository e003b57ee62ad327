"""The `graph` key of a scenario holds inline edges, or names a file or a generator."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Self

import networkx as nx
from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from sccagents.fields import Attachment, Name, Probability, Problem, Section, one_of
from sccagents.graphs.generate import PARAMETERS, Family, Orient, Recipe
from sccagents.graphs.graph import MAX_EDGES, MAX_NODES, Graph
from sccagents.graphs.options import Reading, ReadOptions
from sccagents.results.stored_graph import from_inline
from sccagents.scenario.edges import Edges

_KEYS_OF_FORM = {
    "edges": ("edges", "nodes"),
    "file": ("file", "format", "directed", "undirected", "header", "columns", "encoding"),
    "generate": ("generate", "n", "orient"),
}


def _read_column_pair(value: object) -> object:
    pair = value.split(",") if isinstance(value, str) else value
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        raise Problem("`columns` takes two names or numbers, as in from,to or 2,3.")
    return pair


def _path_text(value: object) -> object:
    return str(value) if isinstance(value, Path) else value


class AttachedGraph(NamedTuple):
    """A graph that is built already, and how its file was read if it came from one."""

    graph: Graph
    reading: Reading | None = None


class GraphSection(Section):
    """Give `edges` (and `nodes`), or `file`, or `generate`."""

    text_keys = ("file",)
    later_keys = {"radius": 4}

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
            tuple[Name, Name],
            BeforeValidator(_read_column_pair, json_schema_input_type=tuple[Name, Name] | str),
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
    radius: Annotated[float, Field(ge=0, allow_inf_nan=False)] | None = Field(
        None, description="geometric: nodes of the unit square are joined if they are this close."
    )
    orient: Annotated[Orient, one_of("orient", Orient)] | None = Field(
        None, description="How edges are directed."
    )

    _graph: Attachment[AttachedGraph] = PrivateAttr(Attachment())

    @model_validator(mode="wrap")
    @classmethod
    def _accept_networkx(cls, data: Any, validate: Any) -> Any:
        if not isinstance(data, nx.Graph):
            return validate(data)
        graph = Graph.from_networkx(data)
        section = validate({"edges": list(graph.edges()), "nodes": graph.names})
        if set(section.nodes) == set(graph.names):  # validation takes the outer spaces off a name
            _attach(section, AttachedGraph(replace(graph, objects=graph.names)))
        return section

    @model_validator(mode="after")
    def _check_one_form(self) -> Self:
        if self._graph.value:
            return self
        form = "file" if self.file else "generate" if self.generate else "edges"
        parameters = PARAMETERS.get(self.generate, ()) if self.generate else ()
        for key in sorted(self.model_fields_set - {*_KEYS_OF_FORM[form], *parameters}):
            if form == "edges":
                needed = "file" if key in _KEYS_OF_FORM["file"] else "generate"
                raise Problem(f"`{key}` needs `{needed}`. Add that, or remove it.", key)
            raise Problem(f"`{key}` does not go with `{form}: {self.generate or '...'}`. Remove it.", key)
        if form == "edges" and not (self.edges or self.nodes):
            raise Problem("the graph is empty. Give it `edges`, a `file` or a generator (`generate`).")
        if self.directed is not None and self.directed == self.undirected:
            raise Problem("`directed` and `undirected` disagree. Keep one.", "undirected")
        if self.generate:
            needed_keys = ("n", *parameters)
            for key in needed_keys:
                if getattr(self, key) is None:
                    raise Problem(f"{self.generate} needs {', '.join(needed_keys)}. Add `{key}`.", "generate")
            _check_sizes(self.recipe())
        return self

    def inline(self) -> Graph:
        """Build the graph of `edges` and `nodes`."""
        return from_inline(self.edges, self.nodes)

    def recipe(self) -> Recipe:
        """Give what `generate` and its parameters ask for."""
        assert self.generate and self.n
        return Recipe(
            self.generate, self.n, self.m or 0, self.k or 0, self.p or 0, self.orient, self.radius or 0
        )

    def read_options(self) -> ReadOptions:
        """Give the keys that say how to read `file`."""
        directed = self.directed if self.undirected is None else not self.undirected
        return ReadOptions(self.format, directed, self.header, self.columns, self.encoding)


def _attach(section: GraphSection, attached: AttachedGraph) -> None:
    section._graph = Attachment(attached)  # noqa: SLF001


def attached_graph(section: GraphSection) -> AttachedGraph | None:
    """Give the section's graph, if that is built already."""
    return section._graph.value  # noqa: SLF001


def section_holding(graph: Graph, reading: Reading | None = None, /, **keys: Any) -> GraphSection:
    """Make a section for a graph that is built already. Its keys only describe the graph."""
    section = GraphSection.model_construct(**keys)
    _attach(section, AttachedGraph(graph, reading))
    return section


def _check_sizes(recipe: Recipe) -> None:
    """Refuse a generator's parameters if no graph fits them, or if it would be too large."""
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
