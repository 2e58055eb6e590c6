"""The simulator and the decoding, against programs that share no code with them."""

import asyncio
import re
import socket

import pytest
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from gateway.simulator.serving import serve
from gateway.simulator.simulation import Simulation
from gateway.site.loader import parse_site
from gateway.site.points import Point
from tests.support import REFERENCE_SITE, free_port
from tests.support.modbus_units import Units, words
from tests.support.polling import polling


async def mbpoll(target, unit, point):
    """The point's raw value. mbpoll takes the low word first unless told -B."""
    kind = {"float32": ":float", "int32": ":int"}.get(point.type, "")
    table = {"coil": 0, "discrete": 1, "input": 3, "holding": 4}[point.source]
    options = ["-1", "-0", "-o", "10", "-a", str(unit), "-r", str(point.span.start), "-t", f"{table}{kind}"]
    order = ["-B"] if kind and point.order == "ABCD" else []
    process = await asyncio.create_subprocess_exec("mbpoll", *options, *order, *target, stdout=asyncio.subprocess.PIPE)
    output = (await process.communicate())[0].decode()
    unsigned, signed = re.search(r"\]:\s+(\S+)(?: \((-\d+)\))?", output).groups()
    return float(signed if signed and point.type == "int16" else unsigned)


async def test_mbpoll_and_polling_agree_with_the_simulator_on_the_reference_site():
    port = free_port()
    text = REFERENCE_SITE.read_text().replace(":5020", f":{port}").replace(":47809", f":{free_port(socket.SOCK_DGRAM)}")
    site = parse_site(text)
    simulation = Simulation(site, seed=1)
    async with serve(simulation, speed=0), polling(site) as field:
        for name, device in site.devices.items():
            values = await field.online(name)
            simulated = {point: reading.value for point, reading in simulation.devices()[name].readings.items()}
            assert values == pytest.approx(simulated, rel=1e-6)
            for point_name, point in device.points.items() if device.endpoint.protocol == "modbus" else ():
                raw = await mbpoll(["-p", str(port), "127.0.0.1"], device.unit_id, point)
                assert raw * point.scale == pytest.approx(values[point_name], rel=1e-5)


async def test_mbpoll_and_polling_agree_over_a_serial_line(tmp_path):
    table = words(0, "fih", -12.5, -70_000, -3) | words(10, "f", 229.25, swap=True) | words(12, "i", 70_000, swap=True)
    points = {
        "a": {"holding": 0, "type": "float32"},
        "b": {"holding": 2, "type": "int32"},
        "c": {"holding": 4, "type": "int16"},
        "d": {"holding": 10, "type": "float32", "order": "CDAB"},
        "e": {"holding": 12, "type": "int32", "order": "CDAB"},
        "f": {"coil": 9},
    }
    async with Units({7: {"holding": table, "coil": {9: 1}}}).on("serial", tmp_path) as url:
        async with polling(plc={"url": url, "every": "1 h", "unit_id": 7, "points": points}) as field:
            values = await field.online("plc")
        target = ["-m", "rtu", "-P", "none", str(tmp_path / "tty-gateway")]
        assert {name: await mbpoll(target, 7, Point(**point)) for name, point in points.items()} == values


async def test_a_pymodbus_server_is_read_and_its_missing_unit_is_offline():
    port = free_port()
    data = [SimData(0, values=229.25, datatype=DataType.FLOAT32), SimData(4, values=-31, datatype=DataType.INT16)]
    server = ModbusTcpServer(SimDevice(1, simdata=data), address=("127.0.0.1", port))
    await server.serve_forever(background=True)
    device = {
        "url": f"modbus+tcp://127.0.0.1:{port}",
        "points": {"p": {"holding": 0, "type": "float32"}, "t": {"holding": 4, "type": "int16"}, "no": {"holding": 9}},
    }
    try:
        async with polling(plc=device, missing=device | {"unit_id": 2}) as field:
            assert await field.online("plc") == {"p": 229.25, "t": -31, "no": None}
            assert await field.online("missing", False) == {}
    finally:
        await server.shutdown()
