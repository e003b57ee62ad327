"""Tells a file's format from how it begins, and failing that from its name."""

import re
from pathlib import PurePath

from sccagents.graphs.builder import Builder
from sccagents.graphs.tables.column_names import named_columns

# Possessive quantifiers keep every pattern linear, whatever the file holds.
_HASH_COMMENTS = r"(?:\s++|[#%][^\n]*+)*+"
_DOT_GAP = r"(?:\s++|(?:#|//)[^\n]*+|/\*(?s:.*?)\*/)*+"
_DOT_NAME = r'(?:"(?:[^"\\]++|\\(?s:.))*+"|[^\s{}\[\],;"]++)'
_GML_PAIR = r'[A-Za-z]\w*+\s++(?:"[^"]*+"|[-+.\d]++)'
_XML_PROLOG = r"(?:\s++|<\?(?s:.*?)\?>|<!--(?s:.*?)-->|<!DOCTYPE[^>\[]*+>)*+"

_BEGINNINGS = {
    "mtx": r"\s*+%%?\s*MatrixMarket\s",
    "gexf": rf"{_XML_PROLOG}<(?:\w+:)?gexf[\s>]",
    "graphml": r"\s*+(?:<\?xml\s|<!--|<!DOCTYPE\s|<(?:\w+:)?graphml[\s>]|<html[\s>]|<\w++\s++xmlns)",
    "pajek": rf"{_HASH_COMMENTS}(?:\*network\b[^\n]*+{_HASH_COMMENTS})?\*vertices[ \t]++\d",
    "dot": rf"{_DOT_GAP}(?:strict\b{_DOT_GAP})?(?:di)?graph\b{_DOT_GAP}(?:{_DOT_NAME}{_DOT_GAP})?"
    # In an edge list from networkx, braces hold a Python dict.
    r"\{(?!'|\}\n\S)",
    "gml": rf"{_HASH_COMMENTS}(?:{_GML_PAIR}{_HASH_COMMENTS})*+graph{_HASH_COMMENTS}\[(?!\w*\]\s*\S)",
    "dimacs": r"(?:\s++|c(?![^\W_])[^\n]*+)*+p[ \t]++[a-z]++[ \t]++\d++[ \t]++\d",
    "json": r"""\s*+(?:\{\s*+(?:["']|\w++:\s*+[\[{]|\}\s*+\Z|\Z)"""
    r"""|\[\s*+(?:[\[{]\s*+["'\d\[{-]|\]\s*+\Z|\Z))""",
}
_SUFFIXES = {
    **{f".{name}": name for name in ("gml", "graphml", "gexf", "mtx", "dot", "json", "dimacs", "adjlist")},
    ".gv": "dot",
    ".xml": "graphml",
    ".paj": "pajek",
}
# These would pass for edge lists, and give a wrong graph.
_UNREAD_BEGINNINGS = {
    "GDF": r"\s*+nodedef>",
    "UCINET DL": r"\s*+dl[\s,]++(?:n[rcm]?|format)\s*=",
    "VNA": r"\s*+\*(?:node|tie) data",
    "LEDA": rf"{_HASH_COMMENTS}LEDA\.GRAPH",
    "Tulip": r"\s*+\(tlp\s",
    "graph6 or sparse6": r">>(?:graph|sparse|digraph)6<<",
    "Mermaid": r"\s*+(?:graph|flowchart) (?:TD|TB|BT|LR|RL);?\n",
    "RTF": r"\{\\rtf",
    "a Git LFS pointer": r"version https://git-lfs",
}
_UNREAD_SUFFIXES = {
    ".tgf": "Trivial Graph Format",
    ".lgl": "LGL",
    ".sif": "SIF",
    ".g6": "graph6",
    ".s6": "sparse6",
    ".metis": "METIS",
}
_JSON_UNDER_COMMENTS = rf'{_DOT_GAP}(?:\{{\s*+"|\[\s*+[\[{{]\s*+["\d])'
_NETWORKX_LIST = r"#[^\n]*+\n# GMT "
_COLON_ROW = re.compile(r'(?:"[^"]*+"|[^:,;\t]++(?::(?!\s|$)[^:,;\t]*+)*+):(?:\s|$)')
# A colon in attributes, in a comment or after an arrow does not make an adjacency list.
_AFTER_EDGE = re.compile(r"""(?<!:)\s(?:\{['"]|#)|(?<=->)|(?<=[→↔])""")
_PAIR_ROW = re.compile(r"[\w.-]++(?:[ \t,;]++[\w.-]++){1,3}|[\w.-]++ *+-> *+[\w.-]++")


def detect_format(text: str, builder: Builder) -> str:
    """The name of a format. "edgelist" stands for any table, since only its rows can tell more."""
    for name, beginning in _BEGINNINGS.items():
        if re.match(beginning, text, re.IGNORECASE):
            return name
    if re.match(_JSON_UNDER_COMMENTS, text):
        return "json"
    suffix = PurePath(builder.name.lower().removesuffix(".gz")).suffix
    unread = next((name for name, start in _UNREAD_BEGINNINGS.items() if re.match(start, text, re.I)), None)
    if unread := unread or (None if builder.options.columns else _UNREAD_SUFFIXES.get(suffix)):
        raise builder.error(
            f"this looks like {unread}, which is not read. Export the graph as GraphML or as CSV. "
            "If it is an edge list after all, use --format edgelist."
        )
    lines = [line.strip() for line in text[: 1 << 16].split("\n", 500)[:500]]
    if len(text) > 1 << 16 and len(lines) > 1:
        lines.pop()
    rows = [line for line in lines if line and line[0] not in "#%"]
    bare = [_AFTER_EDGE.split(row, 1)[0] for row in rows]
    with_colon = sum(bool(_COLON_ROW.match(row)) for row in bare)
    # A title such as "Roads: 2024" above an edge list is outnumbered by the edges.
    without = sum(not _COLON_ROW.match(row) and bool(re.search(r"[\s,;>|]", row)) for row in bare)
    listed = with_colon > without and suffix != ".json" and not _is_table(rows, suffix)
    if listed or re.match(_NETWORKX_LIST, text) or suffix == ".adjlist":
        return "adjlist"
    if suffix == ".mtx" and rows and re.fullmatch(r"(\d++)\s++\1\s++\d++", rows[0]):
        return "mtx"
    # The name counts when the content is no plain table, so that a damaged file gets its own format's error.
    if suffix in _SUFFIXES and not (len(rows) > 1 and all(map(_PAIR_ROW.fullmatch, rows))):
        return _SUFFIXES[suffix]
    if any(re.match(r"\*(?:vertices|arcs|edges)\b", row, re.IGNORECASE) for row in rows):
        return "pajek"
    return "dimacs" if suffix in (".gr", ".col", ".clq") and rows and rows[0][0] in "cpae" else "edgelist"


def _is_table(rows: list[str], suffix: str) -> bool:
    """Names such as "Alien: Covenant" hold colons, but a header or a CSV file's even rows give them away."""
    if any(named_columns(re.split(r"[,;\t]", row)) for row in rows[:5] if ":" not in row):
        return True
    widths = ({row.count(mark) for row in rows} for mark in ",;\t")
    return suffix in (".csv", ".tsv") and any(len(counts) == 1 and 0 not in counts for counts in widths)
