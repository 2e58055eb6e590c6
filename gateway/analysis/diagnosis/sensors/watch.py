"""Judges the points that a substation's sensors name, and says which of them not to use."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from math import inf
from typing import Any

from gateway.analysis.diagnosis.board import Board
from gateway.analysis.diagnosis.check import ABSENT, UNKNOWN, Outcome, figure
from gateway.analysis.diagnosis.sensors.contradictions import Claim, Pressures, Temperatures
from gateway.analysis.diagnosis.sensors.frozen import Stillness, can_freeze, quantity_of
from gateway.analysis.diagnosis.sensors.points import Values, invalid_reading, users_of_points
from gateway.analysis.diagnosis.sensors.sensor import Sensor
from gateway.analysis.diagnosis.sensors.witnesses import witnesses_of
from gateway.analysis.diagnosis.view import PlantView
from gateway.analysis.estimates import Estimates
from gateway.readings import DeviceState
from gateway.site.model import Site
from gateway.site.plant import PointName

_REVERSED_DP = 30.0
_LET_BY, _METER_MOVE = 0.2, 0.02
_BACKFLOW, _FLOOD = 0.25, 15.0
_A_DAY = 86400.0


class SensorWatch:
    def __init__(self, site: Site, plant: PlantView, board: Board, memory: Any) -> None:
        self._plant, self._board = plant, board
        self._rule = plant.rules.sensor_fault
        self.distrusted: frozenset[PointName] = frozenset()
        self.sensors: list[Sensor] = []
        self._by_device: dict[str, list[Sensor]] = {}
        self._by_role: dict[str, Sensor] = {}
        witnesses = witnesses_of(plant)
        for point in dict.fromkeys(plant.points.values()):
            roles, users = [role for role, each in plant.points.items() if each == point], users_of_points(site)[point]
            sensor = Sensor(site, point, roles, users, reports=users[0] == plant.name)
            if quantity_of(roles[0]) == "flow" and (rated := self._rated_flow()):
                sensor.low, sensor.high = -_BACKFLOW * rated, _FLOOD * rated
            if all(map(can_freeze, roles)):
                witness = next((witnesses[role] for role in roles if role in witnesses), None)
                neighbours = self._neighbours(roles[0], point)
                sensor.stillness = Stillness(plant, roles[0], site.point(point), witness, neighbours)
            self.sensors.append(sensor)
            self._by_device.setdefault(point.partition(".")[0], []).append(sensor)
            self._by_role |= dict.fromkeys(roles, sensor)
        self._temperatures, self._drops = Temperatures(plant), Pressures(plant)
        self._followers = list(self._meters_and_leaders())
        thermometers = ([sensor for sensor in own if sensor.in_water] for own in self._by_device.values())
        self._thermometers = [group for group in thermometers if len(group) > 1]
        self._pressures = [
            self._by_role[role] for role in ("supply_pressure", "return_pressure") if role in self._by_role
        ]
        with suppress(AttributeError, KeyError, TypeError, ValueError):
            self._recall(memory)

    def _rated_flow(self) -> float | None:
        """The most that the sheet sends through the substation, if it gives every circuit's flow."""
        flows = [view.rated_flow or 0.0 for view in self._plant.circuits.values()]
        return sum(flows) if all(flows) else None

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
                if sensor.at_once is not None and sensor.doubt is None:
                    sensor.causes = []
                sensor.value = sensor.at_once = None
                if reading is None or reading.at.monotonic < oldest:
                    continue
                if reading.value is not None:
                    value = sensor.value = reading.value * sensor.factor + sensor.offset
                    if (stillness := sensor.stillness) is not None and value != stillness.value:
                        stillness.stirred = True
                    if not sensor.low <= value <= sensor.high:
                        sensor.at_once = sensor.out_of_range()
                elif reading.faulty:
                    sensor.at_once = invalid_reading(sensor.point, reading.reason)
        self._find_impossible_at_once()
        if look:
            self._look(estimates)
        return self._report()

    def _find_impossible_at_once(self) -> None:
        for first, *others in self._thermometers:
            if first.value == 0.0 and any(sensor.value == 0.0 for sensor in others):
                self._note_zeros(first, all(sensor.value == 0.0 for sensor in others))
        if len(self._pressures) == 2:
            supply, back = self._pressures
            if supply.value is not None and back.value is not None and supply.value < back.value - _REVERSED_DP:
                meters = [self._by_role[role].value for role in self._plant.meters]
                if not any(flow is not None and flow <= 0.0 for flow in meters):
                    text = f"is {figure(back.value - supply.value)} kPa under the return pressure, against the flow"
                    supply.at_once = supply.impossible(
                        text, "Check both pressure sensors, and that they are not swapped."
                    )

    def _note_zeros(self, first: Sensor, throughout: bool) -> None:
        """Water is never at exactly 0 °C in two places: the device, or a part of it, has nothing to tell."""
        device = first.point.partition(".")[0]
        advice = f"{device} answers but holds no measurements: check its inputs, or the link that feeds it."
        for sensor in self._by_device[device]:
            if (sensor.in_water and sensor.value == 0.0) or (throughout and sensor.value == sensor.offset):
                sensor.at_once = sensor.impossible(f"reads exactly zero, as do other temperatures of {device}", advice)
                sensor.causes = [] if sensor is first else [first]

    def _look(self, estimates: Estimates) -> None:
        plant = self._plant
        usable = [sensor for sensor in self.sensors if sensor.at_once is None and sensor.value is not None]
        values = {role: value for each in usable if (value := each.value) is not None for role in each.roles}
        trusted = dict(values)
        for role in values if self.distrusted else ():
            if self._by_role[role].doubt is not None:
                del trusted[role]
        for view in plant.circuits.values():
            if view.kv is not None and view.steady and view.kv.uncertainty < 0.12 * view.kv.value:
                trusted[f"{view.subject}.kv"] = view.kv.value
        flowing = {name: view.flows for name, view in plant.circuits.items()}
        frozen: list[str] = []
        for sensor in usable:
            if (stillness := sensor.stillness) is not None:
                was_frozen = stillness.shown_by is not None
                value = values[sensor.roles[0]]
                stillness.look(value, trusted, plant.clock, value == stillness.value and self._at_rest(sensor, value))
                if stillness.shown_by is not None:
                    self._note_frozen(sensor, stillness, was_frozen)
                    frozen += sensor.roles
                elif was_frozen:
                    sensor.doubt = None
        plant.a_meter_lags = self._a_meter_lags(trusted)
        for role in frozen:
            del values[role]
        for claim in (*self._temperatures.claims(values, flowing), *self._drops.claims(values)):
            if not self._by_role[claim.role].is_frozen:
                self._weigh(claim)
        self._forget_lapsed_claims()

    def _at_rest(self, sensor: Sensor, value: float) -> bool:
        role, plant = sensor.roles[0], self._plant
        circuit = self._circuit_of(role)
        views = [plant.circuits[circuit]] if circuit else list(plant.circuits.values())
        if role == "outdoor_temperature" or not views:
            return False
        if quantity_of(role) == "flow":
            # What gets past a shut valve does not follow the last digit of its position.
            full = sum(view.full_flow or 0.0 for view in views)
            return value < _LET_BY * full and all(view.shut_for is not None for view in views)
        if sensor.in_water and sensor.stillness and not sensor.stillness.has_moved:
            # A controller or a return limiter may hold it, and nothing shows that such readings ever flicker here.
            beside = [each for each in self.sensors if each.in_water and self._circuit_of(each.roles[0]) == circuit]
            peers = beside if len(plant.circuits) > 1 else [each for each in self.sensors if each.in_water]
            if not any(each.stillness and each.stillness.flickers for each in peers):
                return True
        return all(view.flows is False for view in views)

    def _a_meter_lags(self, values: Values) -> bool:
        return any(meter.stands_while(leader, values, _METER_MOVE) for meter, leader in self._followers)

    def _meters_and_leaders(self) -> Iterator[tuple[Stillness, str]]:
        """The main meter follows the circuits' meters, and each of those its valve."""
        for view in self._plant.circuits.values():
            stroke = f"{view.subject}.{'position' if view.has_position else 'command'}"
            for own in view.meters:
                for role, leader in ((own, stroke), *((main, own) for main in self._plant.meters)):
                    if stillness := self._by_role[role].stillness:
                        yield stillness, leader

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
            if theirs.shown_by is None and theirs.is_noisy and stillness.is_noisy and theirs.should_not_rest:
                theirs.shown_by = stillness.shown_by
                other.doubt, other.causes = other.frozen(seconds, theirs.shown_by or ""), [sensor]
            elif theirs.shown_by is not None and not other.causes:
                sensor.causes = [other]

    def _weigh(self, claim: Claim) -> None:
        sensor, clock = self._by_role[claim.role], self._plant.clock
        if claim.text is None:
            # What was found out while the plant stood looks right again as soon as the water is hot.
            as_before = sensor.contradicted_at is not None and abs((sensor.value or 0.0) - sensor.contradicted_at) < 5.0
            if sensor.claimed_at != clock and not (as_before and clock - (sensor.claimed_at or 0.0) < _A_DAY):
                sensor.doubt = sensor.contradicted_since = sensor.contradicted_at = None
            return
        sensor.claimed_at = clock
        if sensor.contradicted_since is None:
            sensor.contradicted_since = clock
        if clock - sensor.contradicted_since >= self._rule.patience:
            sensor.doubt = sensor.impossible(claim.text)
            sensor.contradicted_at = sensor.value if claim.at_rest else None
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
                    sensor.doubt = sensor.frozen(self._rule.patience, str(witness))
                    sensor.stillness.since = -self._rule.patience
                self.distrusted |= {sensor.point}
