"""What is read, in which requests."""

import asyncio

import pytest

from tests.support.modbus_units import Asked, Units, exception, words
from tests.support.polling import polling, until

WIRES = pytest.mark.parametrize("wire", ["tcp", "rtu-tcp", "serial"])
# Each number's big-endian bytes, worked out by hand.
NUMBERS = {
    "int16": (-2, "fffe"),
    "uint16": (65534, "fffe"),
    "int32": (-16909061, "fefd fcfb"),
    "uint32": (0xF1020304, "f102 0304"),
    "int64": (-0x0001020304050608, "fffe fdfc fbfa f9f8"),
    "uint64": (0x0001020304050607, "0001 0203 0405 0607"),
    "float32": (229.0078125, "4365 0200"),
    "float64": (1.0000000000000002, "3ff0 0000 0000 0001"),
}


def in_order(text, order):
    registers = [word[2:] + word[:2] if order in ("BADC", "DCBA") else word for word in text.split()]
    return [int(word, 16) for word in (registers[::-1] if order in ("CDAB", "DCBA") else registers)]


def singles(*addresses):
    return {f"r{address}": {"holding": address} for address in addresses}


def own_numbers(*addresses):
    return {f"r{address}": address for address in addresses}


@WIRES
async def test_every_type_is_decoded_in_every_order(wire, tmp_path):
    table, points, expected = {}, {}, {}
    for kind, (number, text) in NUMBERS.items():
        for order in ("ABCD", "CDAB", "BADC", "DCBA"):
            points[f"{kind} {order}"] = {"input": len(table), "type": kind, "order": order}
            expected[f"{kind} {order}"] = number
            table |= dict(enumerate(in_order(text, order), len(table)))
    units = Units({1: {"input": table}})
    async with units.on(wire, tmp_path) as url, polling(plc={"url": url, "points": points}) as field:
        assert await field.online("plc") == expected
        assert set(units.asked) == {Asked(1, 4, 0, 80)}


@WIRES
async def test_coils_discrete_inputs_and_bits_are_read_and_nothing_is_written(wire, tmp_path):
    bits = {address: int(address in (3, 11)) for address in range(20)}
    units = Units({1: {"coil": bits, "discrete": bits, "holding": words(0, "HI", 72, 1 << 17), "input": {0: 5}}})
    points = {
        **{f"coil {address}": {"coil": address} for address in (3, 4, 11)},
        **{f"bit {bit}": {"holding": 0, "bit": bit} for bit in (0, 3, 6)},
        "high bit": {"holding": 1, "type": "uint32", "bit": 17},
        "discrete": {"discrete": 11},
        "input": {"input": 0},
    }
    async with units.on(wire, tmp_path) as url, polling(plc={"url": url, "points": points}) as field:
        values = await field.polls("plc", 2)
        assert [values[name] for name in points] == [1, 0, 1, 0, 1, 1, 1, 1, 5]
        assert {asked.function for asked in units.asked} == {1, 2, 3, 4}


@pytest.mark.parametrize(
    ("options", "requests"),
    [
        ({}, [(0, 6), (20, 2), (140, 1)]),
        ({"max_gap": 0}, [(0, 2), (5, 1), (20, 2), (140, 1)]),
        ({"max_gap": 125}, [(0, 22), (140, 1)]),
        ({"max_registers": 1}, [(0, 1), (1, 1), (5, 1), (20, 1), (21, 1), (140, 1)]),
        ({"blocks": [[0, 0], [1, 20]]}, [(0, 1), (1, 20), (21, 1), (140, 1)]),
    ],
)
async def test_neighbours_share_a_request_within_the_devices_limits(options, requests):
    units = Units({1: {"holding": {address: address for address in range(200)}}})
    addresses = (0, 1, 5, 20, 21, 140)
    async with units.on_tcp() as url, polling(plc={"url": url, "points": singles(*addresses), **options}) as field:
        assert await field.online("plc") == own_numbers(*addresses)
        assert sorted({asked[2:] for asked in units.asked}) == requests


@WIRES
async def test_a_block_with_a_hole_is_split_and_stays_split(wire, tmp_path):
    addresses = (11174, 11176, 11177)
    units = Units({1: {"holding": {address: address for address in addresses}}})
    async with units.on(wire, tmp_path) as url, polling(ecl={"url": url, "points": singles(*addresses)}) as field:
        assert await field.polls("ecl") == own_numbers(*addresses)
        await field.polls("ecl", 2)
        assert [asked[2:] for asked in units.asked[:5]] == [(11174, 4), *[(11174, 1), (11176, 2)] * 2]
        assert field.devices["ecl"].errors == 0


@WIRES
async def test_a_missing_address_says_so_with_both_numbers_and_the_rest_is_read(wire, tmp_path):
    units = Units({1: {"holding": {0: 0, 5: 5, 7: 7}}})
    points = singles(5, 6, 7, 40001) | {"coil": {"coil": 0}}
    async with units.on(wire, tmp_path) as url, polling(plc={"url": url, "points": points}) as field:
        assert await field.online("plc") == {"r5": 5, "r6": None, "r7": 7, "r40001": None, "coil": None}
        assert field.reason("plc", "r6") == "illegal address 6 (holding; a manual calls it 40007 or number 7)"
        assert field.reason("plc", "r40001").endswith("if 40001 is the manual's number, write 0")
        assert "no coil table" in field.reason("plc", "coil")
        assert field.devices["plc"].readings["r6"].faulty
        units.maps[1]["holding"][6] = 6
        assert (await field.polls("plc", 2))["r6"] == 6


async def test_bad_values_inside_a_good_block_leave_the_rest_standing():
    table = words(0, "hh", 32767, -1) | words(2, "f", 229, swap=True) | words(4, "IIh", 0x4F800000, 2**31, 215)
    temperature = {"unit": "°C", "scale": 0.1}
    points = {
        "sentinel": {"holding": 0, "type": "int16", "invalid": [32767], **temperature},
        "unsigned": {"holding": 1, **temperature},
        "swapped": {"holding": 2, "type": "float32", "unit": "kPa"},
        "float bits": {"holding": 4, "type": "float32", "invalid": [0x4F800000]},
        "integer bits": {"holding": 6, "type": "int32", "invalid": [0x80000000]},
        "good": {"holding": 8, "type": "int16", **temperature},
    }
    async with Units({1: {"holding": table}}).on_tcp() as url, polling(plc={"url": url, "points": points}) as field:
        assert await field.online("plc") == dict.fromkeys(points) | {"good": 21.5}
        assert [reading.faulty for reading in field.devices["plc"].readings.values()] == [True] * 5 + [False]


@pytest.mark.parametrize("refusal", ["exception 3", "exception 4", "a short reply", "silence"])
async def test_a_device_that_takes_only_small_reads_is_learnt(refusal):
    units = Units({1: {"holding": {address: address for address in range(8)}}})

    def answer(asked):
        if asked.count <= 2 or refusal == "a short reply":
            return units.honest_answer(asked._replace(count=min(2, asked.count)))
        return None if refusal == "silence" else exception(asked, int(refusal[-1]))

    units.answer = answer
    async with (
        units.on_tcp() as url,
        polling(plc={"url": url, "timeout": "150 ms", "points": singles(*range(8))}) as field,
    ):
        await until(lambda: field.values("plc") == own_numbers(*range(8)) and not field.devices["plc"].error)
        assert field.seen["plc"]["r7"] <= {7, None}


@pytest.mark.parametrize("wire", ["tcp", "serial"])
async def test_a_device_that_ignores_one_address_is_online_with_the_rest(wire, tmp_path):
    units = Units({1: {"holding": {1: 1, 50: 50}}})
    units.answer = lambda asked: None if asked.start == 0 else units.honest_answer(asked)
    async with (
        units.on(wire, tmp_path) as url,
        polling(plc={"url": url, "timeout": "150 ms", "points": singles(0, 1, 50)}) as field,
    ):
        await until(lambda: field.values("plc") == {"r0": None, "r1": 1, "r50": 50})
        assert field.reason("plc", "r0").startswith("no usable answer for address 0")
        await field.online("plc")


async def test_splits_learnt_while_a_controller_refused_everything_are_forgotten():
    units = Units({1: {"holding": {}}})
    async with units.on_tcp() as url, polling(plc={"url": url, "points": singles(0, 1, 2)}) as field:
        await field.polls("plc")
        units.maps[1]["holding"] = {0: 0, 1: 1, 2: 2}
        assert await field.polls("plc", 3) == own_numbers(0, 1, 2)
        assert units.asked[-1] == Asked(1, 3, 0, 3)


async def test_the_pauses_that_a_device_needs_are_kept():
    units = Units({1: {"holding": {0: 0, 50: 50, 100: 100}}})
    async with units.on_tcp() as url:
        started = asyncio.get_running_loop().time()
        device = {"url": url, "connect_delay": "200 ms", "request_gap": "50 ms", "points": singles(0, 50, 100)}
        async with polling(plc=device) as field:
            await field.polls("plc")
    first, second, third = units.times[:3]
    assert first - started >= 0.2 and second - first >= 0.05 and third - second >= 0.05
