import pytest
from pytest import approx

from gateway.errors import KvwatchError
from gateway.hydraulics import water
from gateway.simulator.faults import FAULT_KINDS, Fault, subjects
from gateway.simulator.simulation import Simulation
from gateway.site.alarm_rules import AlarmSettings
from tests.support.simulating import EXAMPLES, course, example, reference, shown, site_from, truth

VALVE = "heating.valve"


def shortfall(values):
    return values["heating.setpoint"] - values["heating.secondary_supply_temperature"]


def off_its_curve(values):
    return values[f"{VALVE}.kv"] / values[f"{VALVE}.kv_expected"]


# Each: the fault, the heating load, and what must hold of the faulty plant's values and the healthy one's.
EFFECTS = [
    (Fault("network_dp_high"), 0.6, lambda v, h: v["available_dp"] == approx(4 * h["available_dp"])),
    (Fault("network_dp_low"), 0.6, lambda v, h: v["regulator.opening"] == 1 and shortfall(v) > 4),
    (Fault("static_pressure_low"), 0.9, lambda v, h: v["regulator.cavitation_margin"] < 0),
    (Fault("overpressure"), 0.6, lambda v, h: v["supply_pressure"] == approx(2750 + water.ATMOSPHERE)),
    (Fault("overtemperature"), 0.6, lambda v, h: v["supply_temperature"] == 158),
    (Fault("supply_too_cold"), 0.6, lambda v, h: shortfall(v) > 4),
    (Fault("runaway"), 0.6, lambda v, h: v["regulator.velocity"] > 5),
    (Fault("regulator_stuck"), 0.4, lambda v, h: v["controlled_dp"] > 50),
    (Fault("regulator_stuck", severity=0.2), 0.6, lambda v, h: v["controlled_dp"] < 15),
    (Fault("regulator_drift", severity=0.8), 0.6, lambda v, h: v["controlled_dp"] == approx(0.8 * 34)),
    (Fault("limiter_failed"), 1.3, lambda v, h: v["flow"] > 1.7 and h["flow"] == approx(1.6)),
    (Fault("valve_blocked", VALVE, 0.7), 0.6, lambda v, h: off_its_curve(v) == approx(0.7) and shortfall(v) < 0.5),
    (Fault("valve_worn", VALVE, 1.4), 0.6, lambda v, h: off_its_curve(v) == approx(1.4)),
    (Fault("valve_leaking", VALVE, 0.05), 0, lambda v, h: v[f"{VALVE}.kv"] == approx(0.125) and v["heating.power"] > 1),
    (Fault("valve_stuck", VALVE, 0.4), 0.6, lambda v, h: (v[f"{VALVE}.position"], v[f"{VALVE}.command"]) == (40, 100)),
    (Fault("stem_broken", VALVE, 0.6), 0.6, lambda v, h: off_its_curve(v) == approx(0.267, abs=0.001)),
    (Fault("valve_oversized", VALVE), 0.9, lambda v, h: v[f"{VALVE}.opening"] < 0.07 and abs(shortfall(v)) < 0.5),
    (Fault("valve_undersized", VALVE), 0.7, lambda v, h: v[f"{VALVE}.position"] == 100 and shortfall(v) > 5),
    (Fault("clogged", "strainer"), 0.6, lambda v, h: v["strainer.dp"] == approx(h["strainer.dp"] / 0.09, rel=0.01)),
    (Fault("clogged", "heating", 0.5), 0.6, lambda v, h: v["heating.meter.kv"] == 1.6 and off_its_curve(v) == 1),
    (
        Fault("exchanger_fouled", "heating.exchanger"),
        0.6,
        lambda v, h: v["heating.return_temperature"] > h["heating.return_temperature"] + 5,
    ),
    (
        Fault("parasitic_circulation", VALVE),
        0,
        lambda v, h: v["heating.secondary_supply_temperature"] > 45 and v["heating.flow"] == approx(h["heating.flow"]),
    ),
    (Fault("return_high", "heating"), 0.6, lambda v, h: v["return_temperature"] > h["return_temperature"] + 4),
    (Fault("return_low", "heating"), 0.6, lambda v, h: v["return_temperature"] < h["return_temperature"] - 3),
    (Fault("secondary_short", "heating"), 0.6, lambda v, h: shortfall(v) == approx(10, abs=0.2)),
]


@pytest.mark.parametrize(("fault", "load", "holds"), EFFECTS, ids=[fault.kind for fault, *_ in EFFECTS])
def test_a_fault_shows_in_the_plant_and_goes_when_lifted(fault, load, holds):
    faulty, healthy = (reference(load=load, hot_water=0.6 if load > 1 else 0.1) for _ in range(2))
    faulty.inject(fault)
    assert holds(*(course(simulation, 7200, 7200)[0] for simulation in (faulty, healthy)))
    faulty.lift(fault)
    mended, expected = (course(simulation, 14400, 14400)[0] for simulation in (faulty, healthy))
    assert mended == approx(expected, rel=0.01, abs=0.01)


@pytest.mark.parametrize("amplitude", [0.05, 0.15])
def test_hunting_has_the_amplitude_asked_for(amplitude):
    simulation = reference(load=0.4, hot_water=0.1)
    simulation.inject(Fault("hunting", VALVE, amplitude))
    simulation.advance(3600)
    positions = [row[f"{VALVE}.position"] for row in course(simulation, 900, 10)]
    assert (max(positions) - min(positions)) / 200 == approx(amplitude, rel=0.12)


def test_a_valve_seizes_where_it_stands_and_stays_there_when_another_fault_comes():
    simulation = reference(load=0.5)
    position = truth(simulation)[f"{VALVE}.position"]
    simulation.inject(Fault("valve_stuck", VALVE))
    simulation.hold(load=0.9)
    simulation.advance(600)
    simulation.inject(Fault("clogged", "strainer"))
    assert truth(simulation)[f"{VALVE}.position"] == position
    assert [fault.kind for fault in simulation.faults] == ["valve_stuck", "clogged"]


def test_sensor_faults_change_the_readings_and_not_the_plant():
    simulation, healthy = reference(exact=True), reference(exact=True)
    frozen_at = shown(simulation, "plc.outdoor")
    simulation.inject(Fault("sensor_frozen", "plc.outdoor"))
    simulation.inject(Fault("sensor_invalid", "plc.heating_supply"))
    simulation.inject(Fault("sensor_offset", "plc.return_pressure", -30))
    simulation.inject(Fault("meter_error", "main_meter.flow", 0.8))
    assert course(simulation, 3600, 3600) == course(healthy, 3600, 3600)
    assert shown(simulation, "plc.outdoor") == frozen_at != shown(healthy, "plc.outdoor")
    assert simulation.devices()["plc"].readings["heating_supply"].faulty
    assert shown(simulation, "plc.heating_supply") is None
    assert shown(simulation, "plc.return_pressure") == approx(shown(healthy, "plc.return_pressure") - 0.3)
    assert shown(simulation, "main_meter.flow") == approx(0.8 * shown(healthy, "main_meter.flow"))


def test_an_offline_device_keeps_its_last_readings_until_they_go_stale():
    simulation = reference()
    simulation.devices()
    fault = simulation.inject(Fault("device_offline", "plc"))
    simulation.advance(1)
    assert simulation.devices()["plc"].current("outdoor", simulation.now).value is not None
    simulation.advance(10)
    devices = simulation.devices()
    assert (devices["plc"].online, devices["main_meter"].online) == (False, True)
    assert "stale" in devices["plc"].current("outdoor", simulation.now).reason
    simulation.lift(fault)
    assert simulation.devices()["plc"].online


def test_every_alarm_about_the_plant_has_a_fault():
    about_the_gateway = {"output_failing", "storage_low"}
    named = {kind.alarm for kind in FAULT_KINDS.values()} | {"authority_low"}
    assert named == set(AlarmSettings.model_fields) - about_the_gateway


def test_without_a_regulator_a_strong_network_takes_the_valves_authority():
    simulation = Simulation(example("mixing-circuit"))
    simulation.inject(Fault("network_dp_high"))
    assert truth(simulation)[f"{VALVE}.effective_authority"] < 0.25


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_fault_runs_at_both_ends_of_its_severity(name):
    simulation = Simulation(example(name))
    for kind, about in FAULT_KINDS.items():
        for substation, subject in subjects(simulation.site, kind)[-1:]:
            for severity in (about.least, about.most) if about.meaning else (None,):
                fault = simulation.inject(Fault(kind, subject, severity, substation))
                (values,) = course(simulation, 600, 600)
                assert 0 <= values["flow"] < 1000, fault
                assert 0 < values["return_temperature"] < 300, fault
                assert simulation.devices()
                simulation.lift(fault)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (Fault("gremlins"), "not a fault; choose from network_dp_high"),
        (Fault("valve_blocked"), "needs a subject; choose from heating.valve, air_handling.valve, hot_water.valve"),
        (Fault("valve_blocked", "strainer"), "cannot be put on 'strainer'; choose from heating.valve"),
        (Fault("valve_blocked", VALVE, 70), "runs from 0.001 to 1, not 70"),
        (Fault("device_offline", "plc", 2), "takes no severity"),
    ],
)
def test_a_fault_that_does_not_fit_is_refused_with_the_choices(fault, words):
    with pytest.raises(KvwatchError, match=words):
        reference().inject(fault)


def test_among_many_substations_a_fault_names_its_own():
    one = {"circuits": {"heating": {"load": "40 kW"}}}
    simulation = Simulation(site_from(a=one, b=one), available_dp=50)
    with pytest.raises(KvwatchError, match="choose from a/substation, b/substation"):
        simulation.inject(Fault("network_dp_high"))
    simulation.inject(Fault("network_dp_high", substation="b"))
    assert [simulation.truth(name)["available_dp"] for name in "ab"] == [50, 200]
