"""This package parses the command line and sets the exit code. It imports only the command that is used."""

import gc
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import NamedTuple, NoReturn

from sccagents.cli.exits import BAD_INPUT, FAILED, INTERRUPTED, exit_with_version


class Command(NamedTuple):
    """A command is a function in a module of this package, with a line for `sccagents --help`."""

    module: str
    function: str
    summary: str

    def load(self) -> Callable[..., None]:
        # Deep within other imports, these can straddle the end of a block of Python's stack. That block is
        # then mapped and unmapped thousands of times, which costs a short command a tenth of its time.
        import_module("numpy")
        import_module("networkx")
        function: Callable[..., None] = getattr(import_module(f"{__name__}.{self.module}"), self.function)
        return function


COMMANDS = {
    "run": Command("run", "run", "Run a scenario or a graph, and show its trace table."),
    "play": Command("play", "play", "Draw a network in a browser, run it, break it, and go back."),
    "site": Command("site", "site", "Write the playground as static files, for a class to open by a link."),
    "list": Command("catalogue", "list_all", "List the bundled scenarios, protocols, exercises and sweeps."),
    "new": Command("catalogue", "new", "Write a scenario, a protocol or an exercise to start from."),
    "schema": Command("catalogue", "schema", "Print the JSON Schema of a scenario, for editors."),
    "check": Command("check", "check", "Search for the smallest graph on which a protocol fails."),
    "mark": Command("mark", "mark", "Check a class's solutions of an exercise, and write a sheet of marks."),
    "sweep": Command("sweep", "sweep", "Run a scenario over many settings and seeds, and plot the results."),
    "reproduce": Command(
        "reproduce", "reproduce", "Compare with the paper's tables, or repeat its experiments."
    ),
}


@contextmanager
def _exiting_at_once_on_ctrl_c() -> Iterator[None]:
    """A library that Ctrl-C interrupts in its import may raise anything, and there is nothing to save yet."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: os._exit(INTERRUPTED))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def _hiding_imports_from_collector() -> Iterator[None]:
    """What a new process imports lives to its end, so the cycle collector never needs to look at it."""
    if "numpy" in sys.modules or not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _fail(message: str, code: int) -> NoReturn:
    from sccagents.cli.common import complain

    complain(message)
    sys.exit(code)


def main() -> None:
    """Run the command that the arguments name. An expected error becomes a message and an exit code."""
    with _exiting_at_once_on_ctrl_c(), _hiding_imports_from_collector():
        if sys.argv[1:] == ["--version"]:  # to parse even one flag, typer loads pydantic
            exit_with_version()
        from sccagents.cli.app import build_app
        from sccagents.errors import InputError, ProtocolError

        asked = next((word for word in sys.argv[1:] if not word.startswith("-")), "")
        loaded = {asked: COMMANDS[asked].load()} if asked in COMMANDS else {}
        app = build_app({name: command.summary for name, command in COMMANDS.items()}, loaded)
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
    except OSError as error:  # a file's errors are handled where it is opened, so standard output failed
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        _fail(f"{error}. Check the disk and where the output goes.", BAD_INPUT)
