"""The method is general: whatever sensors an arrangement has, what is said must hold."""

import random

import pytest
import yaml

from gateway.analysis.estimator import Estimator
from gateway.simulator.simulation import Simulation
from gateway.site.loader import parse_site
from tests.support import CONFIG

UNITS = {"flow": "m3/h", "power": "kW", "dp": "kPa", "pressure": "bar g", "temperature": "°C", "position": "%"}
OF_SUBSTATION = (
    "supply_pressure", "return_pressure", "available_dp", "supply_temperature", "return_temperature", "flow", "power",
)  # fmt: skip
OF_CIRCUIT = ("flow", "dp", "power", "return_temperature")
OF_ELEMENT = ("flow", "dp", "inlet_pressure", "outlet_pressure")


def with_random_sensors(name, chance):
    data = yaml.safe_load((CONFIG / f"{name}.yaml").read_text(encoding="utf-8"))
    points = {"always": {"column": "always", "unit": "°C"}}
    data["devices"] = {"d": {"points": points}}

    def fit(owner, roles, likelihood):
        for role in roles:
            if chance.random() < likelihood:
                point = f"p{len(points)}"
                points[point] = {"column": point, "unit": UNITS[role.rpartition("_")[2]]}
                owner["sensors"][role] = f"d.{point}"

    (substation,) = data["substations"].values()
    lines = [*substation.get("supply_line", ()), *substation.get("return_line", ())]
    circuits = list(substation["circuits"].values())
    elements = [*lines, *(element for circuit in circuits for element in circuit["elements"])]
    for owner in (substation, *circuits, *elements):
        owner["sensors"] = {}
    substation["sensors"]["outdoor_temperature"] = "d.always"
    fit(substation, OF_SUBSTATION, 0.55)
    fit(substation, ["controlled_dp"] * any("regulator" in element.get("kind", "") for element in lines), 0.5)
    for circuit in circuits:
        fit(circuit, OF_CIRCUIT, 0.25)
    for element in elements:
        fit(element, OF_ELEMENT * (element.get("kind") != "impulse_tap"), 0.06)
        fit(element, ["position"] * (element.get("kind") == "control_valve"), 0.7)
    return parse_site(yaml.safe_dump(data, sort_keys=False))


@pytest.mark.parametrize(
    "name", ["reference", "return-regulator", "flow-regulator", "three-port", "paired-valves", "mixing-circuit"]
)
def test_exact_readings_put_the_truth_inside_every_band(name):
    wrong, judged = {}, 0
    for seed in range(20):
        chance = random.Random(seed)
        site = with_random_sensors(name, chance)
        (substation,) = site.substations
        simulation = Simulation(site, exact=True, load=chance.uniform(0.1, 1), hot_water=chance.choice([0, 0.3, 0.8]))
        estimates = Estimator(site, substation).estimate(simulation.now, simulation.devices())
        truth = simulation.truth(substation)
        for value, figure, uncertainty in estimates.known():
            measured = estimates.basis(value) == "measured"
            allowed = 0.01 * abs(figure) if measured else max(uncertainty, 0.04 * abs(figure))
            judged += value in truth
            if abs(figure - truth.get(value, figure)) > allowed + 1e-3:
                wrong[seed, value] = (figure, uncertainty, truth[value], sorted(estimates.sources(value)))

    assert judged > 200
    assert wrong == {}
