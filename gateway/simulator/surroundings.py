"""What the substation cannot choose: the calendar, the weather and the taps. Local time is UTC."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime
from random import Random

from gateway.site.plant import Substation

HOUR = 3600.0
DAY = 86400.0
_YEAR = 365.2425 * DAY
_DEFAULT_YEAR = 2026
_DESIGN_OUTDOOR = -18.0
_NO_HEAT_ABOVE = 18.0
_TAP_USE_BY_HOUR = (
    0.1, 0.05, 0.05, 0.05, 0.1, 0.3, 0.7, 0.9, 0.7, 0.5, 0.4, 0.4,
    0.5, 0.4, 0.4, 0.4, 0.5, 0.6, 0.8, 0.95, 0.95, 0.8, 0.5, 0.25,
)  # fmt: skip


@dataclass(frozen=True, slots=True)
class Held:
    """Conditions held still. Whatever is None goes its own way."""

    load: float | None = None
    """The heating load as a share of design. It sets the weather to match, and stops the night setback."""
    hot_water: float | None = None
    """The draw as a share of the design peak."""
    outdoor: float | None = None
    available_dp: float | None = None
    supply_temperature: float | None = None
    supply_pressure: float | None = None
    """kPa absolute."""


class Wander:
    """A smooth, irregular signal within ±1, which depends on the time alone and so not on the step."""

    def __init__(self, random: Random, period: float) -> None:
        self._waves = [
            (weight, math.tau / (period * ratio * random.uniform(0.85, 1.15)), random.uniform(0.0, math.tau))
            for weight, ratio in ((0.5, 1.0), (0.3, 0.37), (0.2, 0.11))
        ]

    def at(self, time: float) -> float:
        total = 0.0
        for weight, speed, phase in self._waves:
            total += weight * math.sin(speed * time + phase)
        return total


class Weather:
    """A central European year, with warm and cold spells of some days."""

    def __init__(self, random: Random) -> None:
        self._spells = Wander(random, 11 * DAY)
        self.outdoor = self.load = 0.0
        self.night = False

    def update(self, time: float, held: Held) -> None:
        span = _NO_HEAT_ABOVE - _DESIGN_OUTDOOR
        if held.outdoor is not None:
            self.outdoor = held.outdoor
        elif held.load is not None:
            self.outdoor = _NO_HEAT_ABOVE - span * held.load
        else:
            winter = math.cos(math.tau * (time - 15 * DAY) / _YEAR)
            afternoon = math.cos(math.tau * (time - 15 * HOUR) / DAY)
            self.outdoor = 8.0 - 11.0 * winter + 3.0 * afternoon + (7.0 + 3.0 * winter) * self._spells.at(time)
        self.load = min(max((_NO_HEAT_ABOVE - self.outdoor) / span, 0.0), 1.0) if held.load is None else held.load
        self.night = held.load is None and not 5 * HOUR <= time % DAY < 22 * HOUR


class Taps:
    """Hot-water draws of random size and length, most of them in the morning and the evening."""

    def __init__(self, random: Random, start: float) -> None:
        self._random = random
        self._until = start
        self._draw = 0.0

    def draw(self, time: float) -> float:
        """As a share of the design peak."""
        random = self._random
        while time >= self._until:
            use = _TAP_USE_BY_HOUR[int(self._until % DAY // HOUR)]
            self._draw = use * random.uniform(0.2, 1.0) if random.random() < 0.25 + 0.7 * use else 0.0
            self._until += 60.0 + random.expovariate(1 / 300)
        return self._draw


def _starts(substation: Substation, years: range) -> list[tuple[float, str]]:
    """When each season starts in these years, in order."""
    return sorted(
        (datetime(year, int(month), 1, tzinfo=UTC).timestamp() + (int(day) - 1) * DAY, name)
        for name, season in substation.seasons.items()
        if season.starts
        for month, day in [season.starts.split("-")]
        for year in years
    )


def season_at(substation: Substation, time: float) -> str:
    year = datetime.fromtimestamp(time, UTC).year
    begun = [name for start, name in _starts(substation, range(year - 1, year + 1)) if start <= time]
    return substation.season or (begun[-1] if begun else next(iter(substation.design_seasons)))


def middle_of(substation: Substation, season: str | None) -> float:
    """10:00 on the middle day of a season: by default the pinned one, or else the one with the hottest supply."""
    seasons = substation.design_seasons
    season = season or substation.season or max(seasons, key=lambda name: seasons[name].supply_temperature or 0.0)
    starts = _starts(substation, range(_DEFAULT_YEAR - 1, _DEFAULT_YEAR + 1))
    names = [name for _, name in starts]
    if season in names and len(set(names)) > 1:
        index = names.index(season)
        middle = (starts[index][0] + starts[index + 1][0]) / 2
    else:
        middle = datetime(_DEFAULT_YEAR, 7 if season == "summer" else 1, 15, tzinfo=UTC).timestamp()
    return middle // DAY * DAY + 10 * HOUR
