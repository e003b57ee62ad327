"""This module finds a file's format from the way the file begins, or else from the file's name."""

import re
from pathlib import PurePath

from sccagents.graphs.builder import Builder
from sccagents.graphs.tables.column_names import find_end_columns

# The possessive quantifiers (*+ and ++) keep the time of every match linear, whatever the file holds.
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
    "tntp": r"(?:\s++|[~#][^\n]*+)*+<(?:NUMBER OF \w++|FIRST THRU NODE)>",
    "json": r"""\s*+(?:\{\s*+(?:["']|\w++:\s*+[\[{]|\}\s*+\Z|\Z)"""
    r"""|\[\s*+(?:[\[{]\s*+["'\d\[{-]|\]\s*+\Z|\Z))""",
}
_SUFFIXES = {
    **{f".{name}": name for name in ("gml", "graphml", "gexf", "mtx", "dot", "json", "dimacs", "adjlist")},
    ".gv": "dot",
    ".xml": "graphml",
    ".paj": "pajek",
}
# These formats are not supported. They are refused, because as edge lists they would give a wrong graph.
_UNSUPPORTED_BEGINNINGS = {
    "GDF": r"\s*+nodedef>",
    "UCINET DL": r"\s*+dl[\s,]++(?:n[rcm]?|format)\s*=",
    "VNA": r"\s*+\*(?:node|tie) data",
    "LEDA": rf"{_HASH_COMMENTS}LEDA\.GRAPH",
    "Tulip": r"\s*+\(tlp\s",
    "graph6 or sparse6": r">>(?:graph|sparse|digraph)6<<",
    "Mermaid": r"\s*+(?:graph|flowchart) (?:TD|TB|BT|LR|RL);?\n",
    "ARFF": rf"{_HASH_COMMENTS}@relation\s[^\n]*+{_HASH_COMMENTS}@attribute\s",
    "SteinLib's STP": r"33D32945 STP",
    "TSPLIB": r"(?:\s*+\w++ ?:[^\n]*+)++\s*+(?:NODE_COORD|EDGE_DATA|EDGE_WEIGHT)_SECTION",
    "RTF": r"\{\\rtf",
    "a Git LFS pointer": r"version https://git-lfs",
}
_UNSUPPORTED_SUFFIXES = {
    ".tgf": "Trivial Graph Format",
    ".lgl": "LGL",
    ".sif": "SIF",
    ".g6": "graph6",
    ".s6": "sparse6",
    ".metis": "METIS",
}
_JSON_UNDER_COMMENTS = rf'{_DOT_GAP}(?:\{{\s*+"|\[\s*+[\[{{]\s*+["\d])'
_NETWORKX_LIST = r"#[^\n]*+\n# GMT "
# This matches the start of a row of an adjacency list, such as "a: b c".
_COLON_ROW = re.compile(r'(?:"[^"]*+"|[^:,;\t]++(?::(?!\s|$)[^:,;\t]*+)*+):(?:\s|$)')
# A colon in attributes, in a comment or after an arrow does not make an adjacency list.
_AFTER_EDGE = re.compile(r"""(?<!:)\s(?:\{['"]|#)|(?<=->)|(?<=[→↔])""")
# This matches a plain row of an edge list, such as "a b 3" or "a -> b".
_PAIR_ROW = re.compile(r"[\w.-]++(?:[ \t,;]++[\w.-]++){1,3}|[\w.-]++ *+-> *+[\w.-]++")
_SAMPLE_CHARACTERS = 1 << 16
_SAMPLE_LINES = 500


def detect_format(text: str, builder: Builder) -> str:
    """Return the name of the text's format. "edgelist" stands for any table, and `tables/` decides which."""
    for name, beginning in _BEGINNINGS.items():
        if re.match(beginning, text, re.IGNORECASE):
            return name
    if re.match(_JSON_UNDER_COMMENTS, text):
        return "json"
    suffix = PurePath(builder.name.lower().removesuffix(".gz")).suffix
    _refuse_unsupported(text, suffix, builder)
    rows = _first_rows(text)
    if _has_colon_rows(rows, suffix) or re.match(_NETWORKX_LIST, text) or suffix == ".adjlist":
        return "adjlist"
    if suffix == ".mtx" and rows and re.fullmatch(r"(\d++)\s++\1\s++\d++", rows[0]):
        return "mtx"
    # The suffix decides unless the content is a plain table. A damaged file then gets its own format's error.
    is_plain_table = len(rows) > 1 and all(map(_PAIR_ROW.fullmatch, rows))
    if suffix in _SUFFIXES and not is_plain_table:
        return _SUFFIXES[suffix]
    if any(re.match(r"\*(?:vertices|arcs|edges)\b", row, re.IGNORECASE) for row in rows):
        return "pajek"
    if suffix in (".gr", ".col", ".clq") and rows and rows[0][0] in "cpae":
        return "dimacs"
    return "edgelist"


def _refuse_unsupported(text: str, suffix: str, builder: Builder) -> None:
    """Raise an error if the text or the suffix shows a format that is not supported."""
    unsupported = None if builder.options.columns else _UNSUPPORTED_SUFFIXES.get(suffix)
    for name, beginning in _UNSUPPORTED_BEGINNINGS.items():
        if re.match(beginning, text, re.IGNORECASE):
            unsupported = name
            break
    if unsupported:
        raise builder.error(
            f"this looks like {unsupported}, which is not read. Export the graph as GraphML or as CSV. "
            "If it is an edge list after all, use --format edgelist."
        )


def _first_rows(text: str) -> list[str]:
    """Return the first lines of the text, trimmed, without blank lines and comments."""
    lines = text[:_SAMPLE_CHARACTERS].split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]
    if len(text) > _SAMPLE_CHARACTERS and len(lines) > 1:
        lines.pop()  # The last line may be incomplete.
    return [line for line in map(str.strip, lines) if line and line[0] not in "#%"]


def _has_colon_rows(rows: list[str], suffix: str) -> bool:
    """Say whether the rows are an adjacency list in the form "a: b c".

    Most rows must have that form, because a title such as "Roads: 2024" above an edge list has it too.
    """
    with_colon = 0
    without_colon = 0
    for row in rows:
        start = _AFTER_EDGE.split(row, 1)[0]
        if _COLON_ROW.match(start):
            with_colon += 1
        elif re.search(r"[\s,;>|]", start):
            without_colon += 1
    return with_colon > without_colon and suffix != ".json" and not _is_table(rows, suffix)


def _is_table(rows: list[str], suffix: str) -> bool:
    """Say whether rows with colons are a table whose names hold colons, such as "Alien: Covenant".

    A known header shows this. So do rows of equal width in a CSV or TSV file.
    """
    if any(find_end_columns(re.split(r"[,;\t]", row)) for row in rows[:5] if ":" not in row):
        return True
    if suffix not in (".csv", ".tsv"):
        return False
    for separator in ",;\t":
        counts = {row.count(separator) for row in rows}
        if len(counts) == 1 and 0 not in counts:
            return True
    return False
