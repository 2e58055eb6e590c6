"""The sites in `config/`, one for each arrangement."""

import pytest

from gateway.engine import Engine
from gateway.simulator.simulation import Simulation
from gateway.sizing.findings import design_findings
from gateway.sizing.sheet import design_figures
from tests.support.simulating import EXAMPLES, example, truth


@pytest.mark.parametrize("name", EXAMPLES[1:])
def test_it_has_no_design_finding(name):
    for substation in example(name).substations.values():
        assert design_findings(substation, design_figures(substation)) == []


@pytest.mark.parametrize("name", EXAMPLES)
@pytest.mark.parametrize("load", [0.2, 1.0])
def test_every_circuit_gets_its_temperature_at_low_and_at_design_load(name, load):
    values = truth(Simulation(example(name), load=load, hot_water=0.1))
    (substation,) = example(name).substations.values()
    for circuit in substation.circuits:
        assert abs(values[f"{circuit}.secondary_supply_temperature"] - values[f"{circuit}.setpoint"]) < 0.3


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_healthy_day_raises_no_alarm(name):
    simulation, engine = Simulation(example(name), seed=11, tolerance=0.03), Engine(example(name))
    events = []
    for _ in range(24 * 20):
        simulation.advance(180)
        events += engine.step(simulation.now, simulation.devices())
    assert [event.alarm.message for event in events] == []
    (estimates,) = engine.estimates.values()
    assert next(estimates.known())


def test_they_can_all_be_served_at_once():
    ports = [{device.endpoint.port for device in example(name).devices.values()} for name in EXAMPLES]
    assert sum(map(len, ports)) == len(set.union(*ports))
