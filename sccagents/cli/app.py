"""This module builds the top of the command line: `--help`, `--version` and the list of commands."""

from collections.abc import Callable, Mapping
from typing import Annotated

import typer

from sccagents.cli.exits import exit_with_version


def build_app(summaries: Mapping[str, str], loaded: Mapping[str, Callable[..., None]]) -> typer.Typer:
    """Build the application. A command that is not loaded is only listed, with its summary."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
        epilog="Start with: sccagents run example1",
    )
    app.callback()(_top)
    for name, summary in summaries.items():
        app.command(name, short_help=summary)(loaded.get(name, lambda: None))
    return app


def _show_version(asked: bool) -> None:
    if asked:
        exit_with_version()


def _top(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Watch the nodes of a directed network find its strongly connected components (SCCs) and diameter."""
