"""Turns one substation's readings into its estimates."""

import math
from collections.abc import Mapping

from gateway.analysis.estimates import Estimates
from gateway.analysis.estimation.actuator import Actuator
from gateway.analysis.estimation.context import SETTINGS, Situation, commanded_valves
from gateway.analysis.estimation.plan import design_of
from gateway.analysis.estimation.sensors import Sensors
from gateway.analysis.estimation.setting import Calendar, Choice, Setting, SettingFinder, settings_by_season
from gateway.analysis.estimation.snapshot import Snapshot
from gateway.readings import DeviceState, Instant
from gateway.site.model import Site
from gateway.site.plant import PointName

SHUT_BELOW = 1.0
_SETTING_TOLERANCES = (0.03, 0.05, 0.0)


class Estimator:
    def __init__(self, site: Site, name: str) -> None:
        substation = site.substations[name]
        self._name = name
        self._sensors = Sensors(site, name)
        self._design = design_of(substation, tuple(self._sensors.kinds))
        self._calendar = Calendar(substation)
        self._settings = settings_by_season(substation)
        can_differ = substation.season is None and len(set(self._settings.values())) > 1
        self._finder = SettingFinder(self._settings) if can_differ else None
        self._choice: Choice | None = None
        self._setting_inputs: dict[Choice, tuple[list[float], list[float], list[int]]] = {}

        roles, elements = [sensor.role for sensor in self._sensors.kinds], dict(substation.elements())
        self._actuators = [
            (valve, roles.index(f"{valve}.command"), Actuator(elements[valve].travel_time))
            for valve in commanded_valves(self._sensors.kinds)
        ]
        self._positions = {
            valve: [
                index for index, role in enumerate(roles) if role in (f"{valve}.position", f"{valve}.second_position")
            ]
            for valve, *_ in self._actuators
        }
        self._shut: frozenset[str] = frozenset()

    def estimate(
        self, now: Instant, devices: Mapping[str, DeviceState], distrusted: frozenset[PointName] = frozenset()
    ) -> Estimates:
        values, widths, missing = self._sensors.read(now, devices, distrusted)
        self._add_commanded_positions(now, values, widths, missing)
        season = self._calendar.season(now.wall)
        choice = self._choice or Choice(season)
        snapshot = self._snapshot(now, season, choice, values, widths, missing)

        shut = self._shut
        if snapshot.plan.unmetered_valves:
            positions = ((valve, snapshot.value(f"{valve}.position")) for valve in snapshot.plan.unmetered_valves)
            shut = frozenset(valve for valve, position in positions if position is not None and position <= SHUT_BELOW)
        if self._finder is not None:
            self._choice = self._finder.choose(snapshot)
        if shut == self._shut and self._choice in (None, choice):
            return snapshot
        self._shut = shut
        return self._snapshot(now, season, self._choice or choice, values, widths, missing)

    def _add_commanded_positions(
        self, now: Instant, values: list[float], widths: list[float], missing: dict[int, str]
    ) -> None:
        for valve, command, actuator in self._actuators:
            lag = actuator.lag(now.monotonic, values[command])
            positions = self._positions[valve]
            # While its own sensor serves, a travelling actuator must not call for another plan.
            if lag is None and not (positions and missing.keys().isdisjoint(positions)):
                missing[len(values)] = missing.get(command, f"{valve} has not yet had time to travel to its command")
            values.append(math.nan if lag is None else values[command])
            widths.append(math.hypot(widths[command], lag or 0.0))

    def _snapshot(
        self,
        now: Instant,
        season: str,
        choice: Choice,
        values: list[float],
        widths: list[float],
        missing: dict[int, str],
    ) -> Snapshot:
        if choice not in self._setting_inputs:
            self._setting_inputs[choice] = self._inputs_of(choice, len(values))
        settings, setting_widths, not_given = self._setting_inputs[choice]
        situation = Situation(season, choice.season, frozenset((*missing, *not_given)), self._shut)
        return Snapshot(self._name, now, self._design, situation, values + settings, widths + setting_widths, missing)

    def _inputs_of(self, choice: Choice, first_index: int) -> tuple[list[float], list[float], list[int]]:
        """The settings, their half-widths, which reach to any rival's, and the indices of those not given."""
        chosen = self._settings.get(choice.season, Setting(None, None, None))
        values, widths, not_given = [], [], []
        for place in range(len(SETTINGS)):
            value = chosen[place]
            rivals = [figure for season in choice.rivals if (figure := self._settings[season][place]) is not None]
            if value is None:
                not_given.append(first_index + place)
                value = math.nan
            values.append(value)
            widths.append(max([_SETTING_TOLERANCES[place] * value, *(abs(figure - value) for figure in rivals)]))
        return values, widths, not_given
