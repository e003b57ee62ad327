"""The command and its server, as a client on the same machine meets them."""

import asyncio
import signal
import socket
import subprocess
import sys
from contextlib import asynccontextmanager
from urllib.parse import urlsplit

import aiohttp
import psutil
import pytest
from aiohttp import web

from sccagents.playground.server import MOST_BYTES
from tests.playground.playing import started

pytestmark = pytest.mark.xdist_group("playground server")


@pytest.fixture(scope="module")
def running():
    with started() as running:
        yield running


def socket_of(address):
    return address.replace("/?", "/socket?")


async def ask(line, command):
    """Gives the reply, and the latest view before it."""
    await (line.send_str if isinstance(command, str) else line.send_json)(command)
    view = None
    while "reply" not in (message := await line.receive_json(timeout=60)):
        view = message["view"]
    return message, view


def test_it_listens_on_loopback_alone(running):
    process, address = running
    listening = [
        each.laddr for each in psutil.Process(process.pid).net_connections() if each.status == "LISTEN"
    ]
    assert listening == [("127.0.0.1", urlsplit(address).port)]


@pytest.mark.asyncio
async def test_nothing_is_served_without_the_token_or_to_another_site(running):
    address = running[1]
    bare = address.partition("?")[0]
    refused = [
        (bare, {}),
        (address[:-1], {}),
        (f"{bare}?token=é", {}),
        (address, {"Host": "example.invalid"}),
        (address, {"Origin": "http://example.invalid"}),
        (address, {"Origin": "null"}),
        (address, {"Origin": "http://localhost:9000"}),
        (address, {"Host": "localhost.example.invalid:9000"}),
        (address, {"Host": "localhost:9000@example.invalid"}),
        (address, {"Host": "localhost:9000", "Origin": "http://localhost:9001"}),
        (bare, {"Host": "localhost:9000"}),
    ]
    async with aiohttp.ClientSession() as client:
        for url, headers in refused:
            async with client.get(url, headers=headers) as response:
                assert response.status == 403
            with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
                await client.ws_connect(socket_of(url), headers=headers)
        async with client.get(address.replace("/?", "/pyproject.toml?")) as response:
            assert response.status == 404
        async with client.get(address) as response:
            assert "default-src 'none'" in await response.text()


@pytest.mark.asyncio
async def test_a_bad_message_gets_an_error_and_harms_no_run(running):
    async with aiohttp.ClientSession() as client:
        line = await client.ws_connect(socket_of(running[1]))
        _, before = await ask(line, {"do": "go", "round": 2})
        for bad in ("{", "[]", "[" * 5000, {"do": "go", "round": -1}, {"do": "crash", "node": "nobody"}):
            assert "error" in (await ask(line, bad))[0]
        assert "error" not in (await ask(line, '{"do": "go", "round": 2}'.ljust(1_000_000)))[0]
        await line.send_str(" " * (MOST_BYTES + 1))
        assert (await line.receive(timeout=60)).data == aiohttp.WSCloseCode.MESSAGE_TOO_BIG
        async with client.ws_connect(socket_of(running[1])) as line:
            assert (await line.receive_json(timeout=60))["view"] == before


@pytest.mark.asyncio
async def test_two_tabs_that_act_at_once_lose_nothing(running):
    async def add_five(line):
        return [(await ask(line, {"do": "add"}))[0]["chosen"] for _ in range(5)]

    async with aiohttp.ClientSession() as client:
        tabs = [await client.ws_connect(socket_of(running[1])) for _ in range(2)]
        await ask(tabs[0], {"do": "open", "scenario": None})
        first, second = await asyncio.gather(*map(add_five, tabs))
        _, view = await ask(tabs[1], {"do": "go", "round": 0})
        assert sorted(first + second, key=int) == view["run"]["keys"] == [str(n) for n in range(1, 11)]
        await asyncio.gather(*(tab.close() for tab in tabs))


@pytest.mark.asyncio
async def test_ctrl_c_ends_it_though_a_tab_is_open_and_a_run_is_under_way():
    with started("average", preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as running:
        process, address = running
        async with aiohttp.ClientSession() as client, client.ws_connect(socket_of(address)) as line:
            await ask(line, {"do": "set", "loss": 0.99})
            await ask(line, {"do": "go", "round": 1000})
            process.send_signal(signal.SIGINT)
            out, err = process.communicate(timeout=60)
    assert (process.returncode, out) == (130, "")
    assert "Traceback" not in err and "Task" not in err


@asynccontextmanager
async def proxy(address, prefix="/", keeps_host=True, keeps_prefix=False):
    """Gives the playground's address behind a proxy on another port. The proxy passes on one command."""
    target = urlsplit(address)

    async def forward(request):
        path = request.path if keeps_prefix else request.path.replace(prefix, "/", 1)
        url = f"http://{target.netloc}{path}?{request.query_string}"
        headers = {"Host" if keeps_host else "X-Forwarded-Host": request.host}
        if "Origin" in request.headers:
            headers["Origin"] = request.headers["Origin"]
        async with aiohttp.ClientSession(headers=headers) as client:
            if "Upgrade" not in request.headers:
                async with client.get(url) as response:
                    return web.Response(status=response.status, text=await response.text())
            try:
                inner = await client.ws_connect(url)
            except aiohttp.WSServerHandshakeError as error:
                return web.Response(status=error.status)
            outer = web.WebSocketResponse()
            await outer.prepare(request)
            reply, view = await ask(inner, await outer.receive_str())
            await outer.send_json({"view": view})
            await outer.send_json(reply)
            return outer

    runner = web.ServerRunner(web.Server(forward))
    await runner.setup()
    await web.TCPSite(runner, "127.0.0.1", 0).start()
    try:
        yield f"http://127.0.0.1:{runner.addresses[0][1]}{prefix}?{target.query}"
    finally:
        await runner.cleanup()


async def visit(address, **headers):
    """Opens the page and its socket, as a browser does, and gives the view of round 1."""
    async with aiohttp.ClientSession(headers=headers) as client:
        async with client.get(address) as response:
            assert "default-src 'none'" in await response.text()
        async with client.ws_connect(socket_of(address)) as line:
            return (await ask(line, {"do": "go", "round": 1}))[1]


@pytest.mark.asyncio
@pytest.mark.parametrize("name", ["127.0.0.1", "localhost", "[::1]"])
async def test_a_forward_to_another_local_port_works(running, name):
    async with proxy(running[1]) as address:
        host = f"{name}:{urlsplit(address).port}"
        assert "run" in await visit(address, Host=host, Origin=f"http://{host}")


@pytest.fixture(scope="module")
def behind_a_hub():
    with started("--proxy-host", "https://Hub.test/user/ada/") as running:
        yield running[1]


@pytest.mark.asyncio
@pytest.mark.parametrize("keeps_host", [True, False])
@pytest.mark.parametrize("keeps_prefix", [True, False])
async def test_a_proxy_works_once_its_host_is_named(running, behind_a_hub, keeps_host, keeps_prefix):
    kind = ("/user/ada/proxy/8000/", keeps_host, keeps_prefix)
    hub = {"Host": "hub.test", "Origin": "https://hub.test"}
    async with aiohttp.ClientSession() as client:
        async with proxy(running[1], *kind) as address, client.get(address, headers=hub) as response:
            assert response.status == 403
            assert "sccagents play --proxy-host hub.test" in await response.text()
        async with proxy(behind_a_hub, *kind) as address:
            assert (await visit(address, **hub))["round"] == 1
            for url, headers in [
                (address[:-1], hub),
                (address, hub | {"Origin": "https://hub.test.example.invalid"}),
                (address, hub | {"Host": "example.invalid"}),
            ]:
                with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
                    await client.ws_connect(socket_of(url), headers=headers)


def test_a_proxy_host_that_is_no_host_is_a_clear_error(cli):
    done = cli("play", "--no-browser", "--proxy-host", "*")
    assert done.code == 2 and "--proxy-host is" in done.err


@pytest.mark.asyncio
async def test_the_seed_and_the_parameters_can_be_given():
    with started("average-stop", "--seed", 7, "--parameter", "bound=9") as (_, address):
        settings = (await visit(address))["settings"]
    assert (settings["seed"], dict(settings["parameters"])["bound"]) == ("7", "9")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have their own browser")
@pytest.mark.parametrize(("program", "chosen"), [("w3m", False), ("lynx", True), ("remote-open", True)])
def test_a_text_browser_is_never_started(tmp_path, program, chosen):
    (tmp_path / program).write_text('#!/bin/sh\necho "opened $1"\n')
    (tmp_path / program).chmod(0o755)
    environment = {"PATH": str(tmp_path), "TERM": "xterm"} | ({"BROWSER": program} if chosen else {})
    code = "from sccagents.cli.play import _open_in_browser; _open_in_browser('here')"
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, check=True)
    assert done.stdout == (b"opened here\n" if program == "remote-open" else b"")


def test_a_port_in_use_is_a_clear_error(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = cli("play", "--no-browser", "--port", port)
    assert done.code == 2
    assert f"port {port} is in use" in done.err


def test_a_large_graph_is_refused_with_the_way_to_a_replay(cli, tmp_path):
    (tmp_path / "large.yaml").write_text("graph: {generate: ring, n: 101}")
    done = cli("play", "large.yaml", "--no-browser")
    assert done.code == 2
    assert "limit of 100" in done.err and "sccagents run large.yaml -o run.html" in " ".join(done.err.split())
