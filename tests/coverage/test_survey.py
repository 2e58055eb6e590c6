import pytest
import yaml
from pytest import approx

from gateway.analysis.estimator import Estimator
from gateway.coverage.further_sensors import Place, feeds_estimates, with_sensor
from gateway.coverage.survey import site_coverage
from gateway.simulator.simulation import Simulation
from gateway.site.loader import load_site, parse_site
from tests.support import CONFIG, REFERENCE_SITE
from tests.support.plants import reference_text

ONE_VALVE = """
devices:
  log:
    points:
      inlet: {column: a, unit: bar g, accuracy: 0.003 bar}
      outlet: {column: b, unit: bar g, accuracy: 0.004 bar}
      flow: {column: c, unit: m3/h, accuracy: 2 % of reading}
      temperature: {column: d, unit: °C}
      command: {column: e, unit: "%"}
substations:
  s:
    circuits:
      main:
        elements:
          - name: valve
            kind: control_valve
            sensors: {inlet_pressure: log.inlet, outlet_pressure: log.outlet, temperature: log.temperature, SENSORS}
"""


def coverage_of(site):
    return next(iter(site_coverage(site, list(site.substations)[:1]).values()))


@pytest.fixture(scope="module")
def reference():
    return coverage_of(load_site(REFERENCE_SITE))


def judged(coverage):
    return {(alarm.subject, alarm.kind) for alarm in coverage.alarms if alarm.judged}


def test_the_reference_site_measures_one_kv_and_infers_the_others(reference):
    names = ("heating.valve.kv", "air_handling.valve.kv", "hot_water.valve.kv", "regulator.kv")
    assert [reference.values[name]["basis"] for name in names] == ["measured", "inferred", "inferred", "inferred"]
    assert (reference.season, reference.assumed_load) == ("winter", False)


def test_the_lines_and_each_circuit_are_at_their_own_design_flow(reference):
    flows = [reference.values[name]["value"] for name in ("flow", "heating.flow", "hot_water.flow")]
    assert flows == approx([1.55, 1.06, 0.56], rel=1e-3)


def test_uncertainty_follows_from_the_sensors_accuracy():
    coverage = coverage_of(parse_site(ONE_VALVE.replace("SENSORS", "flow: log.flow")))
    kv, dp = coverage.values["main.valve.kv"], coverage.values["main.valve.dp"]
    assert (coverage.assumed_load, kv["basis"], dp["uncertainty"]) == (True, "measured", approx(0.5))
    assert kv["uncertainty"] / kv["value"] == approx((0.02**2 + (0.25 / dp["value"]) ** 2) ** 0.5, rel=0.01)


def test_what_cannot_be_shown_has_its_reason_and_the_sensor_that_would_show_it():
    coverage = coverage_of(parse_site(ONE_VALVE.replace("SENSORS", "command: log.command")))
    assert coverage.values["main.valve.kv"]["reason"]
    assert coverage.values["main.valve.position"]["basis"] == "inferred"
    assert coverage.next_sensor.place.role == "flow"
    assert "main.valve.kv" in coverage.next_sensor.values


def test_alarms_are_possible_only_where_the_sensors_can_show_them(reference):
    assert {("regulator", "cavitation"), ("heating.valve", "valve_kv_low"), ("strainer", "resistance_high")} <= judged(
        reference
    )
    temperatures_only = coverage_of(load_site(CONFIG / "nis.yaml"))
    assert not {kind for _, kind in judged(temperatures_only)} & {"cavitation", "valve_kv_low", "authority_low"}
    assert all(alarm.reason for alarm in temperatures_only.alarms if not alarm.judged)


def test_the_further_sensor_brings_what_was_promised(reference):
    gain = reference.next_sensor
    after = coverage_of(with_sensor(load_site(REFERENCE_SITE), "poznan", gain.place))
    assert gain.alarms
    assert {(alarm.subject, alarm.kind) for alarm in gain.alarms} <= judged(after) - judged(reference)


def test_the_sensors_whose_trial_skips_the_estimator_change_no_value(reference):
    site = load_site(REFERENCE_SITE)
    for place in (Place("air_handling.valve", "command"), Place("air_handling", "secondary_return_temperature")):
        assert not feeds_estimates(site.substations["poznan"], place)
        assert coverage_of(with_sensor(site, "poznan", place)).values == reference.values


def test_a_valve_whose_own_kv_is_unknown_calls_for_a_sensor_across_it():
    assert coverage_of(load_site(CONFIG / "rse.yaml")).next_sensor.place.role == "heating.FCV701.dp"


@pytest.mark.parametrize("name", ["reference", "return-regulator", "paired-valves", "mixing-circuit"])
def test_coverage_agrees_with_the_engine_on_a_simulated_plant_at_high_load(name):
    site = load_site(CONFIG / f"{name}.yaml")
    ((substation, coverage),) = site_coverage(site, site.substations).items()
    simulation = Simulation(site, season=coverage.season, exact=True, load=0.8, hot_water=0.6)
    estimator = Estimator(site, substation)
    for _ in range(2):
        simulation.advance(300)
        live = estimator.estimate(simulation.now, simulation.devices()).as_json()["values"]
    valves = tuple(f"{subject}." for subject, element in site.substations[substation].elements() if element.throttles)
    for value in (value for value in live if value.startswith(valves)):
        assert (value, coverage.values[value].get("basis")) == (value, live[value].get("basis"))


def test_like_substations_share_a_result_and_unlike_ones_do_not():
    data = yaml.safe_load(reference_text())
    larger = yaml.safe_load(reference_text(("kvs: 2.5", "kvs: 4")))["substations"]["poznan"]
    data["substations"] |= {"twin": data["substations"]["poznan"], "larger": larger}
    found = site_coverage(parse_site(yaml.safe_dump(data, sort_keys=False)), ["poznan", "twin", "larger"])
    assert found["twin"] is found["poznan"]
    openings = [found[name].values["heating.valve.opening"]["value"] for name in ("poznan", "larger")]
    assert openings[1] == approx(openings[0] * 2.5 / 4, rel=0.05)
