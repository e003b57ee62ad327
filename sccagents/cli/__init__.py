"""The command line: argument parsing and exit codes."""

import os
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from sccagents.cli import catalogue, check, reproduce, run, sweep
from sccagents.cli.common import BAD_INPUT, FAILED, INTERRUPTED, complain
from sccagents.errors import InputError, ProtocolError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Start with: sccagents run example1",
)
app.command("run")(run.run)
app.command("list")(catalogue.list_all)
app.command("new")(catalogue.new)
app.command("schema")(catalogue.schema)
app.command("check")(check.check)
app.command("sweep")(sweep.sweep)
app.command("reproduce")(reproduce.reproduce)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"sccagents {version('sccagents')}")
        raise typer.Exit


@app.callback()
def _top(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Watch the nodes of a directed network find its strongly connected components (SCCs) and diameter."""


def main() -> None:
    try:
        app(prog_name="sccagents")
    except InputError as error:
        complain(str(error))
        sys.exit(BAD_INPUT)
    except ProtocolError as error:
        complain(str(error))
        sys.exit(FAILED)
    except MemoryError:
        complain("out of memory. Use a smaller graph, or ask for no trace.")
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except OSError as error:  # files are worded where they are opened, so this is a full disk behind `>`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        complain(f"{error}. Check the disk and where the output goes.")
        sys.exit(BAD_INPUT)
