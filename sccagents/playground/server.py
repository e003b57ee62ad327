"""The server carries commands from the browser's tabs to the caller's thread, and views back.

The server has a thread of its own, so that protocols run on the main one, where Ctrl-C reaches them.
"""

import asyncio
import errno
import json
import logging
import os
import queue
import re
import secrets
import socket
import threading
from collections.abc import Iterable
from concurrent.futures import Future
from contextlib import suppress

from aiohttp import WSMsgType, web
from aiohttp.typedefs import Handler

from sccagents.errors import InputError, quoted
from sccagents.playground.commands import Reply

HOST = "127.0.0.1"
MOST_BYTES = 2**20
"""A command may be no longer than this."""
_LOOPBACK_NAMES = (HOST, "localhost", "[::1]")
_HOST_AND_PORT = re.compile(r"([a-z0-9_][a-z0-9_.-]*|\[[0-9a-f:]+\])(:[0-9]{1,5})?")
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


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


def _host_name(host_and_port: str) -> str | None:
    """Give the name in a text of the form NAME[:PORT], or None if the text has another form."""
    match = _HOST_AND_PORT.fullmatch(host_and_port.lower())
    return match[1] if match else None


def _proxy_name(given: str) -> str:
    """Give the host that the user has named, alone or as a part of a whole address."""
    name = _host_name(re.sub("^https?://", "", given).partition("/")[0])
    if name is None:
        raise InputError(
            f"--proxy-host is {quoted(given)}. Give the host in the browser's address, as in hub.example.org."
        )
    return name


class Server:
    """The server listens on the loopback address, and answers only requests that have its token."""

    def __init__(self, port: int, proxy_hosts: Iterable[str] = ()) -> None:
        self._proxy_hosts = set(map(_proxy_name, proxy_hosts))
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
        folder = "/{prefix:(?:.*/)?}"  # some proxies pass their own part of the path on
        app.add_routes([web.get(folder, self._show_page), web.get(f"{folder}socket", self._serve_tab)])
        # A malformed request is answered with an error, and is not worth a line in the terminal.
        quiet = logging.Logger(__name__, logging.CRITICAL)
        runner = web.AppRunner(app, access_log=None, logger=quiet, shutdown_timeout=0.1)
        await runner.setup()
        await web.SockSite(runner, self._socket).start()
        await self._closing.wait()
        await runner.cleanup()

    def _refusal(self, request: web.Request) -> str | None:
        """Another site can make a browser call here, under a name of its own or from a page of its own."""
        given = request.query.get("token", "")
        if not (given.isascii() and secrets.compare_digest(given, self._token)):
            return "Open the whole address that `sccagents play` printed, with its token."
        host = request.headers.get("Host", "")
        # A proxy that replaces the Host usually tells here which one the browser asked for.
        first_host = request.headers.get("X-Forwarded-Host", host).partition(",")[0].strip()
        for name in map(_host_name, (host, first_host)):
            if name not in (*_LOOPBACK_NAMES, *self._proxy_hosts):  # any port will do, as SSH may change it
                return (
                    f"The playground answers only as {HOST} or localhost. If you reach it through a proxy "
                    f"that you trust, start it again with: sccagents play --proxy-host {name or 'NAME'}"
                )
        if "Origin" in request.headers and not self._is_own_page(request.headers["Origin"], first_host):
            return "The playground answers only its own page."
        return None

    def _is_own_page(self, origin: str, host: str) -> bool:
        scheme, _, place = origin.partition("://")
        return scheme in ("http", "https") and (place == host or _host_name(place) in self._proxy_hosts)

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
