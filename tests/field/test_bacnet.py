import asyncio
import logging
import os
import random
import socket
import subprocess
import sys

import pytest
from bacpypes3.apdu import ReadPropertyMultipleRequest, ReadPropertyRequest
from bacpypes3.object import AnalogValueObject, BinaryInputObject, MultiStateValueObject

from gateway.errors import KvwatchError
from gateway.field.polling import Field
from tests.support import ROOT, free_port
from tests.support.bacnet_device import BacnetDevice, analog_input
from tests.support.polling import polling, site_of, until


def inputs(count):
    return {f"t{n}": {"object": f"analog-input:{n}", "unit": "°C"} for n in range(count)}


def thermometers(count):
    return [analog_input(n, 20.0 + n) for n in range(count)]


def temperatures(count):
    return {f"t{n}": 20.0 + n for n in range(count)}


async def test_objects_of_each_kind_come_in_one_request_a_poll():
    objects = [
        analog_input(1, 41.5),
        AnalogValueObject(objectIdentifier="analog-value,2", objectName="valve", presentValue=30.0),
        BinaryInputObject(objectIdentifier="binary-input,3", objectName="pump", presentValue="active"),
        MultiStateValueObject(objectIdentifier="multi-state-value,4", objectName="mode", presentValue=3),
    ]
    points = {
        "return": {"object": "analog-input:1", "unit": "°C"},
        "position": {"object": "AV 2", "unit": "%", "scale": -1, "offset": 100},
        "pump": {"object": "binaryInput,3"},
        "mode": {"object": "msv:4"},
    }
    async with BacnetDevice(objects) as ahu, polling(ahu={"url": ahu.url, "points": points}) as field:
        assert await field.online("ahu") == {"return": 41.5, "position": 70, "pump": 1, "mode": 3}
        objects[0].presentValue = 42.25
        assert (await field.polls("ahu", 3))["return"] == 42.25
        assert len(ahu.app.requests) <= field.calls["ahu"] + 2
        assert all(isinstance(request, ReadPropertyMultipleRequest) for request in ahu.app.requests)


@pytest.mark.parametrize("multiple", ["serves", "rejects"])
async def test_status_flags_decide_whether_a_value_counts(multiple):
    flags = [(0, 1, 0, 0), (0, 0, 0, 1), (1, 0, 1, 0)]
    async with BacnetDevice([analog_input(n, 0.0, flags=each) for n, each in enumerate(flags)]) as ahu:
        ahu.app.multiple = multiple
        async with polling(ahu={"url": ahu.url, "points": inputs(3)}) as field:
            assert await field.online("ahu") == {"t0": None, "t1": None, "t2": 0.0}
            assert "fault flag" in field.reason("ahu", "t0")
            assert "out of service" in field.reason("ahu", "t1")
            assert field.devices["ahu"].readings["t0"].faulty


@pytest.mark.parametrize("multiple", ["serves", "strict", "rejects"])
async def test_an_unknown_object_is_isolated(multiple):
    async with BacnetDevice([each for n, each in enumerate(thermometers(6)) if n != 2]) as ahu:
        ahu.app.multiple = multiple
        async with polling(ahu={"url": ahu.url, "points": inputs(6)}) as field:
            assert await field.online("ahu") == temperatures(6) | {"t2": None}
            assert field.reason("ahu", "t2") == "analog-input:2: unknown object"
            assert field.devices["ahu"].errors == 0


async def test_a_device_that_ignores_read_property_multiple_is_read_one_by_one():
    async with BacnetDevice(thermometers(3)) as ahu:
        ahu.app.multiple = "ignores"
        async with polling(ahu={"url": ahu.url, "timeout": "200 ms", "points": inputs(3)}) as field:
            assert await field.online("ahu") == temperatures(3)


async def test_requests_shrink_to_a_206_byte_apdu_and_stay_so():
    async with BacnetDevice(thermometers(20)) as ahu:
        ahu.app.longest_reply = 206
        async with polling(ahu={"url": ahu.url, "points": inputs(20)}) as field:
            assert await field.online("ahu") == temperatures(20)
            await field.polls("ahu")
            ahu.app.requests.clear()
            await field.polls("ahu", 2)
            assert {len(request.listOfReadAccessSpecs) for request in ahu.app.requests} == {8, 4}


async def test_the_site_files_unit_wins_and_a_mismatch_is_logged_once(caplog):
    objects = [
        analog_input(0, 3.0, "liters-per-second"),
        analog_input(1, 4.0, "no-units"),
        analog_input(2, 5.0, "bars"),
    ]
    points = {
        name: point | {"unit": unit}
        for (name, point), unit in zip(inputs(3).items(), ["m3/h", "%", "bar g"], strict=True)
    }
    async with BacnetDevice(objects) as ahu, polling(ahu={"url": ahu.url, "points": points}) as field:
        assert await field.polls("ahu", 3) == {"t0": 3.0, "t1": 4.0, "t2": 5.0}
    warnings = [record.getMessage() for record in caplog.records if record.levelno >= logging.WARNING]
    assert warnings == ["ahu.t0: the device gives its unit as l/s; the site file's m3/h is used"]


async def test_a_device_that_was_down_at_start_is_picked_up_and_lost_and_picked_up():
    ahu = BacnetDevice(thermometers(2))
    async with polling(ahu={"url": ahu.url, "timeout": "200 ms", "points": inputs(2)}) as field:
        await field.online("ahu", False)
        assert "no answer" in field.devices["ahu"].error
        async with ahu:
            assert await field.online("ahu") == temperatures(2)
            ahu.app.silent = True
            await field.online("ahu", False)
            ahu.app.silent = False
            await field.online("ahu")


@pytest.mark.parametrize(
    ("behind", "address"),
    [(None, {"instance": 1200}), ((5, 12), {"network": 5, "mac": 12}), ((5, 12), {"instance": 1200})],
    ids=["by instance", "behind a router", "behind a router by instance"],
)
async def test_a_device_is_reached(behind, address):
    async with (
        BacnetDevice(thermometers(2), behind=behind) as ahu,
        polling(ahu={"url": ahu.url, "points": inputs(2), **address}) as field,
    ):
        assert await field.online("ahu") == temperatures(2)


async def test_another_device_at_the_address_is_not_taken_for_the_instance():
    async with BacnetDevice(thermometers(1)) as ahu:
        device = {"url": ahu.url, "instance": 77, "timeout": "200 ms", "points": inputs(1)}
        async with polling(ahu=device) as field:
            assert await field.online("ahu", False) == {}
            assert "instance 77" in field.devices["ahu"].error


async def test_a_device_with_no_known_address_is_found_by_a_broadcast_on_loopback():
    async with BacnetDevice(thermometers(1)) as ahu:
        device = {"url": f"bacnet://:{ahu.port}", "instance": 1200, "local_address": "127.0.0.1", "points": inputs(1)}
        async with polling(ahu=device) as field:
            assert await field.online("ahu") == temperatures(1)


async def test_a_device_is_found_through_a_bbmd_that_the_gateway_registers_with():
    async with BacnetDevice(thermometers(1), bbmd=True) as ahu:
        device = {"url": "bacnet://", "instance": 1200, "bbmd": f"127.0.0.1:{ahu.port}", "points": inputs(1)}
        async with polling(ahu=device) as field:
            assert await field.online("ahu") == temperatures(1)
            assert len(ahu.link.bbmdFDT) == 1


async def test_a_local_address_that_is_taken_is_a_start_up_error():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as taken:
        taken.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        site = site_of(ahu={"url": f"bacnet://{address}", "local_address": address, "points": inputs(1)})
        with pytest.raises(KvwatchError, match=f"devices.ahu.local_address: cannot bind {address}: address already"):
            await Field(site).__aenter__()


async def test_a_second_field_can_take_the_first_ones_local_address():
    async with BacnetDevice(thermometers(1)) as ahu:
        device = {"url": ahu.url, "local_address": f"127.0.0.1:{free_port(socket.SOCK_DGRAM)}", "points": inputs(1)}
        async with Field(site_of(ahu=device)):
            pass
        for _ in range(2):
            async with polling(ahu=device) as field:
                assert await field.online("ahu") == temperatures(1)


OWN_DEVICE = "0c023fffff"
ORDERS = {
    "write its name": f"0f {OWN_DEVICE} 194d 3e 7200 78 3f",
    "write several": f"10 {OWN_DEVICE} 1e 094d 2e 7200 78 2f 1f",
    "stop communicating": "11 1901",
    "restart": "14 0900",
}


async def test_the_gateways_own_device_obeys_nobody_and_survives_junk(caplog):
    port, loop = free_port(socket.SOCK_DGRAM), asyncio.get_running_loop()
    async with BacnetDevice(thermometers(1)) as ahu:
        device = {"url": ahu.url, "local_address": f"127.0.0.1:{port}", "points": inputs(1)}
        async with polling(ahu=device) as field:
            await field.online("ahu")
            with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as other:
                other.setblocking(False)
                other.connect(("127.0.0.1", port))
                for number, order in enumerate(ORDERS.values()):
                    apdu = bytes([0, 5, number]) + bytes.fromhex(order)
                    frame = bytes([0x81, 0x0A, 0, len(apdu) + 6, 1, 4]) + apdu
                    other.send(frame)
                    reply = await asyncio.wait_for(loop.sock_recv(other, 100), 20)
                    assert reply[6:] == bytes([0x60, number, 9]), "Reject: unrecognized service"
                for length in range(len(frame)):
                    other.send(frame[:length])
            assert await field.polls("ahu", 2) == temperatures(1)
            assert field.devices["ahu"].errors == 0
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]


async def test_only_reads_reach_a_device():
    async with BacnetDevice(thermometers(2)) as ahu:
        ahu.app.multiple = "strict"
        async with polling(ahu={"url": ahu.url, "points": inputs(3)}):
            await until(lambda: len(ahu.app.requests) > 12)
        assert {type(request) for request in ahu.app.requests} == {ReadPropertyRequest, ReadPropertyMultipleRequest}


def test_bac0_is_imported_only_for_bacnet_and_leaves_no_trace(tmp_path):
    (tmp_path / ".env").write_text("FROM_DOTENV=1\n")
    script = """
import os, sys
import gateway.field.polling
assert not [name for name in sys.modules if name.lower().startswith("bac")]
from gateway.field.bacnet.network import Network
Network()
assert "BAC0" in sys.modules and "FROM_DOTENV" not in os.environ and os.environ["HOME"] == os.getcwd()
"""
    environment = os.environ | {"HOME": str(tmp_path), "PYTHONPATH": str(ROOT)}
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    assert [path.name for path in tmp_path.iterdir()] == [".env"]


async def test_damaged_replies_neither_end_polling_nor_flood_the_log(caplog):
    chance = random.Random(3)
    async with BacnetDevice(thermometers(2)) as ahu:
        transport = ahu.link.server.local_transport
        send = transport.sendto

        def damaging(data, address):
            data = bytearray(data)
            for _ in range(chance.randrange(3)):
                data[chance.randrange(4, len(data))] = chance.randrange(256)
            data = data[: chance.choice([len(data), chance.randrange(6, len(data))])]
            data[2:4] = len(data).to_bytes(2)
            send(data, address)

        transport.sendto = damaging
        async with polling(ahu={"url": ahu.url, "every": "10 ms", "timeout": "20 ms", "points": inputs(2)}) as field:
            await until(lambda: len(ahu.app.requests) > 80)
            del transport.sendto
            await until(lambda: field.values("ahu") == temperatures(2) and field.devices["ahu"].online)
    assert not [record for record in caplog.records if record.exc_info]
    assert len(caplog.records) <= 3 * 6
