"""Mistakes in a site file: all at once, each once, with its line and its fix."""

import copy
import random

import pytest
import yaml

from gateway.site.loader import SiteError, load_document, load_site, parse_site
from gateway.site.quantities import Power, Section
from tests.support import CONFIG
from tests.support.site_text import REFERENCE_TEXT, edited, line_of, mistakes_of

SLIPS = [
    ("kvs: 2.5", "kvz: 2.5", "kvz", "'kvs'"),
    ("{name: strainer", "{nme: strainer", "nme", "did you mean 'name'"),
    ("kind: control_valve", "knd: control_valve", "knd", "did you mean 'kind'"),
    ("kind: control_valve", "kind: valve", "kind", "did you mean 'control_valve'"),
    ("    seasons:", "    sesons:", "sesons", "did you mean 'seasons'"),
    ("\ndevices:", "\ndevice:", "device", "did you mean 'devices'"),
    ("sensors: {position: air_handler.position}", "position: air_handler.position #", "position", "under 'sensors'"),
    ("kv: 105", "kv:105", "kv:", "space after the colon"),
    ("kv: 105", "kv: -105", "kv", "negative"),
    ("kv: 105", "kv: 105, kv: 3", "kv", "duplicate key"),
    ("kv: 105", "kv: 105, dp: 1 kPa", "dp", "keep one"),
    ("kv: 105", "kvs: 105", "kvs", "write 'kv'"),
    ("kvs: 2.5", "kv: 2.50", "kv", "give its 'kvs'"),
    ("1.03 MPa abs", "1.030 MPa", "min_supply_pressure", "'MPa g' or 'MPa abs'"),
    ("75 kW", "75.0 kPa", "load.winter", "not of power"),
    ("winter: 34 kPa", "winter: 34.0", "setpoint.winter", "has no unit"),
    ("winter: 34 kPa", "wintr: 34 kPa", "setpoint.wintr", "did you mean 'winter'"),
    ("dp: 2.10 kPa", "dp: 2.100", "dp", "has no unit"),
    ("{equal_percentage: 3.3}", "lineer", "characteristic", "did you mean 'linear'"),
    ("{equal_percentage: 3.3}", "{equal_percentage: -3}", "equal_percentage", "negative"),
    ("plc.outdoor", "plc.outdor", "outdoor_temperature", "did you mean 'plc.outdoor'"),
    (": plc.outdoor", ":  outdoor", "outdoor_temperature", "did you mean 'plc.outdoor'"),
    ("plc.outdoor", "plk.outdoor", "outdoor_temperature", "no device 'plk'"),
    ("unit: bar g,", "unit: bar,", "supply_pressure.unit", "'bar g' or 'bar abs'"),
    ("unit: l/h", "unit: l/hh", "flow.unit", "did you mean l/h"),
    ("unit: l/h, accuracy: 2 % of reading", "refresh: 1 s", "flow.unit", "is missing"),
    ("flow: heating_meter.flow", "flow: heating_meter.supply", "sensors.flow", "a unit of temperature"),
    ("dp: plc.strainer_dp", "dp: plc.supply_pressure", "sensors.dp", "reads a pressure difference"),
    ("return_temperature: main_meter.return", "return_temperature: main_meter.supply", "return_temperature", "as well"),
    ("return_temperature: 60 °C", "return_temperature: 160 °C", "return_temperature", "not below"),
    ("return_temperature: 60 °C", "return_temperature: 125 °C", "return_temperature", "not below"),
    ("return_temperature: 55 °C", "return_temperature: 85 °C", "secondary.return_temperature", "not below"),
    ("supply_temperature: 75 °C", "supply_temperature: 175 °C", "secondary.supply_temperature", "hotter than"),
    ("mean_load: 10 kW", "mean_load: 100 kW", "mean_load", "above the load"),
    ('"09-15"', "15.09", "starts", "did you mean '09-15'"),
    ('"09-15"', '"02-30"', "starts", "MM-DD"),
    ('"05-15"', "'09-15'", "starts", "two seasons start"),
    ("name: supply_pipework", "name:  strainer", "name", "duplicate name 'strainer'"),
    ("name: return_pipework", "name: heating", "name", "share one set of names"),
    ("name: return_pipework", "name: substation", "name", "reserved"),
    ("name: return_pipework", "name: pipe.1", "name", "write 'pipe_1'"),
    ("kind: impulse_tap", "kind: flow_regulator", "kind", "only one regulator"),
    ("kind: impulse_tap", "kind: control_valve}#", "kind", "cannot stand in a line"),
    ("{name: pipework, dp: 0.62 kPa}", "{name: v2, kind: control_valve}", "kind", "second_valve"),
    ("{name: pipework, dp: 0.62 kPa}", "{name: r, kind: dp_regulator}", "kind", "cannot stand in a circuit"),
    ("every: 1 s", "every: 1:30", "every", "hours or minutes"),
    ("unit_id: 1", "unit_id: ${KVWATCH_UNSET}", "unit_id", "KVWATCH_UNSET is not set"),
]


@pytest.mark.parametrize(("old", "new", "key", "words"), SLIPS)
def test_one_slip_gives_one_message_with_its_line_key_and_fix(old, new, key, words):
    text = edited((old, new))
    [mistake] = mistakes_of(text)
    assert mistake.line == line_of(text, new.lstrip("\n") if old[0] != "\n" else "device:\n")
    assert mistake.key.endswith(key)
    assert words in mistake.text
    assert str(mistake).startswith(f"site.yaml:{mistake.line}: ")


def test_cross_checks_are_listed_beside_invalid_values_in_the_order_of_the_file():
    slips = [
        ("unit_id: 1", "unit_idd: 1"),
        ("return_temperature: 60 °C", "return_temperature: 160 °C"),
        ("plc.outdoor", "plc.outdor"),
        ("kv: 20,", "kv: -20,"),
        ("pn: 25", "pn: 25\n        pn: 16"),
        ("winter: 25 kW", "wintr: 25 kW"),
    ]
    text = edited(*slips)
    assert [mistake.line for mistake in mistakes_of(text)] == [line_of(text, new.split("\n")[-1]) for _, new in slips]


@pytest.mark.parametrize(
    ("old", "new"),
    [("unit: l/h", "unit: kW"), ("order: CDAB", "order: CDBA"), ("  plc:", "  PLC:"), ("      winter:", "      zima:")],
)
def test_a_slip_that_many_places_rely_on_is_told_once(old, new):
    assert len(mistakes_of(edited((old, new)))) == 1


def test_a_route_for_an_unknown_substation_is_refused():
    routes = "notifications:\n  routes:\n    duty: {webhook: 'http://127.0.0.1:9/x', substations: [poznam]}\n"
    [mistake] = mistakes_of(REFERENCE_TEXT + routes)
    assert "did you mean 'poznan'" in mistake.text


def test_any_name_is_taken_unless_its_dot_is_ambiguous():
    plant = "{circuits: {ciepła woda: {elements: [{name: zawór 1/2}]}}}"
    site = parse_site(f"substations:\n  ul. Żółta 3: {plant}")
    assert [subject for subject, _ in site.substations["ul. Żółta 3"].elements()] == ["ciepła woda.zawór 1/2"]
    [mistake] = mistakes_of(f"substations:\n  a: {plant}\n  a.b: {plant}")
    assert (mistake.line, "dot" in mistake.text) == (3, True)


def test_devices_alone_are_a_site():
    site = parse_site("devices:\n  plc: {url: 'modbus+tcp://127.0.0.1:502', points: {t: {holding: 0}}}")
    assert site.point("plc.t").holding == 0


@pytest.mark.parametrize("path", sorted(CONFIG.glob("*.yaml")), ids=lambda path: path.name)
def test_shipped_sites_are_valid(path):
    assert load_site(path).substations


def test_other_files_are_read_with_the_same_care(tmp_path):
    class Boiler(Section):
        power: Power

    path = tmp_path / "boiler.yaml"
    path.write_text("power: 1,5 MW", encoding="utf-16")
    assert load_document(path, Boiler).power == 1500
    path.write_text("\npowr: 1 MW")
    with pytest.raises(SiteError, match=r"boiler.yaml:2: powr: unknown key; did you mean 'power'\?$"):
        load_document(path, Boiler)


def _places(data):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data) if isinstance(data, list) else ():
        yield data, key
        yield from _places(value)


def test_a_value_of_any_shape_anywhere_gives_a_site_or_a_message():
    chance = random.Random(1)
    junk = [None, [], {}, [[1]], {"a": {"b": []}}, "", "x", "1 kPa", -1, 1e308, True, "${", ["a"], {"winter": None}]
    reference = yaml.safe_load(REFERENCE_TEXT)
    refused = 0
    for _ in range(60):
        data = copy.deepcopy(reference)
        for container, key in chance.sample(list(_places(data)), 12):
            container[key] = chance.choice(junk)
        try:
            parse_site(yaml.dump(data, Dumper=getattr(yaml, "CSafeDumper", yaml.SafeDumper)))
        except SiteError as error:
            assert all(mistake.line and mistake.key for mistake in error.mistakes)
            refused += 1
    assert refused > 50
