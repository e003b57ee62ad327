"""The playground's main loop: one command at a time, and between them a look at the protocol's file."""

import queue
from typing import NoReturn

from sccagents.errors import InputError, ProtocolError
from sccagents.guards.blame import describe
from sccagents.playground.commands import parse
from sccagents.playground.page import playground_html
from sccagents.playground.server import Reply, Server
from sccagents.playground.session import Session

LOOK_EVERY_SECONDS = 0.2


def serve(session: Session, server: Server) -> NoReturn:
    server.publish({"view": session.view()})
    server.start(playground_html(session.protocols.names, server.port))
    while True:
        try:
            text, future = server.commands.get(timeout=LOOK_EVERY_SECONDS)
        except queue.Empty:
            pass
        else:
            reply = answer(session, text)
            if "error" not in reply and "file" not in reply:
                server.publish({"view": session.view()})
            future.set_result(reply)
        if session.reload():
            server.publish({"view": session.view()})


def answer(session: Session, text: str | bytes) -> Reply:
    """A command that fails leaves the session as it was."""
    try:
        return session.obey(parse(text))
    except (InputError, ProtocolError) as error:
        return {"error": str(error)}
    except Exception as error:  # ending here would lose the drawing
        return {"error": f"that could not be done, and nothing was changed: {describe(error)}"}
