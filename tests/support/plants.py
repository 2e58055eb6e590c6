"""Small substations and variants of the reference one, for the tests of sizing."""

import json
import shlex

import yaml

from gateway.cli import main
from gateway.site.loader import parse_site
from gateway.sizing.findings import design_findings
from gateway.sizing.sheet import design_figures
from tests.support import REFERENCE_SITE

SEASON = {
    "supply_temperature": "120 °C",
    "return_temperature": "60 °C",
    "available_dp": "50 kPa",
    "min_supply_pressure": "1000 kPa abs",
}
VALVE = {"name": "valve", "kind": "control_valve", "kvs": 4, "z": 0.5}
EXCHANGER = {"name": "exchanger", "kind": "exchanger", "dp": "15 kPa"}
REGULATOR = {"name": "regulator", "kind": "dp_regulator", "kvs": 4, "z": 0.6, "setpoint": "50 kPa"}


def site_text(substation):
    return yaml.safe_dump({"substations": {"s": substation}}, allow_unicode=True, sort_keys=False)


def substation_of(substation):
    return parse_site(site_text(substation)).substations["s"]


def one_circuit(season=None, valve=None, elements=None, circuit=None, **lines):
    """2 m³/h through a valve that drops 25 kPa wide open and an exchanger that drops 15."""
    elements = elements or [VALVE | (valve or {}), EXCHANGER]
    heating = {"flow": "2 m3/h", "elements": elements, **(circuit or {})}
    return substation_of({"seasons": {"design": SEASON | (season or {})}, "circuits": {"heating": heating}, **lines})


def reference_text(*replacements):
    text = REFERENCE_SITE.read_text(encoding="utf-8")
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new, 1)
    return text


def reference(*replacements):
    return parse_site(reference_text(*replacements)).substations["poznan"]


def figures_of(substation):
    (figures,) = design_figures(substation).values()
    return figures


def findings_of(substation):
    return design_findings(substation, design_figures(substation))


def kvwatch(capsys, command):
    """The exit status, the output and the errors of a command line."""
    try:
        status = main(shlex.split(command))
    except SystemExit as leaving:
        status = leaving.code
    printed = capsys.readouterr()
    return status, printed.out, printed.err


def kvwatch_json(capsys, command):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    _, out, err = kvwatch(capsys, f"{command} --json")
    assert not err
    return json.loads(out, parse_constant=refuse)
