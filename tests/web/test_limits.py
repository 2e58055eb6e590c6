"""What is too large, too slow or too much is refused, and polling goes on."""

import asyncio
import socket
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack

from gateway.web import limits
from gateway.web.context import Context
from gateway.web.guard import Guard
from gateway.web.replies import encode_list
from tests.support.processes import wait_until

ACK = b"POST /api/v1/alarms/x/ack HTTP/1.1\r\nHost: localhost\r\n"
HEALTH = b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n"


def connect(site):
    return socket.create_connection(("127.0.0.1", site.port), timeout=60)


def answer_to(site, request):
    with connect(site) as client:
        client.sendall(request)
        return client.recv(4096)


def test_a_large_body_is_refused_before_it_is_sent(healthy):
    assert answer_to(healthy, ACK + b"Content-Length: 1000000000\r\n\r\n").startswith(b"HTTP/1.1 413")
    reply = healthy.http.post("/api/v1/alarms/x/ack", json={"by": "Anna", "note": "x" * 5_000_000})
    assert (reply.status_code, reply.json()["detail"]) == (413, "a body may hold at most 16384 bytes")


def test_a_body_of_no_stated_length_is_cut_off_at_the_limit(healthy):
    chunks = ACK + b"Transfer-Encoding: chunked\r\n\r\n" + (b"1000\r\n" + b"x" * 4096 + b"\r\n") * 5
    assert answer_to(healthy, chunks).startswith(b"HTTP/1.1 413")


def test_a_long_url_and_what_is_not_http_are_refused(healthy):
    assert healthy.http.get("/api/v1/alarms", params={"subject": "x" * 5000}).status_code == 414
    assert answer_to(healthy, b"\x00\x01 not http\r\n\r\n").startswith(b"HTTP/1.1 400")


def test_a_client_that_never_finishes_its_request_is_let_go(healthy, monkeypatch):
    monkeypatch.setattr(limits, "REQUEST_SECONDS", 1.0)
    with connect(healthy) as no_headers, connect(healthy) as no_body:
        no_headers.sendall(b"GET /healthz HT")
        no_body.sendall(ACK + b"Content-Length: 20\r\n\r\n{")
        assert no_body.recv(4096).startswith(b"HTTP/1.1 408")
        assert no_headers.recv(4096) == b""


def test_silent_connections_make_way_and_busy_ones_do_not(site, monkeypatch):
    monkeypatch.setattr(limits, "CONNECTIONS", 3)
    with ExitStack() as held:
        for _ in range(3):
            held.enter_context(connect(site))
        wait_until(lambda: answer_to(site, HEALTH).startswith(b"HTTP/1.1 200"), limits.REQUEST_SECONDS - 1)
    with ExitStack() as held:
        answers = []
        while not answers or answers[-1].startswith(b"HTTP/1.1 200"):
            client = held.enter_context(connect(site))
            client.sendall(HEALTH.replace(b"/healthz", b"/api/v1/events"))
            answers.append(client.recv(4096))
        assert len(answers) <= 4
        assert answers[-1].startswith(b"HTTP/1.1 429")


def test_while_queries_queue_for_the_store_more_are_refused_and_the_rest_goes_on(site, monkeypatch):
    monkeypatch.setattr(limits, "WAITING_QUERIES", 2)
    id, slow_disk = site.judge("strainer"), threading.Event()
    site.gateway.store._readers.submit(slow_disk.wait, 120)
    with ThreadPoolExecutor(3) as clients:
        replies = as_completed(clients.submit(site.http.get, "/api/v1/journal") for _ in range(3))
        try:
            assert next(replies).result().status_code == 429
            polls = site.get("devices/plc")["polls"]
            wait_until(lambda: site.get("devices/plc")["polls"] > polls)
            assert site.http.post(f"/api/v1/alarms/{id}/ack", json={"by": "Anna"}).status_code == 200
        finally:
            slow_disk.set()
        assert [reply.result().status_code for reply in replies] == [200, 200]


async def longest_run_without_a_turn(work):
    """The most units that `work` reports between two turns of another task."""
    done = []
    task = asyncio.ensure_future(work(done))
    longest = 0
    while not task.done():
        before = len(done)
        await asyncio.sleep(0)
        longest = max(longest, len(done) - before)
    await task
    return longest


async def test_polling_gets_a_turn_between_any_two_requests(healthy):
    scope = {"type": "http", "method": "GET", "raw_path": b"/", "query_string": b"", "headers": []}

    async def receive():
        return {"type": "http.request"}

    async def flood(done):
        async def app(*_):
            done.append(1)

        guard = Guard(app, Context(healthy.gateway, on_loopback=True))
        await asyncio.gather(*(guard(scope, receive, None) for _ in range(200)))

    assert await longest_run_without_a_turn(flood) == 1


async def test_polling_gets_turns_while_a_long_list_is_made():
    async def long_list(done):
        assert await encode_list(done.append(1) for _ in range(1000)) == b"[" + b"null," * 999 + b"null]"

    assert await longest_run_without_a_turn(long_list) <= 25
