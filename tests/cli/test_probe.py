import asyncio
import json
import re

import pytest
from bacpypes3.apdu import ReadPropertyMultipleRequest, ReadPropertyRequest, WhoIsRequest

from gateway.cli import main
from gateway.site.loader import parse_site
from tests.support import free_port
from tests.support.bacnet_device import BacnetDevice, analog_input
from tests.support.mbus_meters import Meter, Meters, telegram
from tests.support.modbus_units import Units, exception, words
from tests.support.polling import polling

PATIENT = ("--timeout", "5")
CELSIUS = {"scale": 0.1, "unit": "°C"}


@pytest.fixture
def probe(capsys):
    async def run(*words):
        status = await asyncio.to_thread(main, ["probe", *map(str, words)])
        printed = capsys.readouterr()
        return status, printed.out + printed.err

    return run


def site_file(folder, **devices):
    path = folder / "site.yaml"
    path.write_text(json.dumps({"devices": devices}, ensure_ascii=False))
    return path


async def polled_values(output):
    """What a gateway reads with the block that the probe printed."""
    async with polling(parse_site(output[output.index("\ndevices:") :])) as field:
        return {name: await field.online(name) for name in field.devices}


async def test_a_sound_site_shows_raw_and_decoded_values(probe, tmp_path):
    async with Units({1: {"holding": words(0, "h", -31)}}).on_tcp() as url:
        plc = {"url": url, "points": {"outdoor": {"holding": 0, "type": "int16", **CELSIUS}}}
        status, output = await probe(site_file(tmp_path, plc=plc, log={"points": {"t": {"column": "T"}}}))
    assert status == 0
    assert re.search(r"outdoor +holding 0 int16 +-31 +-3.1 °C +ok", output) and "log: not read" in output


@pytest.mark.parametrize(
    ("table", "point", "advice"),
    [
        (words(10, "f", 229, swap=True), {"type": "float32", "unit": "kPa"}, "word order: 'order: CDAB' gives 229 kPa"),
        (
            words(10, "ff", 61.37, 45.71),
            {"holding": 11, "type": "float32", "unit": "°C"},
            "off by one: 'holding: 10' gives 61.37 °C",
        ),
        (words(9, "h", 215), CELSIUS, "off by one: 'holding: 9' gives 21.5 °C"),
        (words(10, "h", -1), CELSIUS, "sign: 'type: int16' gives -0.1 °C"),
        (words(10, "h", 215), {"unit": "°C"}, "scale: 'scale: 0.1' gives 21.5 °C"),
        (words(10, "h", 6512), CELSIUS, "scale: 'scale: 0.01' gives 65.12 °C"),
        (words(10, "f", 65.5), CELSIUS | {"scale": 1}, "type: 'type: float32, order: ABCD' gives 65.5 °C"),
        (words(0, "h", 215), CELSIUS | {"holding": 40001}, "not the address: 'holding: 0' gives 21.5 °C"),
        (words(10, "h", 32767), CELSIUS | {"type": "int16"}, "add 'invalid: [32767]'"),
    ],
)
async def test_the_likely_fix_comes_first(probe, tmp_path, table, point, advice):
    units = Units({1: {"holding": table}})
    async with units.on_tcp() as url:
        status, output = await probe(site_file(tmp_path, plc={"url": url, "points": {"p": {"holding": 10, **point}}}))
    assert status == 1
    assert advice in re.search(r"likely .*", output)[0]
    assert "registers in hex" in output and {asked.function for asked in units.asked} <= {3, 4}


async def test_an_offline_device_is_named_and_one_device_can_be_chosen(probe, tmp_path):
    async with Units({1: {"holding": {0: 1}}}).on_tcp() as url:
        device = {"url": url, "points": {"p": {"holding": 0}}}
        path = site_file(tmp_path, up=device, down=device | {"url": f"modbus+tcp://127.0.0.1:{free_port()}"})
        status, output = await probe(path)
        assert status == 1 and "OFFLINE: cannot connect" in output
        assert (await probe(path, "--device", "up"))[0] == 0


async def test_modbus_units_are_found_and_the_block_reads_them(probe):
    units = Units(
        {
            2: {"holding": words(0, "ffh", 9.5, 33.25, -31) | {20: 587}},
            77: {"input": words(0, "f", 1040.5, swap=True) | words(2, "f", 102.75, swap=True)},
        }
    )
    units.answer = lambda asked: units.honest_answer(asked) or exception(asked, 11)
    async with units.on_tcp() as url:
        status, output = await probe(url, *PATIENT)
        assert status == 0 and "units that answer: 2, 77" in output
        assert re.search(r"4 +40005 +ffe1 +65505 +-31", output)
        assert await polled_values(output) == {
            "unit_2": {"holding_0": 9.5, "holding_2": 33.25, "holding_4": -31, "holding_20": 587},
            "unit_77": {"input_0": 1040.5, "input_2": 102.75},
        }
    assert {asked.function for asked in units.asked} == {3, 4}


async def test_a_range_of_a_serial_unit_is_listed(probe, tmp_path):
    async with Units({9: {"coil": {100: 0, 101: 1}}}).on("serial", tmp_path) as url:
        status, output = await probe(url, "--units", 9, "--table", "coil", "--range", "99-102", *PATIENT)
        assert status == 0 and await polled_values(output) == {"unit_9": {"coil_101": 1}}


async def test_a_search_that_runs_out_of_time_says_what_it_left_out(probe, monkeypatch):
    monkeypatch.setattr("gateway.cli.probe._SCAN_SECONDS", 0.1)
    async with Units({}).on_tcp() as url:
        status, output = await probe(url, "--timeout", "20 ms")
    assert status == 1 and "no unit answers" in output and re.search(r"add --units \d+-246", output)


async def test_a_profile_is_tried_on_a_url_and_the_block_keeps_what_reads_well(probe):
    units = Units({1: {"holding": words(10200, "3h", -310, 19200, 5512) | {11252: 5600}}})
    async with units.on_tcp() as url:
        status, output = await probe(url, "--profile", "danfoss-ecl-310", "--units", 1, *PATIENT)
        assert status == 0 and "not been tried on hardware" in output and "doubtful in the profile" in output
        expected = {"s1_temp": -3.1, "s3_temp": 55.12, "heating_flow_ref": 56}
        assert await polled_values(output) == {"danfoss_ecl_310": expected}


@pytest.mark.parametrize("behind", [None, (5, 12)])
async def test_bacnet_objects_are_listed_with_names_and_units(probe, behind):
    objects = [
        analog_input(1, 41.5, name="Return: °C\x1b[2J"),
        analog_input(2, 0.25, "cubic-meters-per-hour", name="Flow"),
        analog_input(3, 0.0, "percent", flags=(0, 1, 0, 0), name="flow"),
    ]
    async with BacnetDevice(objects, behind=behind) as ahu:
        status, output = await probe(ahu.url, *PATIENT, *(["--network", 5, "--mac", 12] if behind else []))
        assert status == 0 and "device 1200, 'AHU 1200'" in output and "\x1b" not in output
        assert re.search(r"analog-input:2 +Flow +0.25 +m3/h +ok", output) and "fault flag" in output
        assert {type(each) for each in ahu.app.requests} <= {
            ReadPropertyRequest,
            ReadPropertyMultipleRequest,
            WhoIsRequest,
        }
        assert await polled_values(output) == {"ahu_1200": {"return_c_2j": 41.5, "flow": 0.25, "flow_2": None}}


async def test_a_lone_meters_records_are_listed(probe, tmp_path):
    bus = Meters(Meter(telegram("043b 1f020000 443b 64000000 1f", 7), telegram("0459 b9270000 342b 00000000", 7)))
    async with bus.on("serial", tmp_path) as url:
        status, output = await probe(url, *PATIENT)
        assert status == 0 and "meter 12345678 KAM, primary address 7" in output
        assert re.search(r"flow +0.1 +m3/h +stored 1", output) and "error state" in output
        assert await polled_values(output) == {"meter_12345678": {"flow": 0.543, "supply_temperature": 101.69}}


async def test_meters_that_share_address_0_are_told_apart(probe):
    bus = Meters(Meter(telegram("043b 1f020000", 0, "01110000")), Meter(telegram("043b 64000000", 0, "72220000")))
    async with bus.on("tcp") as url:
        status, output = await probe(url, "--timeout", "200 ms")
        assert status == 0
        assert await polled_values(output) == {"meter_01110000": {"flow": 0.543}, "meter_72220000": {"flow": 0.1}}


async def test_profiles_are_listed_and_described(probe):
    assert "mbus-heat-meter" in (await probe())[1]
    output = (await probe("--profile", "belimo-energy-valve-v4"))[1]
    assert "implies 0.001" in output and "not been tried on hardware" in output and "Source: https://" in output


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["modbus://127.0.0.1"], "use modbus+tcp"),
        (["modbus+rtu:///nowhere/tty", "--instance", 5], "--instance: does not apply to Modbus"),
        (["modbus+rtu:///nowhere/tty", "--units", 0], "broadcast"),
        (["--profile", "danfos-ecl-310"], "did you mean 'danfoss-ecl-310'"),
        (["site.yaml", "--units", 1], "--units goes with a URL"),
        (["nowhere.yaml"], "cannot be read"),
    ],
)
async def test_bad_arguments_get_a_plain_message(probe, arguments, message):
    status, output = await probe(*arguments)
    assert status == 2 and message in output


async def test_a_profile_with_no_point_in_use_yet_is_read_whole_and_the_gateway_says_it_is_idle(
    probe, tmp_path, caplog
):
    async with Units({1: {"holding": words(10200, "h", -520)}}).on_tcp() as url:
        ecl = {"url": url, "profile": "danfoss-ecl-310"}
        status, output = await probe(site_file(tmp_path, ecl=ecl))
        async with polling(ecl=ecl):
            assert "ecl is not polled" in caplog.text
    assert status == 0
    assert re.search(r"s1_temp .* -5.2 °C +ok", output) and "None of these is polled yet" in output


@pytest.mark.parametrize(("target", "url"), [("127.0.0.1:1", "modbus+tcp://"), ("/dev/ttyNONE", "modbus+rtu://")])
async def test_a_bare_address_is_answered_with_its_urls(probe, target, url):
    status, output = await probe(target)
    assert status == 2 and url + target in output
