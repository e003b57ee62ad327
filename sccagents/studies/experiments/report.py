"""Writes the experiments' figures, and the page that shows them."""

import platform
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template

from sccagents.errors import located, missing_extra
from sccagents.files import write_whole
from sccagents.parallel import Workers
from sccagents.progress import Progress
from sccagents.studies.experiments.data import Data, gather
from sccagents.studies.experiments.figures import Figure, figures
from sccagents.studies.experiments.findings import Table, claims, tables
from sccagents.studies.experiments.measures import TIMINGS
from sccagents.views.plots import can_plot, draw

_TITLE = b"<title>The paper's experiments, run again</title>"


def run_experiments(
    output: Path, quick: bool, workers: Workers, progress: Progress | None
) -> tuple[Data, Path]:
    if not can_plot():
        raise missing_extra("Drawing the experiments", "plot")
    page = output / "index.html"
    if page.is_file() and _TITLE not in page.read_bytes():
        raise located(
            str(page), None, "this page is something else, and would be lost. Choose another folder."
        )
    data = gather(output, quick, workers, progress)
    drawn = list(figures(data))
    for number, figure in enumerate(drawn):
        if progress:
            progress("figures", number, len(drawn))
        write_whole(
            output / f"{figure.stem}.png", draw(figure.title, figure.panels, figure.columns, figure.note)
        )
    write_whole(page, _page(data, drawn))
    return data, page


def _page(data: Data, drawn: list[Figure]) -> str:
    samples = (*data.settings, data.floyd_warshall, data.loss)
    return Template(files(__package__).joinpath("page.html").read_text("utf-8")).substitute(
        sample="<strong>This is the small sample of --quick.</strong>" if data.quick else "",
        timings=TIMINGS,
        machine=escape(f"{platform.system()} {platform.machine()} with Python {platform.python_version()}"),
        claims="\n".join(f"<li><b>{line.label}:</b> {escape(line.text)}.</li>" for line in claims(data)),
        tables="\n".join(map(_table, tables(data))),
        figures="\n".join(f'<img src="{each.stem}.png" alt="{escape(each.title)}">' for each in drawn),
        data="\n".join(
            f'<li><a href="{each.name}/runs.csv">{escape(each.title)}</a></li>' for each in samples
        ),
    )


def _table(table: Table) -> str:
    caption, rows = table
    lines = [
        "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"
        for tag, row in zip(["th"] + ["td"] * len(rows), rows, strict=False)
    ]
    return f'<div class="table"><table><caption>{escape(caption)}</caption>{"".join(lines)}</table></div>'
