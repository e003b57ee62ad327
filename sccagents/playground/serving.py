"""The main loop takes one command at a time. In between, the engine catches up or a file is reloaded."""

import queue
import sys
from typing import NoReturn

from sccagents.errors import InputError, ProtocolError
from sccagents.guards.blame import describe
from sccagents.playground.commands import parse
from sccagents.playground.page import playground_html
from sccagents.playground.server import Reply, Server
from sccagents.playground.session import Session

REST_SECONDS = 0.12
"""The loop rests this long between looks at the protocol's file, and to let the page draw a view."""


def serve(session: Session, server: Server) -> NoReturn:
    """Serve the page until Ctrl-C."""
    sys.setswitchinterval(0.001)  # the server's thread must not wait long for a busy engine
    shown = session.view()
    server.publish({"view": shown})
    server.start(playground_html(session.protocols.names, server.port))
    rested = False
    while True:
        try:
            text, future = server.commands.get(timeout=0 if rested and session.behind else REST_SECONDS)
        except queue.Empty:
            rested = True
            moved = session.behind and session.catch_up(lambda: not server.commands.empty())
            if session.reload() or moved:
                view = _view(session, shown)
                if view != shown:
                    shown = view
                    server.publish({"view": shown})
        else:
            rested = False
            reply = answer(session, text)
            if "error" not in reply and "file" not in reply:
                shown = _view(session, shown)
                server.publish({"view": shown})
            future.set_result(reply)


def answer(session: Session, text: str | bytes) -> Reply:
    """Carry out a command, and give the reply. A command that fails leaves the session as it was."""
    try:
        return session.handle(parse(text))
    except (InputError, ProtocolError) as error:
        return {"error": str(error)}
    except Exception as error:  # ending here would lose the drawing
        return {"error": f"that could not be done, and nothing was changed: {describe(error)}"}


def _view(session: Session, last: Reply) -> Reply:
    """Give the session's view. If that cannot be made, give the last one with the reason."""
    try:
        return session.view()
    except Exception as error:  # a protocol's states can hold anything
        failure = f"this round cannot be shown. Undo, or mend the protocol: {describe(error)}"
        return last | {"failure": failure, "travelling": False, "ended": True}
