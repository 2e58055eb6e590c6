"""Which season it is, and which season's setpoint and flow limit the regulator is set to."""

import time
from typing import NamedTuple

from gateway.analysis.estimates import Estimate, Estimates
from gateway.site import design
from gateway.site.plant import Substation
from gateway.site.quantities import in_season

_DAY = 86400
_SETTLED_AFTER = 1800.0
_SETTING_TOLERANCE = 0.03
_LIMIT_TOLERANCE = 1.1


class Calendar:
    def __init__(self, substation: Substation) -> None:
        seasons = substation.design_seasons
        starts = [] if substation.season else [(season.starts, name) for name, season in seasons.items()]
        self._starts = sorted((start, name) for start, name in starts if start)
        self._season = substation.season or next(iter(seasons))
        self._day: float | None = None

    def season(self, wall: float) -> str:
        if self._starts and wall // _DAY != self._day:
            self._day = wall // _DAY
            today = time.strftime("%m-%d", time.gmtime(wall))
            begun = [name for start, name in self._starts if start <= today]
            self._season = begun[-1] if begun else self._starts[-1][1]
        return self._season


def _stands_at(estimate: Estimate | None, setting: float | None) -> bool:
    if estimate is None or setting is None:
        return False
    return abs(estimate.value - setting) <= estimate.uncertainty + _SETTING_TOLERANCE * setting


class Setting(NamedTuple):
    setpoint: float | None
    flow_limit: float | None
    limiter: float | None
    """The limiter's drop at 1 m³/h."""

    def allows(self, flow: Estimate | None, across_regulator: float | None) -> bool:
        if flow is None or self.flow_limit is None:
            return True
        if flow.low > _LIMIT_TOLERANCE * self.flow_limit:
            return False
        return across_regulator is None or across_regulator >= 0.8 * (self.limiter or 0.0) * max(flow.low, 0.0) ** 2


class Choice(NamedTuple):
    """`rivals` are the seasons that the readings would allow just as well."""

    season: str
    rivals: tuple[str, ...] = ()


def settings_by_season(substation: Substation) -> dict[str, Setting]:
    regulator, settings = substation.regulator, {}
    for season in substation.design_seasons if regulator else ():
        assert regulator is not None
        limit = design.as_volume(substation, regulator.flow_limit, season) or None
        # With no limit stated, the limiter is taken to be set for the design flow.
        full_at = limit or design.connection_flow(substation, season)
        limiter = regulator.limiter_dp / full_at**2 if regulator.limiter_dp and full_at else None
        settings[season] = Setting(in_season(regulator.setpoint, season), limit, limiter)
    return settings


class SettingFinder:
    """The regulator is reset by hand on no fixed date, so the readings decide, and the calendar breaks a tie."""

    def __init__(self, settings: dict[str, Setting]) -> None:
        self._settings = settings
        self._held: tuple[str, float] | None = None
        self._settled: str | None = None

    def choose(self, estimates: Estimates) -> Choice:
        flow, controlled = estimates.get("flow"), estimates.get("controlled_dp")
        available = estimates.get("available_dp")
        across = None if available is None or controlled is None else available.high - controlled.low
        settings = self._settings
        possible = [season for season, setting in settings.items() if setting.allows(flow, across)]
        if not possible:
            possible = [max(settings, key=lambda season: settings[season].flow_limit or 0.0)]
        holding = [season for season in possible if _stands_at(controlled, settings[season].setpoint)]
        if self._held and self._held[0] in possible and _stands_at(flow, settings[self._held[0]].flow_limit):
            # Its limiter has taken over, so the Δp sags, perhaps to another season's setpoint.
            holding = [self._held[0]]
        candidates = holding or possible
        preferred = (self._settled, estimates.season)
        season = next((name for name in preferred if name is not None and name in candidates), candidates[0])

        if len(holding) != 1:
            self._held = None
        elif self._held is None or self._held[0] != season:
            self._held = (season, estimates.time.monotonic)
        elif estimates.time.monotonic - self._held[1] >= _SETTLED_AFTER:
            self._settled = season
        if season == self._settled and len(holding) < 2:
            return Choice(season)
        return Choice(season, tuple(name for name in candidates if name != season))
