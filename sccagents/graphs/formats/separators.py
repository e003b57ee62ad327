"""Finds what stands between the columns of a table."""

import re

from sccagents.graphs.builder import Builder
from sccagents.graphs.formats.column_names import named_columns

SPACE = " "
ARROW = "->"
ARROW_PATTERN = r"<-{1,2}>|-{1,2}>|<-{1,2}|[→↔←⟶]|(?<= )--(?= )"
NAMES = {"\t": "tabs", ARROW: "arrows", ";": "semicolons", ",": "commas", "|": "bars", SPACE: "spaces"}
"""In order of rank: names hold commas more often than semicolons, and tabs hardly ever."""

_STATED = re.compile(r'\s*+"?sep=([^\w\n"])"?[,;\t ]*+(?:\n|\Z)', re.IGNORECASE)
_LEADING_COMMENTS = re.compile(r"(?:\s++|[#%][^\n]*+)*+")
_NOT_STRUCTURE = re.compile(
    r"""(?P<quoted>(?<![^\s,;|>])(?:"(?:[^"]|"")*+"|'[^'\n]*+'(?![^\s,;|-])))"""
    r"""|^[^\S\n]*+[#%].*|[ \t]\#(?![^\s]).*|(?<=[ \t,;])\{['"}].*""",
    re.MULTILINE,
)
_NUMBERS = re.compile(r"[-+.\deE\s]+")
_COMMAS_IN_NUMBERS = re.compile(r"[^\s,]++ ++[^\s,]++(?: ++[-+]?\d++(?:[,.]\d++)?)++|\d++,\d++ \d++,\d++")


def find_separator(text: str, builder: Builder) -> tuple[str, int]:
    """The separator, and where the table starts: after the line such as `sep=;` that Excel obeys."""
    if stated := _STATED.match(text):
        return stated[1], stated.end()
    lines = _sample(text)
    holding = {mark: [line for line in lines if _holds(line, mark)] for mark in NAMES if mark != SPACE}
    for mark, found in holding.items():
        if mark != ARROW and any(named_columns(line.split(mark)) for line in found[:10]):
            return mark, 0
    best = max(holding, key=lambda mark: len(holding[mark]))
    if _spaces_win(best, holding[best], lines, builder):
        return SPACE, 0
    for rival, found in holding.items():
        # Where the first cell already holds the rival, either could be the separator.
        if rival != best and best != "\t" and len(found) == len(holding[best]):
            cut = [_split(line, best)[:2] for line in found]
            if all(_holds(cells[0], rival) or _holds(cells[1], rival) for cells in cut):
                builder.warn(
                    f"every row holds both {NAMES[best]} and {NAMES[rival]}, and was split at {NAMES[best]}. "
                    "If that is wrong, put a line such as sep=, at the top."
                )
    return best, 0


def _sample(text: str) -> list[str]:
    """The first rows that hold more than a lone name, less their comments and what is in quotes."""
    start = comments.end() if (comments := _LEADING_COMMENTS.match(text)) else 0
    head = text[start : start + (1 << 18)]
    bare = _NOT_STRUCTURE.sub(lambda found: re.sub(r"\W", "_", found["quoted"] or ""), head)
    lines = [line.strip(" ") for line in bare.split("\n")]
    if len(head) < len(text) - start and len(lines) > 1:
        lines.pop()
    divided = re.compile(rf"[\s,;|]|{ARROW_PATTERN}")
    return [line for line in lines if line.strip() and divided.search(line)][:200]


def _split(line: str, mark: str) -> list[str]:
    return re.split(ARROW_PATTERN, line) if mark == ARROW else line.split(mark)


def _holds(line: str, mark: str) -> bool:
    return len(_split(line.strip(), mark)) > 1


def _spaces_win(mark: str, found: list[str], lines: list[str], builder: Builder) -> bool:
    spaced = [line for line in lines if not _holds(line, mark) and len(line.split()) > 1]
    if not found or (mark == "," and all(map(_COMMAS_IN_NUMBERS.fullmatch, found))):
        return True
    if mark == "\t":
        if all(map(_NUMBERS.fullmatch, lines)) and any(" " in line for line in lines):
            return True
        if any(line != lines[0] for line in spaced) and not any(
            " " in cell.strip() for line in found for cell in line.split("\t")
        ):
            builder.warn(
                "some rows hold tabs and others spaces, and both were taken as separators. "
                "If a name holds a space, put it in quotes."
            )
            return True
    # The first line may be a title. A later row with no space at all can be nothing but an edge.
    sure = any(len(line.split()) == 1 for line in found[1 if found[0] == lines[0] else 0 :])
    return (len(spaced) > len(found) and not sure) or (found == lines[:1] and _is_title(lines, spaced))


def _is_title(lines: list[str], spaced: list[str]) -> bool:
    return bool(spaced) and len(lines[0].split()) > 2 and all(len(line.split()) == 2 for line in spaced)
