"""Runs the experiments, and writes their figures and the page that shows them."""

import platform
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import NamedTuple

from sccagents.errors import located, missing_extra
from sccagents.files import write_whole
from sccagents.parallel import Workers
from sccagents.progress import Progress
from sccagents.studies.experiments.data import ExperimentData, run_sweeps
from sccagents.studies.experiments.figures import Figure, figures
from sccagents.studies.experiments.findings import TextTable, claims, tables
from sccagents.studies.experiments.measures import TIMINGS
from sccagents.views.plots import can_plot, draw

_PAGE_TITLE = b"<title>The paper's experiments, run again</title>"
"""An existing index.html is overwritten only if it has this title, which shows that we wrote it."""


class ExperimentReport(NamedTuple):
    """The data of the experiments, and the page that was written about them."""

    data: ExperimentData
    page: Path


def run_experiments(
    output: Path, quick: bool, workers: Workers, progress: Progress | None
) -> ExperimentReport:
    """Run the experiments into the folder `output`. With `quick`, run only a small sample of each."""
    if not can_plot():
        raise missing_extra("Drawing the experiments", "plot")
    page = output / "index.html"
    if page.is_file() and _PAGE_TITLE not in page.read_bytes():
        raise located(
            str(page), None, "this page is something else, and would be lost. Choose another folder."
        )

    data = run_sweeps(output, quick, workers, progress)
    all_figures = figures(data)
    for done, figure in enumerate(all_figures):
        if progress:
            progress("figures", done, len(all_figures))
        picture = draw(figure.title, figure.panels, figure.columns, figure.note)
        write_whole(output / f"{figure.stem}.png", picture)
    write_whole(page, _page_html(data, all_figures))
    return ExperimentReport(data, page)


def _page_html(data: ExperimentData, all_figures: list[Figure]) -> str:
    """Fill in the template page.html."""
    template = Template(files(__package__).joinpath("page.html").read_text("utf-8"))
    machine = f"{platform.system()} {platform.machine()} with Python {platform.python_version()}"
    claim_items = [f"<li><b>{line.label}:</b> {escape(line.text)}.</li>" for line in claims(data)]
    images = [f'<img src="{figure.stem}.png" alt="{escape(figure.title)}">' for figure in all_figures]
    samples = [*data.paper_samples, data.loss]
    data_links = [
        f'<li><a href="{sample.name}/runs.csv">{escape(sample.title)}</a></li>' for sample in samples
    ]
    return template.substitute(
        sample="<strong>This is the small sample of --quick.</strong>" if data.quick else "",
        timings=TIMINGS,
        machine=escape(machine),
        claims="\n".join(claim_items),
        tables="\n".join(map(_table_html, tables(data))),
        figures="\n".join(images),
        data="\n".join(data_links),
    )


def _table_html(table: TextTable) -> str:
    header = _row_html("th", table.header)
    body = "".join(_row_html("td", row) for row in table.rows)
    return f'<div class="table"><table><caption>{escape(table.caption)}</caption>{header}{body}</table></div>'


def _row_html(tag: str, cells: list[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"
