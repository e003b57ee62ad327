"""Edge lists."""

from sccagents.graphs.builder import Builder


def read(text: str, builder: Builder) -> None:
    builder.format = "edge list"
    for builder.line, line in enumerate(text.split("\n"), 1):
        cells = line.replace(",", " ").split()
        if cells and cells[0][0] not in "#%":
            if len(cells) == 1:
                builder.node(cells[0])
            else:
                builder.edge(cells[0], cells[1])
