"""The main loop takes one command at a time. In between, the engine catches up or a file is reloaded."""

import queue
import sys
from typing import NoReturn

from sccagents.playground.host import Host
from sccagents.playground.page import local_html
from sccagents.playground.server import Server
from sccagents.playground.session import Session

REST_SECONDS = 0.12
"""The loop rests this long between looks at the protocol's file, and to let the page draw a view."""


def serve(session: Session, server: Server) -> NoReturn:
    """Serve the page until Ctrl-C."""
    sys.setswitchinterval(0.001)  # the server's thread must not wait long for a busy engine
    host = Host(session, server.publish)
    server.start(local_html(session.opener.offers))
    rested = False
    while True:
        try:
            text, future = server.commands.get(timeout=0 if rested and session.behind else REST_SECONDS)
        except queue.Empty:
            rested = True
            host.work_on(lambda: not server.commands.empty())
        else:
            rested = False
            future.set_result(host.answer(text))
