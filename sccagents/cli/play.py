"""This module holds the command `sccagents play`."""

import sys
import threading
from contextlib import closing, redirect_stdout, suppress
from pathlib import Path
from typing import Annotated

import typer

from sccagents.cli.common import JudgeName, Parameters, ProtocolName, Seed, emit, parameter_keys, remark

_TEXT_BROWSERS = ("www-browser", "links", "links2", "elinks", "lynx", "w3m")


def play(
    source: Annotated[
        str,
        typer.Argument(
            metavar="[SOURCE]",
            help="A scenario, an exercise, a bundled name, a graph file or a saved result.",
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
    proxy_hosts: Annotated[
        list[str] | None,
        typer.Option(
            "--proxy-host", metavar="NAME", help="Also answer through the proxy at this host. May repeat."
        ),
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Draw a network in a browser, run it, break it, and go back."""
    from sccagents.playground.server import Server
    from sccagents.playground.serving import serve
    from sccagents.playground.session import Session
    from sccagents.scenario.sources import as_exercise_has_it

    overrides = {"seed": seed} | parameter_keys(parameters)
    with redirect_stdout(sys.stderr):  # a protocol may print
        protocol, judge = as_exercise_has_it(source, protocol, judge)
        session = Session(source, protocol, judge, overrides)
    with closing(Server(port, proxy_hosts or ())) as server:
        emit(f"{server.address}\n")
        remark("The playground is at that address. Ctrl-C ends it.")
        if not no_browser:  # some browsers keep their caller waiting
            threading.Thread(target=_open_in_browser, args=[server.address], daemon=True).start()
        with redirect_stdout(sys.stderr):
            serve(session, server)


def _open_in_browser(address: str) -> None:
    """Open the address, unless the browser is one for text. That would only cover the address."""
    import webbrowser

    with suppress(webbrowser.Error):  # there is no browser at all
        browser = webbrowser.get()
        program = Path(browser.name.partition(" ")[0]).name
        if program not in _TEXT_BROWSERS:
            browser.open(address)
