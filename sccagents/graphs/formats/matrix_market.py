"""Matrix Market. SciPy's reader is a large dependency, and refuses the banners of Network Repository."""

import re
from collections.abc import Iterator

from sccagents.errors import quoted, suggestion
from sccagents.graphs.builder import Builder
from sccagents.graphs.formats.scanning import content_lines
from sccagents.graphs.numbers import is_count

_BANNER = re.compile(r"\s*+%%?\s*+MatrixMarket(.*)", re.IGNORECASE)
_SIZE_IN_COMMENT = re.compile(r"^%++ *+(\d++) ++(\1) ++(\d++) *+\n\s*+\d", re.MULTILINE)
_MIRRORED = ("symmetric", "skew-symmetric", "hermitian")
_FIELDS = ("real", "double", "integer", "unsigned-integer", "complex", "pattern")
_WORDS = ("matrix", "coordinate", "array", "general", *_FIELDS, *_MIRRORED)


def read(text: str, builder: Builder) -> None:
    banner = _BANNER.match(text)
    words = banner[1].lower().split() if banner else []
    builder.line = text.count("\n", 0, banner.start(1)) + 1 if banner else 1
    if unknown := [word for word in words if word not in _WORDS]:
        raise builder.error(f"the banner holds {quoted(unknown[0])}. {suggestion(unknown[0], _WORDS)}")
    dense = "array" in words
    builder.format = f"Matrix Market {'array' if dense else 'coordinates'}"
    builder.directed = not set(words) & set(_MIRRORED)
    lines = content_lines(text, builder, ("%", "#"))
    counts = next(lines, "").split()
    if not dense and len(counts) == 2 and (commented := _SIZE_IN_COMMENT.search(text, 0, 1 << 16)):
        counts, lines = list(commented.groups()), content_lines(text, builder, ("%", "#"))
    if len(counts) != 3 - dense or not all(map(is_count, counts)):
        wanted = "rows and columns, such as: 9 9" if dense else "rows, columns and entries, such as: 9 9 20"
        raise builder.error(f"the size of the matrix is missing. Write its numbers of {wanted}")
    size, columns, *entries = map(int, counts)
    builder.check_size(max(size, columns), sum(entries))
    if size != columns:
        raise builder.error(
            f"the matrix is {size:,} by {columns:,}, and only a square one is a graph. For a graph with two "
            'sets of nodes, replace the banner and this line with "% bip".'
        )
    if dense:
        _read_array(lines, builder, size, words)
    else:
        _read_coordinates(lines, builder, size, entries[0], words)
    builder.numbered_nodes(size)


def _is_zero(values: list[str], builder: Builder) -> bool:
    try:
        # Fortran writes an exponent with D.
        numbers = [float(value.lower().replace("d", "e").replace(",", ".")) for value in values]
    except ValueError:
        raise builder.error(f"{quoted(' '.join(values))} is not a number. Correct the line.") from None
    return not any(numbers)


def _weight(values: list[str]) -> str | None:
    """A complex number is no weight."""
    return values[0].lower().replace("d", "e") if len(values) == 1 else None


def _read_coordinates(
    lines: Iterator[str], builder: Builder, size: int, count: int, words: list[str]
) -> None:
    size_line, held, width = builder.line, 0, 0
    for cells in map(str.split, lines):
        held, width = held + 1, width or max(len(cells), 2)
        if held > count:
            raise builder.error(f"this is one entry more than the {count:,} declared. Correct the count.")
        if len(cells) != width:
            raise builder.error(
                f"this entry should have {width} numbers. Correct it, or get a whole copy of the file."
            )
        tail, head = builder.numbered(cells[0], size), builder.numbered(cells[1], size)
        if width == 2 or "pattern" in words or not _is_zero(cells[2:], builder):
            builder.link(tail, head, None, None if "pattern" in words else _weight(cells[2:]))
        elif tail != head:
            builder.warn("entries that are zero were not read as edges. To keep one, write 1.", "zero")
    if held < count:
        builder.line = size_line
        raise builder.cut_short(count, held)


def _read_array(lines: Iterator[str], builder: Builder, size: int, words: list[str]) -> None:
    """Values run down the columns. A mirrored matrix holds only its lower triangle."""
    size_line, held = builder.line, 0
    skew, step = "skew-symmetric" in words, 1 + ("complex" in words)
    count = size * size if builder.directed else size * (size + 1) // 2 - size * skew
    places = (
        (row, column)
        for column in range(size)
        for row in range(0 if builder.directed else column + skew, size)
    )
    for cells in map(str.split, lines):
        if len(cells) % step:
            raise builder.error("a complex value needs two numbers. Correct the line, or get a whole copy.")
        for start in range(0, len(cells), step):
            if (place := next(places, None)) is None:
                raise builder.error(f"the matrix has more than its {count:,} values. Correct its size.")
            if not _is_zero(cells[start : start + step], builder):
                builder.link(*place, None, _weight(cells[start : start + step]))
            held += 1
    if held < count:
        builder.line = size_line
        raise builder.cut_short(count, held, "matrix value")
