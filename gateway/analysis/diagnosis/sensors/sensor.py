"""One point that a substation's sensors name, and what has been found wrong with it."""

from math import inf

from gateway.analysis.diagnosis.check import Found, Judgement, duration, figure, words
from gateway.analysis.diagnosis.sensors.frozen import Stillness, quantity_of
from gateway.analysis.diagnosis.sensors.points import point_key
from gateway.site.model import Site
from gateway.site.plant import PointName
from gateway.site.units import Kind

_OUTDOORS, _WATER = (-65.0, 55.0), (-25.0, 220.0)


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
        self.in_water = is_water = quantity_of(roles[0]) == "temperature" and "outdoor_temperature" not in roles
        self.low, self.high = _OUTDOORS if "outdoor_temperature" in roles else _WATER if is_water else (-inf, inf)
        self.value: float | None = None
        self.stillness: Stillness | None = None
        self.at_once: Found | None = None
        """What is wrong with this very reading."""
        self.doubt: Found | None = None
        """What has been found wrong with it over time."""
        self.contradicted_since: float | None = None
        self.contradicted_at: float | None = None
        """Its value, if it was contradicted while the plant stood still."""
        self.claimed_at: float | None = None

    @property
    def is_frozen(self) -> bool:
        return self.stillness is not None and self.stillness.shown_by is not None

    def impossible(self, text: str, advice: str = "Check the sensor, its wiring and its scaling.") -> Found:
        value = self.value
        return Found(lambda: words(f"{self.point} {text}.", advice, fault="impossible", value=self._as_read(value)))

    def out_of_range(self) -> Found:
        reading = figure(self._as_read(self.value) or 0.0)
        return self.impossible(f"reads {reading} {self.unit.symbol}, which it cannot be where it sits")

    def frozen(self, seconds: float, witness: str) -> Found:
        value = self._as_read(self.value)
        return Found(
            lambda: words(
                f"{self.point} has read exactly {value:.6g} {self.unit.symbol} for {duration(seconds)}, while {witness}"
                " moved: it is frozen.",
                "Check the sensor and its impulse lines or pocket, and that its input is not overridden.",
                fault="frozen",
                value=value,
                unchanged_s=seconds,
                witness=witness,
            )
        )

    def _as_read(self, value: float | None) -> float | None:
        return None if value is None else (value - self.offset) / self.factor
