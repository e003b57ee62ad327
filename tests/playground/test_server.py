"""The command and its server, as a client on the same machine meets them."""

import asyncio
import signal
import socket
from urllib.parse import urlsplit

import aiohttp
import psutil
import pytest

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
