"""Judges the points that a substation's sensors name, and says which of them not to use."""

from collections.abc import Mapping
from contextlib import suppress
from math import inf
from typing import Any

from gateway.analysis.diagnosis.board import Board
from gateway.analysis.diagnosis.check import ABSENT, UNKNOWN, Found, Judgement, Outcome, duration, figure, words
from gateway.analysis.diagnosis.sensors.contradictions import Claim, Temperatures
from gateway.analysis.diagnosis.sensors.frozen import Stillness, can_freeze, quantity_of
from gateway.analysis.diagnosis.sensors.points import invalid_reading, point_key, users_of_points
from gateway.analysis.diagnosis.sensors.witnesses import witnesses_of
from gateway.analysis.diagnosis.view import PlantView
from gateway.analysis.estimates import Estimates
from gateway.readings import DeviceState
from gateway.site.model import Site
from gateway.site.plant import PointName
from gateway.site.units import Kind

_OUTDOORS, _WATER = (-65.0, 55.0), (-25.0, 220.0)
_REVERSED_DP = 30.0
_TOGETHER = 3


class Sensor(Judgement):
    def __init__(self, site: Site, point: PointName, roles: list[str], users: list[str], reports: bool) -> None:
        super().__init__(point_key(point, users))
        self.point, self.roles, self.reports = point, roles, reports
        self.name = point.partition(".")[2]
        unit = site.point(point).known_unit
        assert unit is not None
        self.unit = unit
        # Near enough for telling whether a flow has moved.
        self.factor, self.offset = unit.factor / (1000 if unit.kind is Kind.MASS_FLOW else 1), unit.offset
        is_water = quantity_of(roles[0]) == "temperature"
        self.low, self.high = _OUTDOORS if "outdoor_temperature" in roles else _WATER if is_water else (-inf, inf)
        self.value: float | None = None
        self.stillness: Stillness | None = None
        self.at_once: Found | None = None
        """What is wrong with this very reading."""
        self.doubt: Found | None = None
        """What has been found wrong with it over time."""
        self.contradicted_since: float | None = None
        self.claimed_at: float | None = None

    def impossible(self, text: str, advice: str = "Check the sensor, its wiring and its scaling.") -> Found:
        value = self.value
        return Found(lambda: words(f"{self.point} {text}.", advice, fault="impossible", value=self._as_read(value)))

    def frozen(self, seconds: float, witness: str) -> Found:
        value = self._as_read(self.value)
        return Found(
            lambda: words(
                f"{self.point} has read exactly {value:.6g} {self.unit.symbol} for {duration(seconds)}, while {witness}"
                " has moved: it is frozen.",
                "Check the sensor and its impulse lines or pocket, and that its input is not overridden.",
                fault="frozen",
                value=value,
                unchanged_s=seconds,
                witness=witness,
            )
        )

    def _as_read(self, value: float | None) -> float | None:
        return None if value is None else (value - self.offset) / self.factor


class SensorWatch:
    def __init__(self, site: Site, plant: PlantView, board: Board, memory: Any) -> None:
        self._plant, self._board = plant, board
        self._rule = rule = plant.rules.sensor_fault
        self.distrusted: frozenset[PointName] = frozenset()
        self.sensors: list[Sensor] = []
        self._by_device: dict[str, list[Sensor]] = {}
        self._by_role: dict[str, Sensor] = {}
        witnesses = witnesses_of(plant)
        for point in dict.fromkeys(plant.points.values()):
            roles, users = [role for role, each in plant.points.items() if each == point], users_of_points(site)[point]
            sensor = Sensor(site, point, roles, users, reports=users[0] == plant.name)
            if all(map(can_freeze, roles)):
                witness = next((witnesses[role] for role in roles if role in witnesses), None)
                neighbours = self._neighbours(roles[0], point)
                sensor.stillness = Stillness(roles[0], site.point(point), witness, neighbours, rule.doubt_after)
            self.sensors.append(sensor)
            self._by_device.setdefault(point.partition(".")[0], []).append(sensor)
            self._by_role |= dict.fromkeys(roles, sensor)
        self._temperatures = Temperatures(plant)
        thermometers = ([s for s in own if s.unit.kind is Kind.TEMPERATURE] for own in self._by_device.values())
        self._thermometers = [group for group in thermometers if len(group) >= _TOGETHER]
        self._pressures = [
            self._by_role[role] for role in ("supply_pressure", "return_pressure") if role in self._by_role
        ]
        with suppress(AttributeError, KeyError, TypeError, ValueError):
            self._recall(memory)

    def _neighbours(self, role: str, point: PointName) -> list[str]:
        circuit = self._circuit_of(role)
        return [
            other
            for other, its_point in self._plant.points.items()
            if its_point != point
            and can_freeze(other)
            and (circuit is None or self._circuit_of(other) in (None, circuit))
        ]

    def _circuit_of(self, role: str) -> str | None:
        first, dot, _ = role.partition(".")
        return first if dot and first in self._plant.circuits else None

    def read(self, estimates: Estimates, devices: Mapping[str, DeviceState], look: bool) -> bool:
        """Judges each reading by itself and, on a `look`, against the others. True if more are now distrusted."""
        now = estimates.time.monotonic
        for name, sensors in self._by_device.items():
            device = devices.get(name)
            readings = device.readings if device is not None and device.online is not False else {}
            oldest = now - device.stale_after if device is not None else now
            for sensor in sensors:
                reading = readings.get(sensor.name)
                sensor.value = sensor.at_once = None
                if reading is None or reading.at.monotonic < oldest:
                    continue
                if reading.value is not None:
                    value = sensor.value = reading.value * sensor.factor + sensor.offset
                    if not sensor.low <= value <= sensor.high:
                        sensor.at_once = sensor.impossible(
                            f"reads {figure(value)} °C, which it cannot be where it sits"
                        )
                elif reading.faulty:
                    sensor.at_once = invalid_reading(sensor.point, reading.reason)
        self._find_impossible_at_once()
        if look:
            self._look(estimates)
        return self._report()

    def _find_impossible_at_once(self) -> None:
        for group in self._thermometers:
            if group[0].value == 0.0 and all(sensor.value == 0.0 for sensor in group):
                device = group[0].point.partition(".")[0]
                advice = f"{device} answers but holds no measurements: check its inputs, or the link that feeds it."
                for sensor in self._by_device[device]:
                    if sensor.value == sensor.offset or sensor in group:
                        text = f"reads exactly zero, as does every temperature of {device}"
                        sensor.at_once, sensor.causes = (
                            sensor.impossible(text, advice),
                            group[:1] * (sensor is not group[0]),
                        )
        if len(self._pressures) == 2:
            supply, back = self._pressures
            if supply.value is not None and back.value is not None and supply.value < back.value - _REVERSED_DP:
                meters = [self._by_role[role].value for role in self._plant.meters]
                if not any(flow is not None and flow <= 0.0 for flow in meters):
                    text = f"is {figure(back.value - supply.value)} kPa under the return pressure, against the flow"
                    supply.at_once = supply.impossible(
                        text, "Check both pressure sensors, and that they are not swapped."
                    )

    def _look(self, estimates: Estimates) -> None:
        plant = self._plant
        usable = [sensor for sensor in self.sensors if sensor.at_once is None and sensor.value is not None]
        values = {role: value for each in usable if (value := each.value) is not None for role in each.roles}
        trusted = values
        if self.distrusted:
            trusted = {role: value for role, value in values.items() if self._by_role[role].doubt is None}
        flowing = {name: view.flows(estimates) for name, view in plant.circuits.items()}
        resting = {name for name, flows in flowing.items() if flows is False}
        for sensor in usable:
            if (stillness := sensor.stillness) is not None:
                was_frozen = stillness.shown_by is not None
                role = sensor.roles[0]
                at_rest = bool(resting) and (self._circuit_of(role) in resting or len(resting) == len(flowing))
                stillness.look(values[role], trusted, plant.clock, at_rest and role != "outdoor_temperature")
                if stillness.shown_by is not None:
                    self._note_frozen(sensor, stillness, was_frozen)
                elif was_frozen:
                    sensor.doubt = None
        if self.distrusted:
            values = {role: value for role, value in values.items() if not self._is_frozen(self._by_role[role])}
        for claim in self._temperatures.claims(values, flowing):
            self._weigh(claim)
        self._forget_lapsed_claims()

    @staticmethod
    def _is_frozen(sensor: Sensor) -> bool:
        return sensor.stillness is not None and sensor.stillness.shown_by is not None

    def _note_frozen(self, sensor: Sensor, stillness: Stillness, was_frozen: bool) -> None:
        seconds = self._plant.clock - stillness.since
        sensor.doubt = sensor.frozen(seconds, stillness.shown_by or "")
        if was_frozen:
            return
        self._board.withdraw(seconds)
        # Points of one device that stopped together share one fault.
        sensor.causes = []
        for other in self._by_device[sensor.point.partition(".")[0]]:
            theirs = other.stillness
            if (
                other is sensor
                or theirs is None
                or abs(theirs.since - stillness.since) > 2 * self._plant.since_slow_look
            ):
                continue
            if theirs.shown_by is None and theirs.is_noisy and stillness.is_noisy and other.value is not None:
                theirs.shown_by = stillness.shown_by
                other.doubt, other.causes = other.frozen(seconds, theirs.shown_by or ""), [sensor]
            elif theirs.shown_by is not None and not other.causes:
                sensor.causes = [other]

    def _weigh(self, claim: Claim) -> None:
        sensor, clock = self._by_role[claim.role], self._plant.clock
        if claim.text is None:
            if sensor.claimed_at != clock:
                sensor.doubt = sensor.contradicted_since = None
            return
        sensor.claimed_at = clock
        if sensor.contradicted_since is None:
            sensor.contradicted_since = clock
        if clock - sensor.contradicted_since >= self._rule.doubt_after:
            sensor.doubt = sensor.impossible(claim.text)
            sensor.causes = [self._by_role[claim.leader]] if claim.leader else []

    def _forget_lapsed_claims(self) -> None:
        for sensor in self.sensors:
            if (
                sensor.contradicted_since is not None
                and sensor.doubt is None
                and sensor.claimed_at != self._plant.clock
            ):
                sensor.contradicted_since = None

    def _report(self) -> bool:
        distrusted = []
        for sensor in self.sensors:
            found = sensor.at_once or sensor.doubt
            outcome: Outcome = UNKNOWN if sensor.value is None else ABSENT
            if found is None:
                if outcome is sensor.outcome:
                    continue
                if outcome is ABSENT:
                    sensor.causes = []
            elif sensor.value is not None:
                distrusted.append(sensor.point)
                outcome = found
            elif sensor.at_once is not None:
                outcome = found
            elif sensor.point in self.distrusted:
                distrusted.append(sensor.point)
            if sensor.reports:
                self._board.post(sensor, outcome)
        if (not distrusted and not self.distrusted) or not self._rule.enabled or self.distrusted == set(distrusted):
            return False
        before, self.distrusted = self.distrusted, frozenset(distrusted)
        return not self.distrusted <= before

    def dump(self) -> dict[str, Any]:
        """The points in doubt, so that a restart neither clears their alarms nor trusts them again."""
        return {
            sensor.point: [sensor.stillness.value, sensor.stillness.shown_by] if sensor.stillness else [None, None]
            for sensor in self.sensors
            if sensor.doubt is not None
        }

    def _recall(self, memory: Any) -> None:
        for sensor in self.sensors:
            if sensor.point in memory and sensor.stillness is not None:
                value, witness = memory[sensor.point]
                sensor.value = float(value)
                if witness is None:
                    sensor.doubt, sensor.contradicted_since = sensor.impossible("contradicts the others"), -inf
                else:
                    sensor.stillness.value, sensor.stillness.shown_by = sensor.value, str(witness)
                    sensor.doubt = sensor.frozen(self._rule.doubt_after, str(witness))
                    sensor.stillness.since = -self._rule.doubt_after
                self.distrusted |= {sensor.point}
