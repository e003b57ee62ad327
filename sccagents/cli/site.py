"""This module holds the command `sccagents site`."""

from itertools import chain
from pathlib import Path
from typing import Annotated

import typer

from sccagents.cli import common
from sccagents.errors import visible
from sccagents.scenario.plan import Plan
from sccagents.scenario.registry import split_file
from sccagents.site.build import PAGE, build_site
from sccagents.site.gathering import gather_course
from sccagents.site.imports import import_warnings
from sccagents.site.trying import try_course
from sccagents.views.command_line import shell_line


def _tell_of(plan: Plan) -> None:
    """Say how a source was read, and what is doubtful about it, since the page will not."""
    common.say_how_read(plan)
    for warning in plan.warnings:
        common.warn(warning)


def site(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write, or to write again.")],
    sources: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SOURCE ...]", help="Your exercises, scenarios or graphs. The page opens on the first."
        ),
    ] = None,
    protocols: Annotated[
        list[str] | None,
        typer.Option("--protocol", metavar="FILE.py", help="A protocol that students can edit. May repeat."),
    ] = None,
    judges: Annotated[
        list[str] | None,
        typer.Option(
            "--judge", metavar="FILE.py", help="One judge for all the scenarios. Students can see it."
        ),
    ] = None,
    downloads: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="A folder with the runtime's files, in place of npm and pip."),
    ] = None,
) -> None:
    """Write the playground as static files, which need nothing but a web host."""
    given = sources or []
    # In `--protocol a.py b.py`, the second file arrives among the sources.
    more_protocols = [source for source in given if protocols and split_file(source)]
    scenarios = [source for source in given if source not in more_protocols]
    all_protocols = [*(protocols or []), *more_protocols]
    judge = judges[-1] if judges else None
    if judge and len(set(judges or [])) > 1:
        common.warn(
            f"only the last --judge counts, so {visible(judge)} judges every scenario. For a judge of its "
            "own, make each an exercise, and name its folder as a SOURCE: sccagents new DIR --exercise"
        )
    with common.working() as progress:
        course = gather_course(scenarios, all_protocols, judge, _tell_of, common.warn)
        for warning in chain(import_warnings(course), try_course(scenarios, all_protocols, judge, progress)):
            common.warn(warning)
        progress("Preparing the runtime", 0, None)
        built = build_site(folder, course, downloads)
    if built.remark:
        common.warn(built.remark)
    if not built.compiled:
        common.warn(
            "Node.js could not prepare bytecode, so this site starts slowly. Install it, and build again."
        )
    serve = shell_line("python", "-m", "http.server", "--bind", "127.0.0.1", "--directory", str(folder))
    common.emit(
        f"Wrote {visible(str(folder / PAGE))} and its runtime, {built.size / 1e6:.1f} MB in all. "
        f"Put the whole folder on a web host.\nTo try it here, run: {visible(serve)}\n"
    )
