"""The server carries commands from the browser's tabs to the caller's thread, and views back.

The server has a thread of its own, so that protocols run on the main one, where Ctrl-C reaches them.
"""

import asyncio
import errno
import json
import logging
import os
import queue
import secrets
import socket
import threading
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from aiohttp import WSMsgType, web
from aiohttp.typedefs import Handler

from sccagents.errors import InputError

HOST = "127.0.0.1"
MOST_BYTES = 16_384
"""A command may be no longer than this."""
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
Reply = dict[str, Any]


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        cause = (
            "is in use"
            if error.errno == errno.EADDRINUSE
            else f"is refused ({os.strerror(error.errno or 0)})"
        )
        raise InputError(
            f"port {port} {cause}. Give another, or leave out --port to get a free one."
        ) from None


class Server:
    """The server listens on the loopback address, and answers only requests that have its token."""

    def __init__(self, port: int) -> None:
        self._socket = _listening(port)
        self._token = secrets.token_urlsafe(24)
        self.port: int = self._socket.getsockname()[1]
        self.address = f"http://{HOST}:{self.port}/?token={self._token}"
        self.commands: queue.SimpleQueue[tuple[str | bytes, Future[Reply]]] = queue.SimpleQueue()
        """Each command comes with the future that takes its reply. A tab has one here at a time."""
        self._page = ""
        self._latest = ""
        self._tabs: set[asyncio.Event] = set()
        self._loop: asyncio.AbstractEventLoop | None = None
        """The server's thread makes this loop and closes it, since Windows needs one thread to do both."""
        self._closing = asyncio.Event()

    def start(self, page: str) -> None:
        """Begin to serve the page, on a thread of its own."""
        self._page = page
        started: Future[asyncio.AbstractEventLoop] = Future()
        threading.Thread(target=self._run, args=(started,), daemon=True).start()
        self._loop = started.result()

    def publish(self, update: Reply) -> None:
        """Send an update to every tab, and to each that opens later."""
        text = json.dumps(update, separators=(",", ":"), allow_nan=False)
        if self._loop:
            self._loop.call_soon_threadsafe(self._notify_tabs, text)
        else:
            self._latest = text

    def close(self) -> None:
        if self._loop:
            self._loop.call_soon_threadsafe(self._closing.set)

    def _run(self, started: Future[asyncio.AbstractEventLoop]) -> None:
        with asyncio.Runner() as runner:
            started.set_result(runner.get_loop())
            runner.run(self._serve())

    async def _serve(self) -> None:
        @web.middleware
        async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
            refusal = self._refusal(request)
            if refusal:
                return web.Response(status=403, text=refusal, headers=_HEADERS)
            return await handler(request)

        app = web.Application(middlewares=[guard], client_max_size=MOST_BYTES)
        app.add_routes([web.get("/", self._show_page), web.get("/socket", self._serve_tab)])
        # A malformed request is answered with an error, and is not worth a line in the terminal.
        quiet = logging.Logger(__name__, logging.CRITICAL)
        runner = web.AppRunner(app, access_log=None, logger=quiet, shutdown_timeout=0.1)
        await runner.setup()
        await web.SockSite(runner, self._socket).start()
        await self._closing.wait()
        await runner.cleanup()

    def _refusal(self, request: web.Request) -> str | None:
        """Another site can make a browser call here, under a name of its own or from a page of its own."""
        host = request.headers.get("Host")
        names = (HOST, "localhost")
        if host not in [f"{name}:{self.port}" for name in names] + list(names if self.port == 80 else ()):
            return f"The playground answers only as {HOST} or localhost."
        if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            return "The playground answers only its own page."
        given = request.query.get("token", "")
        if not (given.isascii() and secrets.compare_digest(given, self._token)):
            return "Open the whole address that `sccagents play` printed, with its token."
        return None

    async def _show_page(self, _: web.Request) -> web.Response:
        return web.Response(text=self._page, content_type="text/html", headers=_HEADERS)

    def _notify_tabs(self, update_text: str) -> None:
        self._latest = update_text
        for tab in self._tabs:
            tab.set()

    async def _serve_tab(self, request: web.Request) -> web.WebSocketResponse:
        """Take one tab's commands in turn, and keep that tab up to date."""
        connection = web.WebSocketResponse(max_msg_size=MOST_BYTES, compress=False)
        await connection.prepare(request)
        behind = asyncio.Event()

        async def update() -> None:
            """A slow tab skips views, and holds up no other."""
            if behind.is_set():
                behind.clear()
                await connection.send_str(self._latest)

        async def follow() -> None:
            with suppress(ConnectionError):
                while await behind.wait():
                    await update()

        behind.set()
        self._tabs.add(behind)
        following = asyncio.create_task(follow())
        try:
            with suppress(ConnectionError):
                async for message in connection:
                    if message.type in (WSMsgType.TEXT, WSMsgType.BINARY):
                        future: Future[Reply] = Future()
                        future.set_running_or_notify_cancel()
                        self.commands.put((message.data, future))
                        reply = await asyncio.wrap_future(future)
                        await update()
                        await connection.send_json(reply | {"reply": True})
        finally:
            self._tabs.remove(behind)
            following.cancel()
        return connection
