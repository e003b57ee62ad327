"""This module reads a graph file of any format. It decodes the file and calls the right parser."""

import re
import warnings
from dataclasses import replace
from importlib import import_module
from os import PathLike
from pathlib import Path

import networkx as nx

from sccagents.errors import located, quoted, suggestion
from sccagents.graphs.builder import Builder
from sccagents.graphs.decoding import decode_with_encoding, load_bytes, unfenced
from sccagents.graphs.detection import detect_format
from sccagents.graphs.options import Reading, ReadOptions
from sccagents.graphs.weights import FileWeights

__all__ = ["FORMATS", "ReadOptions", "Reading", "read_bytes", "read_graph"]

MAX_LINE = 16 << 20

# Western words hardly ever have four accented letters in a row. Other scripts do, if read as Windows-1252.
_GARBLED = re.compile(r"[^\x00-\x7f]{4,}")
_EDGE_LIST_FORMATS = ("edgelist", "csv", "tsv")
_TABLE_FORMATS = (*_EDGE_LIST_FORMATS, "matrix", "adjlist")
# Each other format has a module in `formats/`. Only the one that a file needs is imported.
_FORMAT_MODULES = {
    "gml": "gml",
    "graphml": "graphml",
    "gexf": "gexf",
    "pajek": "pajek",
    "mtx": "matrix_market",
    "dot": "dot",
    "dimacs": "dimacs",
    "tntp": "tntp",
    "json": "json_graph",
}
_FORMATS_THAT_OMIT_ONES = ("gexf", "pajek", "dot", "mtx")
FORMATS = (*_TABLE_FORMATS, *_FORMAT_MODULES)


def read_bytes(data: bytes, name: str, options: ReadOptions) -> Reading:
    """Read a file's unpacked content. The name is used in messages, and as a hint to the format."""
    requested = None if options.format is None else options.format.lower()
    if requested is not None and requested not in FORMATS:
        raise located(name, None, f"unknown format {quoted(requested)}. {suggestion(requested, FORMATS)}")
    text, encoding = decode_with_encoding(data, name, options.encoding)
    text = unfenced(text)
    builder = Builder(name, options)
    file_format = requested or detect_format(text, builder)
    if file_format not in _EDGE_LIST_FORMATS and options.columns:
        builder.warn("--columns was ignored, since only an edge list has columns.")
    if file_format != "json":  # JSON is often written on one line.
        _check_line_lengths(text, name)
    builder.weight_style.omits_ones = file_format in _FORMATS_THAT_OMIT_ONES
    if file_format in _TABLE_FORMATS:
        import_module("sccagents.graphs.tables.choice").read(text, builder, file_format)
    else:
        import_module(f"sccagents.graphs.formats.{_FORMAT_MODULES[file_format]}").read(text, builder)
    if encoding == "Windows-1252" and not options.encoding:
        _warn_if_garbled(text, builder)
    if encoding != "UTF-8":
        builder.notes.append(encoding)
    return builder.finish()


def _check_line_lengths(text: str, name: str) -> None:
    """Refuse a text that has a line longer than `MAX_LINE`."""
    start = 0
    while len(text) - start > MAX_LINE:
        end = text.rfind("\n", start, start + MAX_LINE + 1)
        if end < 0:
            advice = "Save the file with line breaks: XML indented, an edge list one edge a line."
            line = text.count("\n", 0, start) + 1
            raise located(name, line, f"the line is longer than the limit of 16 MB. {advice}")
        start = end + 1


def _warn_if_garbled(text: str, builder: Builder) -> None:
    """Warn if a text that was guessed to be Windows-1252 seems to be in another encoding."""
    garbled = _GARBLED.search(text)
    if garbled:
        builder.line = text.count("\n", 0, garbled.start()) + 1
        builder.warn(
            f"{quoted(garbled[0])} was read as Windows-1252. If it looks wrong, name the file's encoding, "
            "as in --encoding gbk or --encoding cp1251."
        )


def read_graph(
    path: str | PathLike[str],
    *,
    format: str | None = None,
    directed: bool | None = None,
    header: bool | None = None,
    columns: tuple[str | int, str | int] | None = None,
    encoding: str | None = None,
    weights: bool | None = None,
) -> "nx.DiGraph[str]":
    """Read a graph file. Nodes are strings, and an undirected edge becomes two directed ones.

    Nodes carry their attributes. Edges carry a `weight` if `weights` is true, and by default if all the
    file's weights are positive: networkx takes a zero for no edge, and refuses negative ones in its searches.
    The format, direction, header and encoding are found from the file unless they are given.
    `columns` names the columns that an edge goes from and to, by header name or by number from 1.
    Raises `InputError` if the file cannot be read, and warns if it could be read in two ways or if
    weights are lost.
    """
    file = Path(path)
    name = str(file)
    if name.lower().removesuffix(".gz").endswith((".yaml", ".yml")):
        raise located(name, None, 'this is a scenario, not a graph file. Give it to "sccagents run".')
    if columns is not None and (isinstance(columns, str) or len(columns) != 2):
        raise located(name, None, 'columns must be a pair, such as ("from", "to") or (1, 2).')
    pair = None if columns is None else (str(columns[0]), str(columns[1]))
    reading = read_bytes(load_bytes(file), name, ReadOptions(format, directed, header, pair, encoding))
    graph = reading.graph
    doubts = list(reading.warnings)
    if weights is not False and isinstance(graph.weighed, FileWeights):
        if weights is None and (graph.weighed.numbers <= 0).any():
            weights = False
            cause = (
                "the weights were left out, since one is zero or negative, so a run would use 1 for each. "
                "Pass weights=True to keep them, or weights=False."
            )
            doubts.append(str(located(name, None, cause)))
        else:
            doubts += graph.weighed.export_warnings()
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    if weights is False:
        graph = replace(graph, weighed=tuple)
    return graph.to_networkx(attributes=True)
