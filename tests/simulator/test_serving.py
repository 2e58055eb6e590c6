import asyncio
import re
import socket
from itertools import product

import pytest
from pymodbus import FramerType
from pymodbus.client import AsyncModbusTcpClient
from pytest import approx

from gateway.errors import KvwatchError
from gateway.simulator.faults import Fault
from gateway.simulator.registers import encode
from gateway.simulator.serving import serve
from gateway.simulator.simulation import Simulation
from gateway.site.loader import parse_site
from gateway.site.points import Point
from gateway.site.profiles import built_in_profiles, load_profile
from tests.support import CONFIG, free_port
from tests.support.polling import polling, until
from tests.support.simulating import EXAMPLES, shown, site_from

ORDERS = ("ABCD", "CDAB", "BADC", "DCBA")
TYPES = ("int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64")


def thermometers(url, points, temperature=-12.5, **device):
    """One device whose every point is the outdoor temperature of a substation of its own."""
    substations = {
        name: {"sensors": {"outdoor_temperature": f"d.{name}"}, "circuits": {"heating": {}}} for name in points
    }
    points = {name: {"unit": "°C", **point} for name, point in points.items()}
    site = site_from({"d": {"url": url, "every": "50 ms", "points": points, **device}}, **substations)
    return Simulation(site, outdoor=temperature, noise=False, bias=False)


def on_free_ports(name):
    text = (CONFIG / f"{name}.yaml").read_text(encoding="utf-8")
    tcp, udp = free_port(), free_port(socket.SOCK_DGRAM)
    text = re.sub(r"(tcp://127.0.0.1:)\d+", rf"\g<1>{tcp}", text)
    text = re.sub(r"(bacnet://127.0.0.1:)\d+", rf"\g<1>{udp}", text)
    text = re.sub(r"\n    (every|timeout): .*|every: 2 s, ", "", text)
    return parse_site(
        re.sub(r"\n    url:", "\n    every: 50 ms\n    url:", text).replace("{url:", "{every: 50 ms, url:")
    )


async def mbpoll(port, *options):
    """The values that it prints, or its complaint."""
    command = ("mbpoll", "-1", "-0", "-o", "10", "-p", str(port), *map(str, options), "127.0.0.1")
    process = await asyncio.create_subprocess_exec(*command, stdout=-1, stderr=-2)
    printed = (await process.communicate())[0].decode()
    return re.findall(r"^\[\d+\]:\s+(.+)", printed, re.MULTILINE) or printed


@pytest.mark.parametrize(
    ("order", "data"), [("ABCD", "47f12000"), ("CDAB", "200047f1"), ("BADC", "f1470020"), ("DCBA", "0020f147")]
)
def test_123456_as_a_float_in_each_order(order, data):
    assert encode(Point(holding=0, type="float32", order=order), 123456.0).hex() == data


async def test_mbpoll_reads_the_reference_site():
    simulation = Simulation(on_free_ports("reference"), load=0.8)
    port = simulation.site.devices["plc"].endpoint.port
    async with serve(simulation, 0):
        pressures = await mbpoll(port, "-a", 1, "-t", "4:float", "-B", "-r", 0, "-c", 2)
        (outdoor,) = await mbpoll(port, "-a", 1, "-t", 4, "-r", 20)
        meter = await mbpoll(port, "-a", 3, "-t", "3:float", "-r", 0, "-c", 3)
        beyond = await mbpoll(port, "-a", 1, "-t", 4, "-r", 27, "-c", 2)
    expected = [shown(simulation, f"plc.{side}_pressure") for side in ("supply", "return")]
    assert list(map(float, pressures)) == approx(expected, rel=1e-5)
    assert f"({round(10 * shown(simulation, 'plc.outdoor'))})" in outdoor
    expected = [shown(simulation, f"heating_meter.{point}") for point in ("flow", "supply", "return")]
    assert list(map(float, meter)) == approx(expected, rel=1e-5)
    assert "Illegal data address" in beyond


async def test_mbpoll_reads_long_integers_offsets_and_bits():
    port = free_port()
    points = {
        "high_first": {"input": 0, "type": "int32", "scale": 0.0001},
        "low_first": {"input": 2, "type": "int32", "scale": 0.0001, "order": "CDAB"},
        "shifted": {"holding": 0, "scale": 0.5, "offset": -50},
        "third_bit": {"holding": 1, "bit": 2, "offset": -13.5},
        "coil": {"coil": 9, "offset": -13.5},
        "clear": {"coil": 0, "offset": -12.5},
        "discrete": {"discrete": 3, "offset": -13.5},
    }
    async with serve(thermometers(f"modbus+tcp://127.0.0.1:{port}", points), 0):
        assert await mbpoll(port, "-t", "3:int", "-B", "-r", 0) == ["-125000"]
        assert await mbpoll(port, "-t", "3:int", "-r", 2) == ["-125000"]
        assert await mbpoll(port, "-t", 4, "-r", 0, "-c", 2) == ["75", "4"]
        assert await mbpoll(port, "-t", 0, "-r", 0, "-c", 10) == [*"0000000001"]
        assert await mbpoll(port, "-t", 1, "-r", 3) == ["1"]


@pytest.mark.parametrize("scheme", ["modbus+tcp", "modbus+rtu-tcp"])
async def test_the_gateway_reads_every_type_in_every_order(scheme):
    points = {
        f"{kind}_{order}": {"holding": 4 * place, "type": kind, "order": order, "scale": 0.01, "offset": -20}
        for place, (kind, order) in enumerate(product(TYPES, ORDERS))
    }
    points["in_parts"] = {"input": 0, "parts": [100, 1], "scale": 0.01, "offset": -20}
    points["in_kelvin"] = {"input": 2, "type": "float32", "unit_register": {"address": 9, "codes": {"3": "K"}}}
    simulation = thermometers(f"{scheme}://127.0.0.1:{free_port()}", points)
    async with serve(simulation, 0), polling(simulation.site) as polled:
        assert await polled.online("d") == approx(dict.fromkeys(points, -12.5), abs=1e-4)


async def test_the_gateway_reads_each_kind_of_bacnet_object():
    kinds = ("ai", "ao", "av", "lav", "iv", "piv", "msv", "acc")
    points = {kind: {"object": f"{kind}:7"} for kind in kinds} | {"bi": {"object": "bi:1", "offset": 11}}
    simulation = thermometers(f"bacnet://127.0.0.1:{free_port(socket.SOCK_DGRAM)}", points, 12)
    async with serve(simulation, 0), polling(simulation.site) as polled:
        assert await polled.online("d") == dict.fromkeys(points, 12)


@pytest.mark.parametrize("name", EXAMPLES)
async def test_polling_an_example_gives_what_the_pure_simulation_gives(name):
    simulation = Simulation(on_free_ports(name))
    async with serve(simulation, 0), polling(simulation.site) as polled:
        for device, state in simulation.devices().items():
            values = await polled.online(device)
            assert values == approx({point: state.readings[point].value for point in values})
            assert values


@pytest.mark.parametrize("profile", [name for name in built_in_profiles() if "mbus" not in name])
async def test_a_device_with_a_profile_answers_with_nothing_implausible(profile):
    device = {"url": f"modbus+tcp://127.0.0.1:{free_port()}", "profile": profile, "every": "50 ms"}
    device |= {"request_gap": "0 s", "connect_delay": "0 s", "points": list(load_profile(profile, CONFIG)[0].points)}
    simulation = Simulation(site_from({"d": device}, s={"circuits": {"c": {}}}))
    async with serve(simulation, 0), polling(simulation.site) as polled:
        values = await polled.online("d")
    assert values
    assert {point: polled.reason("d", point) for point, value in values.items() if value is None} == {}


async def test_faults_reach_the_wire_and_the_device_comes_back():
    data = on_free_ports("reference")
    quick = {name: device.model_copy(update={"timeout": 0.3}) for name, device in data.devices.items()}
    simulation = Simulation(data.model_copy(update={"devices": quick}))
    invalid = ("plc.outdoor", "plc.strainer_dp", "plc.heating_position", "air_handler.flow")
    async with serve(simulation, 0), polling(simulation.site) as polled:
        for point in invalid:
            simulation.inject(Fault("sensor_invalid", point))
        for device, point in (name.split(".") for name in invalid):
            await until(lambda d=device, p=point: polled.devices[d].current(p, simulation.now).faulty)
        offline = [simulation.inject(Fault("device_offline", name)) for name in ("main_meter", "air_handler")]
        for fault in offline:
            await polled.online(fault.subject, False)
        await polled.online("heating_meter")
        for fault in offline:
            simulation.lift(fault)
            await polled.online(fault.subject)


@pytest.mark.parametrize(("scheme", "framer"), [("modbus+tcp", FramerType.SOCKET), ("modbus+rtu-tcp", FramerType.RTU)])
async def test_a_write_is_refused_and_reading_goes_on(scheme, framer):
    port = free_port()
    async with (
        serve(thermometers(f"{scheme}://127.0.0.1:{port}", {"t": {"holding": 0}}, 7), 0),
        AsyncModbusTcpClient("127.0.0.1", port=port, framer=framer, timeout=30) as client,
    ):
        assert (await client.write_register(0, 99)).exception_code == 1
        assert (await client.read_holding_registers(0)).registers == [7]


async def test_it_keeps_time_at_its_speed():
    simulation = thermometers(f"modbus+tcp://127.0.0.1:{free_port()}", {"t": {"holding": 0}})
    async with serve(simulation, 10_000):
        await until(lambda: simulation.now.monotonic > 1000)


async def test_it_says_which_devices_it_leaves_out_and_why():
    points = {"t": {"holding": 0}}
    devices = {
        "near": {"url": f"modbus+tcp://localhost:{free_port()}", "points": points},
        "far": {"url": "modbus+tcp://192.0.2.1:502", "points": points},
        "serial": {"url": "modbus+rtu:///dev/ttyUSB0", "points": points},
        "export": {"points": {"t": {"column": "t"}}},
    }
    async with serve(Simulation(site_from(devices, s={"circuits": {"c": {}}})), 0) as served:
        assert list(served.addresses) == ["near"]
        assert "not a loopback address" in served.left_out["far"]
        assert "not modbus+rtu" in served.left_out["serial"]
        assert "recording" in served.left_out["export"]


@pytest.mark.parametrize(("scheme", "point"), [("modbus+tcp", {"holding": 0}), ("bacnet", {"object": "ai:1"})])
async def test_a_taken_port_is_named_and_is_free_again_afterwards(scheme, point):
    port = free_port(socket.SOCK_DGRAM if scheme == "bacnet" else socket.SOCK_STREAM)
    simulation = thermometers(f"{scheme}://127.0.0.1:{port}", {"t": point})
    for _ in range(2):
        async with serve(simulation, 0):
            with pytest.raises(KvwatchError, match=f"cannot serve d on 127.0.0.1:{port}: Address already in use"):
                await serve(simulation, 0).__aenter__()
