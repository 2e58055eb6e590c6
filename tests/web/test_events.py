"""The stream of alarm changes."""

import json
import socket
from contextlib import ExitStack, contextmanager

import httpx
import pytest

from gateway.web import limits
from tests.support.processes import wait_until
from tests.support.served_site import VIEWER_TOKEN, bearer


def frames_of(reply):
    fields = {}
    for line in reply.iter_lines():
        if line:
            name, _, text = line.partition(":")
            fields[name] = text.strip()
        else:
            yield fields
            fields = {}


@contextmanager
def stream(site, headers=None):
    """The opening frame, and the frames that carry data."""
    with site.http.stream("GET", "/api/v1/events", headers=headers) as reply:
        assert reply.headers["content-type"].startswith("text/event-stream")
        frames = frames_of(reply)
        yield next(frames), (frame for frame in frames if "data" in frame)


def next_subjects(frames, count):
    return [json.loads(next(frames)["data"])["alarm"]["subject"] for _ in range(count)]


def test_changes_arrive_as_the_journal_has_them(site):
    with stream(site) as (_, frames):
        id = site.judge("strainer", message="two\n\nlines")
        site.http.post(f"/api/v1/alarms/{id}/ack", json={"by": "Anna"})
        received = [next(frames), next(frames)]

    journal = site.get("journal")[::-1]
    assert [json.loads(frame["data"]) for frame in received] == journal
    assert [frame["id"] for frame in received] == [line["id"] for line in journal]
    wait_until(lambda: len(site.gateway._listeners) == 1)


@pytest.mark.parametrize("earlier", [[], ["main_meter"]], ids=["empty journal", "after an event"])
def test_a_client_gets_all_that_it_missed_even_across_a_restart(site, earlier):
    for subject in earlier:
        site.judge(subject)
    with stream(site) as (opening, _):
        pass
    site.judge("strainer")
    site.judge("supply_shutoff")
    site.stop_gateway()
    site.start_gateway()

    with stream(site, {"Last-Event-ID": opening["id"]}) as (_, frames):
        site.judge("return_shutoff")
        site.judge("heating.meter")
        assert next_subjects(frames, 4) == ["strainer", "supply_shutoff", "return_shutoff", "heating.meter"]


def test_a_client_whose_place_is_gone_is_told_to_start_afresh(site):
    with stream(site, {"Last-Event-ID": "long gone"}) as (_, frames):
        assert next(frames)["event"] == "reset"
        site.judge("strainer")
        assert next_subjects(frames, 1) == ["strainer"]


def test_one_stream_too_many_is_refused_until_another_ends(site, monkeypatch):
    monkeypatch.setattr(limits, "STREAMS", 2)

    def status():
        with site.http.stream("GET", "/api/v1/events") as reply:
            return reply.status_code

    with ExitStack() as streams:
        for _ in range(2):
            streams.enter_context(stream(site))
        assert status() == 429
    wait_until(lambda: status() == 200)


@pytest.mark.parametrize("limit", ["UNREAD_SECONDS", "UNREAD_BYTES"])
def test_a_client_that_does_not_read_is_dropped_and_holds_up_no_other(site, monkeypatch, limit):
    monkeypatch.setattr(limits, "UNREAD_SECONDS", 3600)
    monkeypatch.setattr(limits, limit, 0.2)
    with socket.socket() as deaf:
        deaf.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        deaf.connect(("127.0.0.1", site.port))
        deaf.sendall(b"GET /api/v1/events HTTP/1.1\r\nHost: localhost\r\n\r\n")
        wait_until(lambda: len(site.gateway._listeners) == 2)
        with stream(site) as (_, frames):
            for number in range(20):
                site.judge(f"part {number}", message="x" * 30_000)
                assert next_subjects(frames, 1) == [f"part {number}"]
            wait_until(lambda: len(site.gateway._listeners) == 2)


def test_a_withdrawn_token_hears_no_more(guarded):
    with stream(guarded, bearer(VIEWER_TOKEN)) as (_, frames):
        del guarded.data["api"]["tokens"]["wall display"]
        guarded.reload()
        guarded.judge("strainer")
        assert list(frames) == []


def test_the_gateway_stops_with_a_stream_open(site):
    with stream(site) as (_, frames):
        site.stop_gateway()
        assert list(frames) == []
    with pytest.raises(httpx.ConnectError):
        site.http.get("/healthz")
