"""The command line: argument parsing and exit codes. Only the command that is asked for is imported."""

import gc
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

from sccagents.cli.exits import BAD_INPUT, FAILED, INTERRUPTED, exit_with_version

COMMANDS = {
    "run": ("run.run", "Run a scenario or a graph, and show its trace table."),
    "play": ("play.play", "Draw a network in a browser, run it, break it, and go back."),
    "list": ("catalogue.list_all", "List the bundled scenarios, protocols and sweeps."),
    "new": ("catalogue.new", "Write a scenario or a protocol to start from."),
    "schema": ("catalogue.schema", "Print the JSON Schema of a scenario, for editors."),
    "check": ("check.check", "Search for the smallest graph on which a protocol fails."),
    "sweep": ("sweep.sweep", "Run a scenario over many settings and seeds, and plot the results."),
    "reproduce": ("reproduce.reproduce", "Compare with the paper's tables, or repeat its experiments."),
}
"""Each command's function in this package, and its line in `sccagents --help`."""


@contextmanager
def _starting() -> Iterator[None]:
    """A library that Ctrl-C interrupts in its import may raise anything, and there is nothing to save yet."""
    ours = threading.current_thread() is threading.main_thread()
    if ours := ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, lambda *_: os._exit(INTERRUPTED))
    fresh = "numpy" not in sys.modules and gc.isenabled()
    if fresh:
        gc.disable()  # what is imported lives to the end, so the cycle collector need never look at it
    try:
        yield
    finally:
        if fresh:
            gc.freeze()
            gc.enable()
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def _fail(message: str, code: int) -> None:
    from sccagents.cli.common import complain

    complain(message)
    sys.exit(code)


def main() -> None:
    with _starting():
        if sys.argv[1:] == ["--version"]:  # to parse even one flag, typer loads pydantic
            exit_with_version()
        from sccagents.cli.app import build_app
        from sccagents.errors import InputError, ProtocolError

        asked = next((word for word in sys.argv[1:] if not word.startswith("-")), "")
        module, _, function = COMMANDS.get(asked, ("", ""))[0].partition(".")
        loaded = {asked: getattr(import_module(f"{__name__}.{module}"), function)} if module else {}
        app = build_app({name: line for name, (_, line) in COMMANDS.items()}, loaded)
    try:
        app(prog_name="sccagents")
    except InputError as error:
        _fail(str(error), BAD_INPUT)
    except ProtocolError as error:
        _fail(str(error), FAILED)
    except MemoryError:
        _fail("out of memory. Use a smaller graph, or ask for no trace.", BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except OSError as error:  # files are worded where they are opened, so this is a full disk behind `>`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        _fail(f"{error}. Check the disk and where the output goes.", BAD_INPUT)
