"""Each built-in profile against a device laid out as its sources describe."""

import pytest

from tests.support.mbus_meters import Meter, Meters, telegram
from tests.support.modbus_units import Units, words
from tests.support.polling import polling


def filled(*blocks):
    return {address: 0 for first, last in blocks for address in range(first, last + 1)}


def device(url, profile, points):
    return {"url": url, "profile": profile, "points": list(points)}


async def test_danfoss_ecl_reads_only_the_points_in_use_and_never_a_missing_pnu():
    table = filled((10200, 10215)) | words(10200, "7h", -310, 19200, 5512, 0, 4000, 0, 1)
    table |= {11252: 5600, 11254: 4500} | words(6055, "hhII", 9010, 4520, 10605, 553)
    units = Units({1: {"holding": table}})
    expected = {
        "s1_temp": -3.1,
        "s2_temp": None,
        "s5_temp": 40,
        "s7_input": None,
        "heating_flow_ref": 56,
        "heating_return_limit": 45,
        "meter2_flow": 1060.5,
        "meter2_power": 55.3,
    }
    async with units.on_tcp() as url, polling(ecl=device(url, "danfoss-ecl-310", expected)) as field:
        assert await field.polls("ecl") == expected
        assert [asked[2:] for asked in units.asked[:4]] == [(6057, 4), (10200, 7), (11252, 1), (11254, 1)]


async def test_kamstrup_converts_by_its_unit_registers_and_distrusts_power_without_a_sensor():
    table = filled((0, 120)) | words(0, "5f", 543, 0, 0.25, 101.5, 46.25) | words(20, "fxxxxI", 37.5, 0x4F800000)
    table |= {82: 41, 84: 23, 92: 3, 94: 3, 108: 99}
    expected = {"flow_v1": 0.543, "power": 250, "t1": 101.5, "t2": 46.25, "heat_energy_e1": 37500}
    wanted = ["flow_v1", "power", "heat_energy_e1", "cooling_energy_e3", "volume_v1"]
    async with (
        Units({1: {"input": table}}).on_tcp() as url,
        polling(m=device(url, "kamstrup-multical-403-603-803", wanted)) as field,
    ):
        assert await field.online("m") == pytest.approx(expected | {"cooling_energy_e3": None, "volume_v1": None})
        assert "unknown unit code 99" in field.reason("m", "volume_v1")
        table |= words(4, "ff", 0, 185)
        values = await field.polls("m", 2)
        assert (values["t1"], values["power"]) == (None, None)
        assert field.reason("m", "power") == "not to be trusted while t1 is faulty"
        assert [field.devices["m"].readings[name].faulty for name in ("t1", "power")] == [True, False]


async def test_samson_adds_decimal_parts_and_distrusts_a_meter_that_it_cannot_reach(tmp_path):
    table = filled((9, 30), (98, 124), (6499, 6529)) | words(9, "h", -52) | {12: 32767, 106: 43}
    table |= words(6505, "4H", 0, 1060, 500, 1) | words(6517, "4H", 1, 2345, 678, 0) | words(6522, "HH", 98, 70)
    units = Units({255: {"holding": table, "coil": filled((0, 20))}})
    expected = {"outdoor_af1": -5.2, "flow_vf1": None, "rk1_control_signal": 43}
    meter = {"meter1_flow": 1.0605, "meter1_energy": 12_345_678, "meter1_flow_temp": 98.07}
    flags = {"meter1_comm_fault": 0, "meter1_fault": 0}
    async with (
        units.on("serial", tmp_path) as url,
        polling(trovis=device(url, "samson-trovis-557x", expected | meter)) as field,
    ):
        assert await field.online("trovis") == pytest.approx(expected | meter | flags)
        assert (255, 3, 6505, 19) in units.asked
        units.maps[255]["coil"][9] = 1
        assert await field.polls("trovis", 2) == expected | dict.fromkeys(meter) | flags | {"meter1_comm_fault": 1}


async def test_belimo_sends_the_low_word_first_and_grundfos_the_high():
    valve = filled((0, 124)) | {4: 6250, 7: 45, 19: 7012} | words(33, "I", 75_500, swap=True)
    pump = filled((200, 340)) | {200: 64, 300: 450, 301: 0xFFFF, 321: 33315} | words(311, "I", 70_000)
    valve_values = {"relative_position": 62.5, "flow": 0.45, "t1_remote": 70.12, "heating_power": 75.5}
    pump_values = {"running": 1, "head": 0.45, "flow": None, "liquid_temp": 333.15, "power": 70_000}
    async with Units({1: {"holding": valve}, 2: {"input": pump}}).on_tcp() as url:
        devices = {
            "valve": device(url, "belimo-energy-valve-v4", valve_values),
            "pump": device(url, "grundfos-cim-200-500", pump_values) | {"unit_id": 2},
        }
        async with polling(**devices) as field:
            assert (await field.online("valve"), await field.online("pump")) == (valve_values, pump_values)


async def test_the_generic_heat_meter_gives_what_the_meter_has():
    bus = Meters(Meter(telegram("043b 1f020000 0459 b9270000")))
    expected = {"flow": 0.543, "supply_temperature": 101.69, "power": None}
    async with bus.on("tcp") as url, polling(m=device(url, "mbus-heat-meter", expected)) as field:
        assert await field.online("m") == expected
