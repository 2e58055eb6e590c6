import asyncio
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gateway.field.driver import BadAnswer
from gateway.field.mbus.frames import find_reply, parse_telegram
from tests.support import public_data
from tests.support.mbus_meters import Meter, Meters, long_frame, telegram
from tests.support.polling import polling, site_of

WIRES = pytest.mark.parametrize("wire", ["tcp", "serial"])
FLOW_543, FLOW_100, POWER_34_7, SUPPLY_101_69 = "043b 1f020000", "043b 64000000", "042d 5b010000", "0459 b9270000"
MORE = "1f"
# libmbus's name for each quantity, and how many of its units make one of ours.
QUANTITIES = {
    "flow": ("Volume flow", 1),
    "power": ("Power", 1000),
    "supply_temperature": ("Flow temperature", 1),
    "return_temperature": ("Return temperature", 1),
    "temperature_difference": ("Temperature difference", 1),
    "energy": ("Energy", 1000),
    "volume": ("Volume", 1),
}


def records(*names):
    return {name: {"record": name} for name in names}


def reference_values(path):
    found = [dict(re.findall(r"<(\w+)>(.*)</", text)) for text in path.read_text("latin-1").split("<DataRecord")[1:]]
    if found[0]["Function"] == "Actual value":
        assert [record["Unit"] for record in found] == ["kWh", "l"]
        return dict.fromkeys(QUANTITIES) | {
            "energy": float(found[0]["Value"]),
            "volume": float(found[1]["Value"]) / 1e3,
        }
    present = [
        record
        for record in found
        if record.get("Function") == "Instantaneous value"
        and all(record.get(key, "0") == "0" for key in ("StorageNumber", "Tariff", "Device"))
    ]
    return {
        name: next((float(each["Value"]) / factor for each in present if each["Quantity"] == quantity), None)
        for name, (quantity, factor) in QUANTITIES.items()
    }


async def test_22_real_telegrams_give_the_present_values_that_libmbus_finds():
    paths = sorted(public_data("mbus").glob("*.hex"))
    assert len(paths) == 22
    for path in paths:
        bus = Meters(Meter(bytes.fromhex(path.read_text())))
        async with (
            bus.on("tcp") as url,
            polling(m={"url": url, "unit_id": 254, "points": records(*QUANTITIES)}) as field,
        ):
            values = await field.online("m")
            assert values == pytest.approx(reference_values(path.with_suffix(".norm.xml")), abs=1e-6), path.name
            assert all(field.reason("m", name) for name, value in values.items() if value is None)


@pytest.mark.parametrize(
    ("record", "reason", "faulty"),
    [
        ("443b 64000000", "only: stored 1", False),
        ("84013b 64000000", "only: stored 2", False),
        ("84103b 64000000", "only: tariff 1", False),
        ("84403b 64000000", "only: subunit 1", False),
        ("143b 64000000", "only: maximum", False),
        ("04bb50 64000000", "only: extension 0x50", False),
        ("04bbff07 64000000", "only: extension 0x7f", False),
        (POWER_34_7, "no present flow", False),
        ("343b 64000000", "error state", True),
        ("04bb18 64000000", "error state", True),
        ("0b3b ddb4eb", "error code", True),
        ("043b 00000080", "error code", True),
        ("053b 0000c07f", "not a number", True),
    ],
)
async def test_only_the_meters_own_present_value_is_taken(record, reason, faulty):
    bus = Meters(Meter(telegram(record)), Meter(telegram(record + FLOW_543, 2)))
    async with bus.on("tcp") as url:
        meter = {"url": url, "points": records("flow")}
        async with polling(without=meter, after=meter | {"unit_id": 2}) as field:
            assert await field.online("without") == {"flow": None}
            assert reason in field.reason("without", "flow")
            assert field.devices["without"].readings["flow"].faulty is faulty
            if not faulty or reason == "error state":
                assert await field.online("after") == {"flow": 0.543}


@pytest.mark.parametrize(
    ("record", "point", "value"),
    [
        (FLOW_543, {"record": "flow", "unit": "l/h"}, 543),
        ("0244 0500", {"record": "flow"}, 0.3),
        ("02bb74 e803", {"record": "flow"}, 0.01),
        ("040f 24000000", {"record": "energy", "unit": "kWh"}, 100),
        ("04fb09 02000000", {"record": "energy", "unit": "GJ"}, 2),
        ("04fb0d e8030000", {"record": "energy"}, 1163),
        ("04863c 07000000", {"record": "cooling_energy"}, 7),
        ("02fb5b d400", {"record": "supply_temperature"}, 100),
        ("02fb63 1200", {"record": "temperature_difference"}, 10),
        ("0261 2c01", {"record": "temperature_difference", "unit": "°C"}, 3),
        ("0269 5802", {"record": "pressure", "unit": "kPa abs"}, 701.325),
        ("2f2f 0d78 03 313233 0d3b d2 3412", {"record": "flow"}, -1.234),
    ],
)
async def test_the_meters_unit_is_converted_to_the_points(record, point, value):
    async with (
        Meters(Meter(telegram(record))).on("tcp") as url,
        polling(m={"url": url, "points": {"p": point}}) as field,
    ):
        assert await field.online("m") == {"p": pytest.approx(value)}


@WIRES
async def test_meters_share_a_bus_by_primary_and_secondary_address(wire, tmp_path):
    bus = Meters(
        Meter(telegram(FLOW_543, 5, "11111111")),
        Meter(telegram(FLOW_100, 0, "02222222")),
        Meter(telegram("043b 07000000", 0, "33333333")),
    )
    async with bus.on(wire, tmp_path) as url:
        meter = {"url": url, "points": records("flow")}
        addresses = {
            "a": {"unit_id": 5},
            "b": {"secondary_address": "02222222"},
            "c": {"secondary_address": "333333332D2C0804"},
            "off": {"unit_id": 9, "timeout": "50 ms"},
            "clash": {"unit_id": 0, "timeout": "50 ms"},
        }
        async with polling(**{name: meter | address for name, address in addresses.items()}) as field:
            assert [(await field.online(name))["flow"] for name in "abc"] == [0.543, 0.1, 0.007]
            assert await field.online("off", False) == await field.online("clash", False) == {}
    assert {request[1] if len(request) == 5 else request[6] for request in bus.asked} <= {0x40, 0x5B, 0x7B, 0x52}


@WIRES
@pytest.mark.parametrize("restarts", [True, False])
async def test_telegrams_are_read_until_every_point_is_found(wire, restarts, tmp_path):
    frames = [telegram(each) for each in (FLOW_543 + MORE, "443b 64000000" + POWER_34_7 + MORE, SUPPLY_101_69)]
    bus = Meters(Meter(*frames, restarts=restarts))
    async with bus.on(wire, tmp_path) as url, polling(m={"url": url, "points": records("flow", "power")}) as field:
        await field.polls("m", 4)
        assert field.seen["m"] == {"flow": {0.543}, "power": {34.7}}
        assert not restarts or [request[1] for request in bus.asked[:6]] == [0x40, 0x7B, 0x5B] * 2


async def test_a_meter_that_always_promises_more_is_not_read_for_ever():
    bus = Meters(Meter(telegram(FLOW_543 + MORE)))
    async with (
        bus.on("tcp") as url,
        polling(m={"url": url, "every": "1 h", "points": records("flow", "power")}) as field,
    ):
        assert await field.online("m") == {"flow": 0.543, "power": None}
        assert len(bus.asked) == 3


@WIRES
@pytest.mark.parametrize("trouble", ["echo", "noise", "pieces", "a damaged telegram", "a repeated telegram"])
async def test_a_troubled_line_costs_no_poll(wire, trouble, tmp_path):
    bus = Meters(Meter(telegram(FLOW_543 + MORE), telegram(POWER_34_7)))

    def deliver(request, reply, send):
        if trouble == "pieces":
            for index in range(0, len(reply), 7):
                asyncio.get_running_loop().call_later(index / 1000, send, reply[index : index + 7])
        elif trouble == "a repeated telegram":
            send((bus.meters[0].telegrams[0] if len(bus.asked) == 3 else b"") + reply)
        elif trouble == "a damaged telegram":
            send(reply.replace(b"\x5b\x01", b"\x5b\x02") if len(bus.asked) == 3 else reply)
        else:
            send((request if trouble == "echo" else b"\x00\x68\xff") + reply)

    bus.deliver = deliver
    async with (
        bus.on(wire, tmp_path) as url,
        polling(m={"url": url, "timeout": "1 s", "points": records("flow", "power")}) as field,
    ):
        assert await field.polls("m") == {"flow": 0.543, "power": 34.7}


@pytest.mark.parametrize(
    ("reply", "reason"),
    [
        (telegram(FLOW_100, address=2), "at address 2 answered for"),
        (telegram(FLOW_100[:-2]), "middle of a record"),
        (long_frame(bytes.fromhex("08 01 70 08")), "application error 8"),
        (long_frame(bytes.fromhex("08 01 72 78563412 2d2c 08 04 00 00 1005" + FLOW_100)), "encrypted"),
    ],
)
async def test_a_reply_that_cannot_be_trusted_gives_no_value(reply, reason):
    bus = Meters(Meter(telegram(FLOW_543)))
    bus.deliver = lambda request, honest, send: send(honest if len(honest) == 1 else reply)
    async with bus.on("tcp") as url, polling(m={"url": url, "timeout": "500 ms", "points": records("flow")}) as field:
        assert await field.online("m", False) == {}
        assert reason in field.devices["m"].error


async def test_a_converter_that_hangs_up_after_each_telegram_costs_no_poll():
    bus = Meters(Meter(telegram(POWER_34_7 + MORE), telegram(FLOW_543)))
    bus.deliver = lambda request, reply, send: (send(reply), len(reply) > 1 and send(None))
    async with bus.on("tcp") as url, polling(m={"url": url, "points": records("flow")}) as field:
        assert await field.polls("m", 4) == {"flow": 0.543}
        assert field.devices["m"].errors == 0


async def test_a_meter_that_never_acknowledges_is_still_read():
    bus = Meters(Meter(telegram(FLOW_543)))
    bus.deliver = lambda request, reply, send: len(reply) > 1 and send(reply)
    async with bus.on("tcp") as url, polling(m={"url": url, "timeout": "200 ms", "points": records("flow")}) as field:
        assert await field.online("m") == {"flow": 0.543}


def test_the_default_pace_spares_the_battery():
    assert site_of(m={"url": "mbus:///dev/ttyUSB1", "points": records("flow")}).devices["m"].every == 900


@settings(max_examples=1500)
@given(st.sampled_from([0x70, 0x72, 0x73, 0x78, 0x7A, 0x00]), st.binary(max_size=80))
def test_any_telegram_is_either_understood_or_refused(kind, data):
    body, _ = find_reply(long_frame(bytes([8, 1, kind]) + data))
    try:
        found = parse_telegram(body).records
    except BadAnswer as refusal:
        assert str(refusal).startswith("the meter")
    else:
        assert all(record.value is None or isinstance(record.value, float) for record in found)


@settings(max_examples=300)
@given(st.binary(max_size=30), st.integers(0, 26), st.integers(1, 255))
def test_a_frame_is_found_after_noise_and_never_with_a_damaged_byte(noise, position, flip):
    frame = bytearray(telegram(FLOW_543))
    assert find_reply(noise + frame)[0] == frame[4:-2]
    frame[position] ^= flip
    assert find_reply(bytes(frame)) is None
