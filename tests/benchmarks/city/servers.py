"""The broker and Alertmanager, with one gateway's real messages sent under each of a city's names."""

import resource
import socket
import struct
import time
from contextlib import ExitStack

import httpx

from tests.benchmarks.city.figures import CITY, cpu_seconds, one_substation, resident_mb
from tests.support.alertmanager import Alertmanager
from tests.support.boxes import AT_ONCE, SAMPLE_EVERY, box
from tests.support.mosquitto import Mosquitto
from tests.support.outputs import eventually

ROUNDS = 3
_CONNECT, _PUBLISH_AT_QOS_1, _ANSWER_BYTES = 0x10, 0x32, 4


def _text(text):
    return struct.pack(">H", len(text.encode())) + text.encode()


def _packet(kind, body):
    """Framed by hand, since a client library takes a thread or a task for each of the thousands of connections."""
    length, digits = len(body), bytearray()
    while length >= 128:
        digits.append(length % 128 + 128)
        length //= 128
    return bytes([kind, *digits, length]) + body


def _exchange(connection, packets):
    connection.sendall(b"".join(packets))
    assert len(connection.recv(_ANSWER_BYTES * len(packets), socket.MSG_WAITALL)) == _ANSWER_BYTES * len(packets)


def _broker_load(broker, messages):
    with ExitStack() as stack:
        connections = [stack.enter_context(socket.create_connection(("127.0.0.1", broker.port))) for _ in range(CITY)]
        for number, connection in enumerate(connections):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            _exchange(connection, [_packet(_CONNECT, _text("MQTT") + b"\x04\x02\x0e\x10" + _text(f"box-{number}"))])
        before = cpu_seconds(broker)
        for _ in range(ROUNDS):
            for number, connection in enumerate(connections):
                packets = [
                    _packet(
                        _PUBLISH_AT_QOS_1 + ("/state/" in topic),
                        _text(topic.replace("0001", f"{number:04}")) + struct.pack(">H", index) + payload,
                    )
                    for index, (topic, payload) in enumerate(messages.items(), 1)
                ]
                _exchange(connection, packets)
        cores = (cpu_seconds(broker) - before) / ROUNDS / SAMPLE_EVERY
        rate, size = CITY / SAMPLE_EVERY, sum(map(len, messages.values()))
        print(
            f"  Mosquitto, {CITY} connections, no TLS, no subscriber: {rate * len(messages):.0f} messages/s,"
            f" {rate * size / 1e6:.1f} MB/s, {cores:.3f} cores, {resident_mb(broker):.0f} MB"
        )


def _alertmanager_load(alertmanager):
    standing = alertmanager.alerts()[0]
    alert = {key: standing[key] for key in ("annotations", "startsAt", "endsAt")}
    with httpx.Client(base_url=alertmanager.url, trust_env=False, timeout=120) as http:
        before = cpu_seconds(alertmanager)
        for _ in range(ROUNDS):
            for number in range(CITY):
                labels = standing["labels"] | {"gateway": f"box-{number:04}"}
                http.post("/api/v2/alerts", json=[alert | {"labels": labels}]).raise_for_status()
    cores, memory = (cpu_seconds(alertmanager) - before) / ROUNDS / 60, resident_mb(alertmanager)
    print(
        f"  Alertmanager, {len(alertmanager.alerts())} alerts renewed once a minute: {CITY / 60:.0f} requests/s,"
        f" {cores:.3f} cores, {memory:.0f} MB"
    )


async def measure(folder):
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(2 * CITY, most), most))
    with Mosquitto(folder) as broker, Alertmanager(folder) as alertmanager:
        routes = {"routes": {"control_room": {"alertmanager": alertmanager.url}}}
        site = one_substation(folder, mqtt={"url": broker.url}, notifications=routes, alarms={"cavitation": AT_ONCE})
        with broker.listen() as heard:
            async with box(site, start=time.time() - 600, load=0.8) as running, running.sending():
                running.inject("network_dp_high", severity=9.4)
                await running.run(1)
                await eventually(lambda: all(any(part in m.topic for m in heard) for part in ("/state/", "/health")))
        regular = {m.topic: m.payload for m in heard if "/state/" in m.topic or "/samples/" in m.topic}
        _broker_load(broker, regular)
        _alertmanager_load(alertmanager)
