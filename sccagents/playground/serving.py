"""The main loop: one command at a time. Between them the engine catches up, or a file is loaded again."""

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
"""Between looks at the file, and before the engine catches up, so that a view is drawn first."""


def serve(session: Session, server: Server) -> NoReturn:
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
            if (session.reload() or moved) and (view := _view(session, shown)) != shown:
                server.publish({"view": (shown := view)})
        else:
            reply, rested = answer(session, text), False
            if "error" not in reply and "file" not in reply:
                server.publish({"view": (shown := _view(session, shown))})
            future.set_result(reply)


def answer(session: Session, text: str | bytes) -> Reply:
    """A command that fails leaves the session as it was."""
    try:
        return session.obey(parse(text))
    except (InputError, ProtocolError) as error:
        return {"error": str(error)}
    except Exception as error:  # ending here would lose the drawing
        return {"error": f"that could not be done, and nothing was changed: {describe(error)}"}


def _view(session: Session, last: Reply) -> Reply:
    try:
        return session.view()
    except Exception as error:  # a protocol's states can hold anything
        failure = f"this round cannot be shown. Undo, or mend the protocol: {describe(error)}"
        return last | {"failure": failure, "travelling": False, "ended": True}
