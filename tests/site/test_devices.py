import pytest

from gateway.site.device_urls import Endpoint, parse_url
from gateway.site.devices import Accuracy
from gateway.site.loader import SiteError, parse_site

MODBUS, BACNET, MBUS = "url: 'modbus+tcp://plc'", "url: 'bacnet://ahu'", "url: 'mbus:///dev/ttyUSB1'"


def device(settings):
    return parse_site(f"devices:\n  d: {{{settings}}}\n").devices["d"]


@pytest.mark.parametrize(
    ("url", "endpoint"),
    [
        ("modbus+tcp://PLC.local", Endpoint("modbus+tcp", "plc.local", 502)),
        ("modbus+rtu-tcp://[::1]:4001/", Endpoint("modbus+rtu-tcp", "::1", 4001)),
        ("modbus+rtu:///dev/ttyUSB0", Endpoint("modbus+rtu", path="/dev/ttyUSB0", baud=19200)),
        (
            "modbus+rtu:///dev/x?baud=9600&parity=none&stop_bits=2",
            Endpoint("modbus+rtu", "", 0, "/dev/x", 9600, "N", 2),
        ),
        ("mbus:///dev/x?baudrate=300&stopbits=2&bytesize=8", Endpoint("mbus", "", 0, "/dev/x", 300, "E", 2)),
        ("bacnet://ahu", Endpoint("bacnet", "ahu", 47808)),
        ("mbus:///dev/ttyUSB1", Endpoint("mbus", path="/dev/ttyUSB1", baud=2400)),
        ("mbus+tcp://converter:10001", Endpoint("mbus+tcp", "converter", 10001)),
    ],
)
def test_urls_get_their_protocols_defaults(url, endpoint):
    assert parse_url(url) == endpoint


@pytest.mark.parametrize(
    ("settings", "key", "words"),
    [
        ("url: '192.168.1.20'", "url", "not a device URL"),
        ("url: 'modbus://plc'", "url", "use modbus+tcp, modbus+rtu-tcp or modbus+rtu"),
        ("url: 'modbus+tcp://plc:99999'", "url", "port from 1 to 65535"),
        ("url: 'modbus+tcp://plc?unit=2'", "url", "only a host and a port"),
        ("url: 'modbus+tcp://[plc'", "url", "write it like"),
        ("url: 'mbus+tcp://converter'", "url", "needs a port"),
        ("url: 'modbus+rtu://dev/ttyUSB0'", "url", "three slashes"),
        ("url: 'modbus+rtu:///dev/x?speed=9600'", "url", "baud, parity, stop_bits"),
        ("url: 'modbus+rtu:///dev/x?bytesize=7'", "url", "8 data bits"),
        (f"{MBUS}, address: 5", "address", "did you mean 'unit_id'"),
        ("points: {p: {holding: 1, type: float}}", "points.p.type", "float32"),
        ("points: {p: {holding: 1, type: bool}}", "points.p.type", "add 'bit'"),
        ("points: {p: {holding: '1,5'}}", "points.p.holding", "a whole number"),
        ("url: 'modbus+rtu:///dev/x?parity=X'", "url", "N, E or O"),
        ("url: 'modbus+rtu:///dev/x', unit_id: 0", "unit_id", "broadcast"),
        ("url: 'bacnet://', instance: 5", "url", "local_address or bbmd"),
        (f"{MODBUS}, every: 0 s", "every", "at least 10 ms"),
        (f"{MODBUS}, unit_id: 256", "unit_id", "255"),
        (f"{MODBUS}, instance: 5", "instance", "does not apply to Modbus"),
        (f"{BACNET}, mac: 5", "mac", "network and mac"),
        (f"{BACNET}, local_address: eth0", "local_address", "IPv4 address"),
        (f"{MBUS}, unit_id: 253", "unit_id", "0 to 250"),
        (f"{MBUS}, secondary_address: 123456789", "secondary_address", "8 digits"),
        ("points: {p: {unit: kPa}}", "points.p", "nowhere to read from"),
        ("points: {p: {holding: 1, input: 1}}", "points.p", "exactly one source"),
        ("points: {p: {holding: 400001}}", "points.p.holding", "a manual's 400001 is 0"),
        ("points: {p: {holding: 65535, type: float32}}", "points.p", "past the last address"),
        ("points: {p: {holding: 1, bit: 16}}", "points.p", "no bit 16"),
        ("points: {p: {coil: 1, bit: 0}}", "points.p", "'bit' is for holding and input"),
        ("points: {p: {holding: 1, scale: 0}}", "points.p.scale", "scale of 0"),
        ("points: {p: {holding: 1, unit: kPaa2}}", "points.p.unit", "not a known unit"),
        ("points: {p: {holding: 1, unit: l/h, accuracy: 2 %}}", "points.p.accuracy", "'2 % of reading'"),
        ("points: {p: {holding: 1, unit: °C, accuracy: 1 kPa}}", "points.p.accuracy", "does not fit"),
        ("points: {p: {holding: 1, plausible: [5, 1]}}", "points.p.plausible", "least value first"),
        ("points: {p: {holding: 1, needs: [q]}}", "points.p.needs", "no point 'q'"),
        ("points: {p: {input: 1, unit: kW, unit_register: {address: 2, codes: {1: l/h}}}}", "points.p", "converted"),
        ("points: {p: {object: 'analog-inptu:1'}}", "points.p.object", "did you mean 'analog-input'"),
        ("points: {p: {record: flwo}}", "points.p.record", "did you mean 'flow'"),
        ("points: {p: {record: flow, unit: kW}}", "points.p", "not of volume flow"),
        (f"{BACNET}, points: {{p: {{holding: 1}}}}", "points.p.holding", "cannot be read over BACnet; use object"),
        (f"{MODBUS}, points: {{p: {{column: T}}}}", "points.p.column", "has no url"),
    ],
)
def test_a_mistake_is_named_with_its_key_and_fix(settings, key, words):
    with pytest.raises(SiteError) as refusal:
        device(settings)
    (mistake,) = refusal.value.mistakes
    assert (mistake.line, mistake.key) == (2, f"devices.d.{key}")
    assert words in mistake.text


@pytest.mark.parametrize(
    ("unit", "text", "accuracy"),
    [
        ("bar g", "0.04 bar", Accuracy(4, 0)),
        ("°C", "±0.3 K", Accuracy(0.3, 0)),
        ("fraction", "1 %", Accuracy(1, 0)),
        ("l/h", "2 % of reading + 5 l/h", Accuracy(0.005, 0.02)),
    ],
)
def test_accuracy_is_absolute_relative_or_both(unit, text, accuracy):
    assert device(f"points: {{p: {{holding: 0, unit: {unit}, accuracy: {text}}}}}").points["p"].accuracy == accuracy


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("holding: 0, type: FLOAT32, order: cdab", "holding: 0, type: float32, order: CDAB"),
        ("holding: '0x10', scale: '0,1', offset: '−5'", "holding: 16, scale: 0.1, offset: -5"),
        ("holding: 0, type: float32, invalid: [.nan, -99]", "holding: 0, type: float32, invalid: -99"),
        ("coil: 9, type: bool", "coil: 9"),
        ("holding: 9, bit: 2, type: bool", "holding: 9, bit: 2"),
        ("record: return", "record: return_temperature"),
        ("record: delta_t", "record: temperature_difference"),
    ],
)
def test_a_point_may_be_typed_as_manuals_and_people_write_it(typed, plain):
    assert device(f"points: {{p: {{{typed}}}}}").points == device(f"points: {{p: {{{plain}}}}}").points


def test_a_meters_number_keeps_its_leading_zeros():
    assert device(f"{MBUS}, secondary_address: 01006089").secondary_address == "01006089"


def test_devices_on_one_serial_port_must_agree_on_its_settings():
    text = "devices:\n  a: {url: 'modbus+rtu:///dev/x?baud=9600'}\n  b: {url: 'modbus+rtu:///dev/x'}\n"
    with pytest.raises(SiteError, match=r":3: devices.b.url: a uses /dev/x .*see line 2"):
        parse_site(text)


def test_kelvin_is_a_difference_only_where_no_sensor_takes_it_for_a_temperature():
    site = parse_site(
        "devices: {d: {points: {t: {column: T, unit: K}, drop: {column: D, unit: K}}}}\n"
        "substations: {s: {sensors: {supply_temperature: d.t}, circuits: {c: {elements: [{name: v, kv: 1}]}}}}\n"
    )
    assert site.point("d.t").plausible is None and site.point("d.drop").plausible[0] < 0
