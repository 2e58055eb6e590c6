"""Lines, converters and units that misbehave."""

import asyncio
import logging
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gateway.field.modbus.rtu import find_frame
from gateway.readings import Instant
from tests.support.modbus_units import Units, exception, with_crc
from tests.support.polling import polling, until
from tests.support.wires import Wire

WIRES = pytest.mark.parametrize("wire", ["tcp", "rtu-tcp", "serial"])
# Two requests whose replies look alike.
POINTS = {"a": {"holding": 0}, "b": {"holding": 100}}
RIGHT = {"a": 111, "b": 222}


def bus(*unit_ids):
    return Units(
        {unit: {"holding": dict.fromkeys(range(20), 111) | dict.fromkeys(range(100, 120), 222)} for unit in unit_ids}
    )


def device(url, **options):
    return {"url": url, "points": POINTS, **options}


def later(seconds, send, frame):
    asyncio.get_running_loop().call_later(seconds, send, frame)


def never_wrong(field, name):
    return all(field.seen[name].get(point, set()) <= {value, None} for point, value in RIGHT.items())


@WIRES
async def test_a_unit_that_is_off_backs_off_alone_and_is_found_again(wire, tmp_path):
    units = bus(1, 2, 4)
    async with (
        units.on(wire, tmp_path) as url,
        polling(**{f"u{n}": device(url, unit_id=n, timeout="400 ms") for n in (1, 2, 3, 4)}) as field,
    ):
        await field.polls("u3", 4)
        assert field.devices["u3"].error == "no answer from unit 3 within 0.4 s"
        assert all(field.calls[f"u{n}"] > 2 * field.calls["u3"] and field.values(f"u{n}") == RIGHT for n in (1, 2, 4))
        units.maps[3] = units.maps[1]
        assert await field.online("u3") == RIGHT


async def test_over_tcp_the_neighbours_are_polled_while_a_dead_unit_is_waited_for():
    units = bus(1, 2)
    async with units.on_tcp() as url, polling(live=device(url), dead=device(url, unit_id=2, timeout="1 min")) as field:
        await field.online("dead")
        del units.maps[2]
        await field.polls("live", 10)
        assert (field.devices["live"].errors, field.devices["dead"].errors, units.wire.accepted) == (0, 0, 1)


@pytest.mark.parametrize("reaction", ["ignores", "is busy", "hangs up"])
async def test_a_gateway_that_takes_one_request_at_a_time_loses_no_poll_to_a_dead_unit(reaction):
    units, loop, busy_until = bus(1), asyncio.get_running_loop(), 0

    def answer(asked):
        nonlocal busy_until
        if loop.time() >= busy_until:
            busy_until = loop.time() + (0.2 if asked.unit == 2 else 0)
            return units.honest_answer(asked)
        if reaction == "hangs up":
            busy_until = 0
            units.wire.hang_up()
        return exception(asked, 6) if reaction == "is busy" else None

    units.answer = answer
    async with (
        units.on_tcp() as url,
        polling(live=device(url, timeout="600 ms"), dead=device(url, unit_id=2, timeout="400 ms")) as field,
    ):
        await field.polls("dead", 3)
        assert field.devices["live"].polls > 0 and field.devices["live"].errors == 0


@WIRES
@pytest.mark.parametrize("late", [0, 100])
async def test_a_reply_that_comes_during_the_next_read_is_not_taken_for_its_answer(wire, late, tmp_path):
    units, held = bus(1), []

    def deliver(asked, frame, send):
        if held:
            send(held.pop())
            later(0.02, send, frame)
        elif asked.start == late and sum(each.start == late for each in units.asked) == 2:
            held.append(frame)
        else:
            send(frame)

    units.deliver = deliver
    async with units.on(wire, tmp_path) as url, polling(plc=device(url, timeout="200 ms")) as field:
        await until(lambda: field.devices["plc"].errors)
        await field.polls("plc", 3)
        assert await field.online("plc") == RIGHT
        assert never_wrong(field, "plc")


@pytest.mark.parametrize("wire", ["rtu-tcp", "serial"])
@pytest.mark.parametrize("stray", ["repeated", "out of turn"])
async def test_a_stray_rtu_reply_just_ahead_of_the_true_one_is_not_taken(wire, stray, tmp_path):
    units, strays = bus(1), []

    def deliver(asked, frame, send):
        if len(units.asked) == 3:
            strays.append(frame)
            if stray == "repeated":
                send(frame)
        elif strays and asked.start == 100 and (stray == "repeated" or len(units.asked) > 6):
            send(strays.pop() + frame)
        else:
            send(frame)

    units.deliver = deliver
    async with units.on(wire, tmp_path) as url, polling(plc=device(url, timeout="400 ms")) as field:
        await until(lambda: len(units.asked) > 3 and not strays)
        await field.polls("plc", 2)
        assert await field.online("plc") == RIGHT
        assert never_wrong(field, "plc")


async def test_registers_that_hold_the_same_value_cost_no_further_rtu_request():
    units = Units({1: {"holding": {0: 7, 100: 7}}})
    async with units.on("rtu-tcp", None) as url, polling(plc=device(url)) as field:
        assert await field.polls("plc", 2) == {"a": 7, "b": 7}
        assert [asked.start for asked in units.asked[:4]] == [0, 100, 0, 100]


@pytest.mark.parametrize("scheme", ["tcp", "rtu-tcp"])
async def test_a_device_that_hangs_up_on_a_missing_address_still_gives_the_others(scheme):
    units = bus(1)
    units.deliver = lambda asked, frame, send: send(None if asked.start == 50 else frame)
    async with units.on(scheme, None) as url, polling(plc=device(url, points=POINTS | {"c": {"holding": 50}})) as field:
        await until(lambda: field.values("plc") == RIGHT | {"c": None})
        assert field.devices["plc"].online and "address 50" in field.reason("plc", "c")


@WIRES
async def test_a_unit_that_falls_further_and_further_behind_gives_no_wrong_value(wire, tmp_path):
    units, chance, queue = bus(1, 2), random.Random(1), []

    def deliver(asked, frame, send):
        queue.append(frame)
        while queue and chance.random() < 0.7:
            send(queue.pop(0))

    units.deliver = deliver
    async with units.on(wire, tmp_path) as url:
        pace = {"timeout": "20 ms", "every": "10 ms"}
        async with polling(one=device(url, **pace), two=device(url, unit_id=2, **pace)) as field:
            await field.polls("one", 25)
            assert never_wrong(field, "one") and never_wrong(field, "two")
            assert field.devices["one"].errors > 0


@WIRES
async def test_whatever_is_done_to_replies_the_value_is_right_or_unknown_and_polling_recovers(wire, tmp_path, caplog):
    units, chance = bus(1, 2), random.Random(2)
    # TCP guards its own bytes, so only RTU sees flipped ones.
    damages = [
        lambda frame: frame,
        lambda frame: frame,
        lambda frame: frame + frame,
        lambda frame: frame[: chance.randrange(len(frame))],
        lambda frame: chance.randbytes(chance.randrange(1, 300)),
        lambda frame: chance.randbytes(3) + frame,
        lambda frame: frame + chance.randbytes(3),
        lambda frame: frame[:7] + b"\x04" + frame[8:] if wire == "tcp" else frame[:3] + b"\x55" + frame[4:],
    ]
    units.deliver = lambda asked, frame, send: send(chance.choice(damages)(frame))
    async with units.on(wire, tmp_path) as url:
        pace = {"timeout": "30 ms", "every": "10 ms"}
        async with polling(one=device(url, **pace), two=device(url, unit_id=2, **pace)) as field:
            await until(lambda: len(units.asked) > 120)
            del units.deliver
            await until(lambda: field.values("one") == field.values("two") == RIGHT and not field.devices["one"].error)
            assert never_wrong(field, "one") and never_wrong(field, "two")
    assert not [record for record in caplog.records if record.exc_info]
    assert len(caplog.records) <= 3 * 6


@pytest.mark.parametrize("trouble", ["echo", "pieces", "noise first", "one bad checksum"])
async def test_a_troubled_serial_line_costs_no_poll(trouble, tmp_path):
    units = bus(1)

    def deliver(asked, frame, send):
        if trouble == "echo":
            send(with_crc(bytes([1, 3, 0, asked.start, 0, asked.count])))
        elif trouble == "noise first":
            send(b"\x00\x01\x03\xff")
        elif trouble == "one bad checksum" and len(units.asked) == 1:
            frame = frame[:-1] + bytes([frame[-1] ^ 1])
        send(frame[:3])
        later(0.01, send, frame[3:])

    units.deliver = deliver
    async with units.on("serial", tmp_path) as url, polling(plc=device(url)) as field:
        assert await field.polls("plc", 2) == RIGHT
        assert field.devices["plc"].errors == 0


async def test_a_serial_bus_carries_one_request_at_a_time(tmp_path):
    units, in_flight = bus(1, 2, 3), []

    def deliver(asked, frame, send):
        in_flight.append(len(units.asked) - len(answered))
        later(0.01, lambda data: (answered.append(data), send(data)), frame)

    answered, units.deliver = [], deliver
    async with (
        units.on("serial", tmp_path) as url,
        polling(**{f"u{n}": device(url, unit_id=n) for n in (1, 2, 3)}) as field,
    ):
        await field.polls("u3", 3)
    assert set(in_flight) == {1}


async def test_a_serial_adapter_that_is_unplugged_is_opened_again(tmp_path):
    async with polling(plc=device(f"modbus+rtu://{tmp_path}/tty-gateway", timeout="200 ms")) as field:
        for _ in range(2):
            await until(lambda: "no such file" in (field.devices["plc"].error or ""))
            async with bus(1).on("serial", tmp_path):
                assert await field.online("plc") == RIGHT


@pytest.mark.parametrize("scheme", ["tcp", "rtu-tcp"])
async def test_a_device_that_is_down_at_start_or_restarts_is_picked_up(scheme, caplog):
    caplog.set_level(logging.INFO, "gateway")
    units = bus(1)
    wire = Wire(units.handle_tcp if scheme == "tcp" else units.handle_rtu)
    async with polling(plc=device(f"modbus+{scheme}://127.0.0.1:{wire.port}", timeout="500 ms")) as field:
        state = field.devices["plc"]
        await field.polls("plc", 3)
        assert (state.online, state.errors) == (False, state.polls)
        await wire.start()
        assert await field.online("plc") == RIGHT
        refused = f"plc: cannot connect to 127.0.0.1:{wire.port}: connection refused"
        assert caplog.messages == [refused, "plc: answers again"]

        wire.forget_connections()
        assert await field.online("plc", False) == RIGHT
        await until(lambda: state.current("a", Instant.now()).value is None)
        await field.online("plc")
        assert wire.accepted == 2
        await wire.stop()


@pytest.mark.parametrize("scheme", ["tcp", "rtu-tcp"])
@pytest.mark.parametrize("when", ["after each reply", "instead of a reply"])
async def test_a_connection_that_the_device_closed_costs_no_poll(scheme, when, caplog):
    units = bus(1)

    def deliver(asked, frame, send):
        if when == "after each reply" or len(units.asked) % 7:
            send(frame)
        if when == "after each reply" or not len(units.asked) % 7:
            send(None)

    units.deliver = deliver
    async with units.on(scheme, None) as url, polling(plc=device(url)) as field:
        assert await field.polls("plc", 8) == RIGHT
        assert (field.devices["plc"].errors, caplog.messages) == (0, [])


@pytest.mark.parametrize("scheme", ["tcp", "rtu-tcp"])
async def test_hanging_up_that_is_noticed_only_after_the_next_request_costs_no_poll(scheme):
    units, used = bus(1, 2), set()

    def deliver(asked, frame, send):
        send(None if send in used else frame)
        used.add(send)

    units.deliver = deliver
    async with units.on(scheme, None) as url, polling(one=device(url), two=device(url, unit_id=2)) as field:
        assert await field.polls("one", 4) == await field.polls("two") == RIGHT
        assert field.devices["one"].errors == field.devices["two"].errors == 0


@pytest.mark.parametrize("scheme", ["tcp", "rtu-tcp"])
async def test_a_stray_byte_after_every_reply_costs_no_poll(scheme):
    units = bus(1)
    units.deliver = lambda asked, frame, send: send(frame + b"\xff")
    async with units.on(scheme, None) as url, polling(plc=device(url)) as field:
        assert await field.polls("plc", 3) == RIGHT
        assert field.devices["plc"].errors == 0


async def test_units_share_one_connection_and_can_leave_it_to_another_master_between_polls():
    units = bus(1, 2)
    async with units.on_tcp() as url:
        async with polling(one=device(url), two=device(url, unit_id=2)) as field:
            await field.polls("two", 3)
            assert units.wire.accepted == 1
        await until(lambda: not units.wire.connections)
        async with polling(one=device(url, every="1 h", close_after_poll=True), two=device(url, every="1 h")) as field:
            await field.online("two")
            await until(lambda: not units.wire.connections)
            assert units.wire.accepted == 2


@pytest.mark.parametrize(("code", "reason"), [(4, "reports a failure"), (6, "is busy"), (11, "not answer its gateway")])
async def test_a_unit_that_gives_only_errors_is_offline_with_the_reason(code, reason):
    units = bus(1)
    units.answer = lambda asked: exception(asked, code)
    async with units.on_tcp() as url, polling(plc=device(url)) as field:
        assert await field.polls("plc", 3) == {}
        assert field.devices["plc"].online is False and reason in field.devices["plc"].error


async def test_another_units_reply_is_not_taken():
    units = bus(1)
    units.deliver = lambda asked, frame, send: send(frame[:6] + b"\x09" + frame[7:])
    async with units.on_tcp() as url, polling(plc=device(url)) as field:
        assert await field.online("plc", False) == {}
        assert field.devices["plc"].error == "unit 9 answered a request for unit 1"


@pytest.mark.parametrize("itself", [b"\x00", b"\xff"])
async def test_a_tcp_device_may_answer_as_itself_whatever_unit_was_asked(itself):
    units = bus(1)
    units.deliver = lambda asked, frame, send: send(frame[:6] + itself + frame[7:])
    async with units.on_tcp() as url, polling(plc=device(url)) as field:
        assert await field.polls("plc") == RIGHT


async def test_a_reply_cut_short_is_not_filled_up_with_the_next_one():
    units, cut = bus(1, 2), []

    def deliver(asked, frame, send):
        if asked.unit == 2 and len(units.asked) > 8:
            cut.append(frame[:-2])
        else:
            send((cut.pop() if cut else b"") + frame)

    units.deliver = deliver
    async with units.on_tcp() as url, polling(one=device(url), two=device(url, unit_id=2)) as field:
        await field.online("two", False)
        assert never_wrong(field, "one") and never_wrong(field, "two")


@settings(max_examples=400)
@given(st.binary(max_size=40), st.binary(min_size=2, max_size=20), st.integers(0, 200))
def test_an_rtu_frame_is_found_after_noise_and_never_with_a_flipped_bit(noise, data, bit):
    pdu = bytes([3, len(data)]) + data
    frame = bytearray(with_crc(b"\x07" + pdu))
    assert find_frame(noise + frame, 7, 3) == (pdu, len(noise) + len(frame))
    frame[bit // 8 % len(frame)] ^= 1 << bit % 8
    assert find_frame(bytes(frame), 7, 3) is None
