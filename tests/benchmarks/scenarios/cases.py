"""Each trial on each site and subject that it fits."""

from dataclasses import dataclass
from functools import cache
from math import pi, sqrt

import yaml

from gateway.engine import Engine
from gateway.simulator.faults import Fault, subjects
from gateway.simulator.simulation import Simulation
from gateway.site.loader import parse_site
from gateway.sizing.sheet import design_figures
from tests.benchmarks.scenarios.trials import SITES, TRIALS, Condition, Trial
from tests.support import CONFIG

BUILT_IN = ("kvs_too_large", "kvs_too_small", "poor_authority", "bore_too_small")
"""Faults of the design, which are in the site file and so in the plant from the start."""
_RETURN_MARGIN = 4.0


@cache
def site_named(name):
    return parse_site((CONFIG / f"{name}.yaml").read_text(encoding="utf-8"))


def only_substation(site):
    return next(iter(site.substations.items()))


@dataclass(frozen=True)
class Case:
    site_name: str
    trial: Trial
    subject: str
    """Where the fault is put."""
    named: frozenset
    """The subjects of which the alarm may be."""
    severity: float | None
    condition: Condition

    def __str__(self):
        severity = "" if self.severity is None else f" {self.severity:g}"
        return f"{self.site_name}: {self.trial.fault}{severity} at {self.subject}, {self.condition.name}"

    def healthy_truth(self):
        site = site_named(self.site_name)
        return Simulation(site, exact=True, **self.condition.before).truth(only_substation(site)[0])

    def site(self):
        fault = self.trial.fault
        if fault not in BUILT_IN and not fault.startswith("return_"):
            return site_named(self.site_name)
        data = yaml.safe_load((CONFIG / f"{self.site_name}.yaml").read_text(encoding="utf-8"))
        if fault in BUILT_IN:
            circuit, _, name = self.subject.partition(".")
            elements = next(iter(data["substations"].values()))["circuits"][circuit]["elements"]
            self._misdesign(next(element for element in elements if element["name"] == name))
        else:
            # The limit that a utility, or a boiler's maker, might set for a plant that runs like this.
            healthy = self.healthy_truth()[f"{self.subject}.return_temperature"]
            limit = healthy + (_RETURN_MARGIN if fault == "return_high" else -_RETURN_MARGIN)
            data["alarms"] = {self.trial.alarm: {"circuits": {self.subject: f"{limit:.1f} °C"}}}
        return parse_site(yaml.safe_dump(data, sort_keys=False))

    def _misdesign(self, valve):
        if self.trial.fault == "bore_too_small":
            flow = self.healthy_truth()[f"{self.subject}.flow"]
            valve["bore"] = round(1000 * sqrt(flow / 3600 / self.severity * 4 / pi), 2)
            return
        factor = self.severity
        if self.trial.fault == "poor_authority":
            sheet = self._sheet()
            by_authority = sqrt((1 / self.severity - 1) / (1 / sheet[f"{self.subject}.authority"] - 1))
            factor = min(by_authority, sqrt(sheet[f"{self.subject}.effective_authority"] / self.severity * 1.2))
        for each in filter(None, (valve, valve.get("second_valve"))):
            each["kvs"] = round(each["kvs"] * factor, 3)

    def _sheet(self):
        sheets = design_figures(only_substation(site_named(self.site_name))[1])
        return sheets.get(self.condition.season) or next(iter(sheets.values()))

    def afflict(self, simulation):
        if self.trial.fault == "network_dp_over":
            simulation.hold(available_dp=self.severity * self._sheet()[f"{self.subject}.opening_dp_limit"])
        elif self.trial.fault == "supply_too_cold":
            simulation.hold(supply_temperature=self.healthy_truth()["heating.setpoint"] - self.severity)
        elif self.trial.fault not in BUILT_IN:
            simulation.inject(Fault(self.trial.fault, self.subject, self.severity))
        simulation.hold(**self.condition.after)

    def shows(self, truth):
        """By the simulator's truth, whether the plant is in the state that the alarm is for. Most faults always are."""
        subject = self.subject
        match self.trial.fault:
            case "static_pressure_low":
                return any(truth.get(f"{each}.cavitation_margin", 1.0) < 0 for each in self.named)
            case "return_high" | "return_low":
                name = f"{subject}.return_temperature"
                return abs(truth[name] - self.healthy_truth()[name]) > _RETURN_MARGIN
            case "poor_authority":
                return truth[f"{subject}.authority"] < 0.3 or truth[f"{subject}.effective_authority"] < 0.25
            case "kvs_too_small":
                circuit = subject.partition(".")[0]
                return truth[f"{circuit}.setpoint"] - truth[f"{circuit}.secondary_supply_temperature"] > 3.0
            case "kvs_too_large":
                return truth[f"{subject}.opening"] < 0.3
        return True


@cache
def _judged(site_name):
    """The subjects and kinds that the product claims to judge on this site."""
    site = site_named(site_name)
    simulation, engine = Simulation(site, load=0.8, hot_water=0.5), Engine(site)
    for _ in range(5):
        simulation.advance(60)
        engine.step(simulation.now, simulation.devices())
    name, _ = only_substation(site)
    return {(row.subject, row.kind) for row in engine.diagnoses[name].coverage(engine.estimates[name]) if row.judged}


def _placements(site_name, trial):
    """Each subject that the fault can have, its role if it is a sensor, and the subjects that would name it."""
    site = site_named(site_name)
    _, substation = only_substation(site)
    roles = {point: role for role, point in substation.sensor_points().items()}
    like = "valve_blocked" if trial.fault in BUILT_IN else trial.fault.replace("network_dp_over", "regulator_stuck")
    for _, subject in subjects(site, like):
        if _can_show(substation, trial.fault, subject, roles.get(subject, "")):
            yield subject, roles.get(subject), frozenset(_naming(substation, trial.fault, subject))


def _can_show(substation, fault, subject, role):
    element = dict(substation.elements()).get(subject)
    match fault:
        case "clogged":
            return element is None or element.kind in ("strainer", "exchanger")
        case "limiter_failed":
            # A lone circuit that is soundly sized never asks for more than the limit.
            return len(substation.circuits) > 1
        case "valve_stuck":
            # With no command to compare, a valve that stands still is just that.
            return element.sensors.command is not None
        case "parasitic_circulation":
            return substation.circuits[subject.partition(".")[0]].sensors.secondary_supply_temperature is not None
        case "bore_too_small":
            return element.second_valve is None
        case "sensor_offset":
            return "secondary" in role
        case "sensor_frozen":
            return not role.endswith(("setpoint", "command", "energy"))
    return True


def _naming(substation, fault, subject):
    elements = dict(substation.elements())
    match fault:
        case "clogged":
            return {subject, subject.partition(".")[0], *(each for each in elements if each.startswith(f"{subject}."))}
        case "static_pressure_low":
            return {each for each, element in elements.items() if element.throttles}
        case "overpressure":
            return {each for each, element in elements.items() if element.pn}
        case "supply_too_cold":
            return set(substation.circuits)
        case "meter_error":
            return {"substation"}
    return {subject}


def _fits(substation, trial, condition, place):
    """`place` is the subject, or the role of a sensor."""
    circuit = place.partition(".")[0]
    if condition.season and condition.season not in substation.seasons:
        return False
    if circuit not in substation.circuits:
        return True
    if circuit == "hot_water":
        # Its valve is never shut, as its circulation always needs some heat, and the weather does not move it.
        return not trial.heating_only and (trial.fault != "valve_leaking" or condition.name == "heating off")
    return not condition.hot_water_only


def cases(milder=False):
    """The cases that the sensors can show, and the number left out because the product says that they cannot."""
    found, unseen = [], 0
    for site_name in SITES:
        _, substation = only_substation(site_named(site_name))
        for trial in TRIALS:
            for subject, role, named in _placements(site_name, trial):
                fitting = [
                    Case(site_name, trial, subject, named, severity, condition)
                    for condition in trial.conditions
                    if _fits(substation, trial, condition, role or subject)
                    for severity in (trial.milder if milder else trial.severities)
                ]
                if trial.fault.startswith("return_") or any(
                    (each, trial.alarm) in _judged(site_name) for each in named
                ):
                    found += fitting
                else:
                    unseen += len(fitting)
    return found, unseen
