"""This module reads Matrix Market files.

SciPy's reader is a large dependency, and it refuses the banners that Network Repository writes.
"""

import re
from collections.abc import Iterator

from sccagents.errors import quoted, suggestion
from sccagents.graphs.builder import Builder
from sccagents.graphs.formats.scanning import read_lines
from sccagents.graphs.numbers import is_count

_BANNER = re.compile(r"\s*+%%?\s*+MatrixMarket(.*)", re.IGNORECASE)
# Some files put a comment mark before the line with the size.
_SIZE_IN_COMMENT = re.compile(r"^%++ *+(\d++) ++(\1) ++(\d++) *+\n\s*+\d", re.MULTILINE)
_MIRRORED = ("symmetric", "skew-symmetric", "hermitian")
_FIELDS = ("real", "double", "integer", "unsigned-integer", "complex", "pattern")
_BANNER_WORDS = ("matrix", "coordinate", "array", "general", *_FIELDS, *_MIRRORED)
_COMMENT_MARKS = ("%", "#")


def read(text: str, builder: Builder) -> None:
    """Read a Matrix Market file into the builder."""
    banner = _read_banner(text, builder)
    dense = "array" in banner
    builder.format = f"Matrix Market {'array' if dense else 'coordinates'}"
    builder.directed = set(banner).isdisjoint(_MIRRORED)
    lines = read_lines(text, builder, _COMMENT_MARKS)
    counts = next(lines, "").split()
    if not dense and len(counts) == 2:
        commented_size = _SIZE_IN_COMMENT.search(text, 0, 1 << 16)
        if commented_size:
            counts = list(commented_size.groups())
            lines = read_lines(text, builder, _COMMENT_MARKS)  # The first line was an entry, so start again.
    if len(counts) != (2 if dense else 3) or not all(map(is_count, counts)):
        wanted = "rows and columns, such as: 9 9" if dense else "rows, columns and entries, such as: 9 9 20"
        raise builder.error(f"the size of the matrix is missing. Write its numbers of {wanted}")
    size, columns = map(int, counts[:2])
    entries = 0 if dense else int(counts[2])
    builder.check_size(max(size, columns), entries)
    if size != columns:
        raise builder.error(
            f"the matrix is {size:,} by {columns:,}, and only a square one is a graph. For a graph with two "
            'sets of nodes, replace the banner and this line with "% bip".'
        )
    if dense:
        _read_array(lines, builder, size, banner)
    else:
        _read_coordinates(lines, builder, size, entries, has_values="pattern" not in banner)
    builder.add_numbered_nodes(size)


def _read_banner(text: str, builder: Builder) -> list[str]:
    """Return the words after "%%MatrixMarket" in lower case, and refuse an unknown one."""
    banner = _BANNER.match(text)
    words = banner[1].lower().split() if banner else []
    builder.line = text.count("\n", 0, banner.start(1)) + 1 if banner else 1
    for word in words:
        if word not in _BANNER_WORDS:
            raise builder.error(f"the banner holds {quoted(word)}. {suggestion(word, _BANNER_WORDS)}")
    return words


def _parse_value(parts: list[str], builder: Builder) -> list[float]:
    """Parse the parts of one value, of which a complex number has two. Fortran writes an exponent with D."""
    try:
        return [float(part.lower().replace("d", "e").replace(",", ".")) for part in parts]
    except ValueError:
        raise builder.error(f"{quoted(' '.join(parts))} is not a number. Correct the line.") from None


def _weight(parts: list[str]) -> str | None:
    """Return a value as the text of a weight. A complex number gives no weight."""
    return parts[0].lower().replace("d", "e") if len(parts) == 1 else None


def _read_coordinates(
    lines: Iterator[str], builder: Builder, size: int, declared: int, has_values: bool
) -> None:
    """Read a sparse matrix. Each line has a row, a column and perhaps a value."""
    size_line = builder.line
    found = 0
    width = 0
    for words in map(str.split, lines):
        found += 1
        width = width or max(len(words), 2)  # The first entry sets the width for all.
        if found > declared:
            raise builder.error(f"this is one entry more than the {declared:,} declared. Correct the count.")
        if len(words) != width:
            raise builder.error(
                f"this entry should have {width} numbers. Correct it, or get a whole copy of the file."
            )
        tail = builder.parse_node_number(words[0], size)
        head = builder.parse_node_number(words[1], size)
        value = words[2:]
        if not value or not has_values:
            builder.add_edge(tail, head)
        elif any(_parse_value(value, builder)):
            builder.add_edge(tail, head, weight=_weight(value))
        elif tail != head:
            builder.warn("entries that are zero were not read as edges. To keep one, write 1.", kind="zero")
    if found < declared:
        builder.line = size_line
        raise builder.cut_short_error(declared, found)


def _read_array(lines: Iterator[str], builder: Builder, size: int, banner: list[str]) -> None:
    """Read a dense matrix. A mirrored one stores only its lower triangle, and a skew one no diagonal."""
    size_line = builder.line
    parts_per_value = 2 if "complex" in banner else 1
    skew = "skew-symmetric" in banner
    triangle = size * (size - 1) // 2 if skew else size * (size + 1) // 2
    expected = size * size if builder.directed else triangle
    cells = _stored_cells(size, mirrored=not builder.directed, skew=skew)
    found = 0
    for words in map(str.split, lines):
        if len(words) % parts_per_value:
            raise builder.error("a complex value needs two numbers. Correct the line, or get a whole copy.")
        for start in range(0, len(words), parts_per_value):
            if found == expected:
                raise builder.error(f"the matrix has more than its {expected:,} values. Correct its size.")
            row, column = next(cells)
            value = words[start : start + parts_per_value]
            if any(_parse_value(value, builder)):
                builder.add_edge(row, column, weight=_weight(value))
            found += 1
    if found < expected:
        builder.line = size_line
        raise builder.cut_short_error(expected, found, "matrix value")


def _stored_cells(size: int, mirrored: bool, skew: bool) -> Iterator[tuple[int, int]]:
    """Yield the row and column of each value of a dense matrix. The values run down the columns."""
    for column in range(size):
        first_row = 0
        if mirrored:
            first_row = column + 1 if skew else column
        for row in range(first_row, size):
            yield row, column
