import asyncio
import logging

import pytest

from gateway.field.modbus.device import ModbusDevice
from gateway.field.polling import phases
from gateway.site.loader import parse_site
from tests.support.modbus_units import Units
from tests.support.polling import polling, until

POINTS = {"t": {"holding": 0, "type": "int16", "unit": "°C", "invalid": [32767]}}


def thermometer():
    return Units({1: {"holding": {0: 20}}})


async def test_each_device_keeps_its_own_pace_and_a_silent_one_slows_no_other():
    async with thermometer().on_tcp() as url, Units({}).on_tcp() as silent:
        devices = {
            "quick": {"url": url, "points": POINTS},
            "slow": {"url": url, "every": "1 h", "points": POINTS},
            "silent": {"url": silent, "timeout": "1 min", "points": POINTS},
            "recorded": {"points": {"t": {"column": "T"}}},
            "unused": {"url": url},
        }
        async with polling(**devices) as field:
            await field.polls("quick", 6)
            assert {name: state.online for name, state in field.devices.items() if state.polls} == {
                "quick": True,
                "slow": True,
            }
            assert field.calls["slow"] == 1 and field.devices["quick"].latency > 0


async def test_polls_longer_than_their_interval_are_skipped_and_counted():
    units = thermometer()
    units.deliver = lambda asked, frame, send: asyncio.get_running_loop().call_later(0.12, send, frame)
    async with units.on_tcp() as url, polling(plc={"url": url, "points": POINTS}) as field:
        await field.polls("plc", 4)
        state = field.devices["plc"]
        assert state.overruns >= 2 * state.polls and state.errors == 0
        assert len(units.asked) <= state.polls + 1


async def test_a_slowly_polled_device_is_asked_again_soon_after_a_failure(monkeypatch):
    monkeypatch.setattr("gateway.field.polling._LONGEST_BACK_OFF", 0.1)
    units = Units({})
    async with (
        units.on_tcp() as url,
        polling(plc={"url": url, "every": "1 h", "timeout": "100 ms", "points": POINTS}) as field,
    ):
        await field.polls("plc", 2)
        units.maps = thermometer().maps
        assert await field.online("plc") == {"t": 20}
        assert field.devices["plc"].overruns == 0


def test_a_substations_devices_share_a_phase_and_substations_are_spread():
    device = "{every: 2 s, points: {p: {column: p, unit: °C}}}"
    text = "devices:\n" + "".join(f"  {kind}{n}: {device}\n" for kind in "ab" for n in range(20)) + "substations:\n"
    for n in range(20):
        text += f"  s{n}:\n    sensors: {{supply_temperature: a{n}.p, return_temperature: b{n}.p}}\n"
        text += "    circuits: {c: {elements: [{name: v, kv: 1}]}}\n"
    assert phases(parse_site(text)) == {f"{kind}{n}": n % 2 for kind in "ab" for n in range(20)}


async def test_a_fault_is_logged_once_and_one_that_chatters_does_not_flood(caplog):
    caplog.set_level(logging.INFO, "gateway")
    units = thermometer()
    async with units.on_tcp() as url, polling(plc={"url": url, "every": "10 ms", "points": POINTS}) as field:
        for _ in range(8):
            for raw in (32767, 20):
                units.maps[1]["holding"][0] = raw
                await field.polls("plc", 3)
    fault, end = "plc.t: invalid value 32767: the sensor is absent or broken", "plc.t: reads well again"
    assert caplog.messages == [fault, end, fault, end, f"{fault}; it comes and goes, so it is now logged hourly", end]


async def test_a_defect_in_a_driver_does_not_end_polling(caplog):
    async def broken(self, readings):
        raise IndexError

    async with thermometer().on_tcp() as url, polling(plc={"url": url, "points": POINTS}) as field:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(ModbusDevice, "poll", broken)
            await until(lambda: field.devices["plc"].errors >= 2)
        assert await field.online("plc") == {"t": 20}
    assert sum(record.exc_info is not None for record in caplog.records) == 1
