"""This module holds the command `sccagents play`."""

import sys
import threading
from contextlib import closing, redirect_stdout
from typing import Annotated

import typer

from sccagents.cli.common import JudgeName, Parameters, ProtocolName, Seed, emit, parameter_keys, remark


def play(
    source: Annotated[
        str,
        typer.Argument(
            metavar="[SOURCE]", help="A scenario, a bundled name, a graph file or a saved result."
        ),
    ] = "example1",
    protocol: ProtocolName = None,
    judge: JudgeName = None,
    seed: Seed = None,
    parameters: Parameters = None,
    port: Annotated[
        int,
        typer.Option(
            metavar="N", min=0, max=65535, help="The port. By default, a free one.", show_default=False
        ),
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Draw a network in a browser, run it, break it, and go back."""
    import webbrowser

    from sccagents.playground.server import Server
    from sccagents.playground.serving import serve
    from sccagents.playground.session import Session

    overrides = {"seed": seed} | parameter_keys(parameters)
    with redirect_stdout(sys.stderr):  # a protocol may print
        session = Session(source, protocol, judge, overrides)
    with closing(Server(port)) as server:
        emit(f"{server.address}\n")
        remark("The playground is at that address. Ctrl-C ends it.")
        if not no_browser:  # some browsers keep their caller waiting
            threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        with redirect_stdout(sys.stderr):
            serve(session, server)
