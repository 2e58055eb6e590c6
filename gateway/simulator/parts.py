"""The pieces of the simulated pipework. Mass flows are in kg/h and pressures in kPa absolute.

In mass terms the element law Δp = 100·(ρ/1000)·(Q/Kv)² is Δp = R·m², with R = 0.1/(ρ·Kv²).
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from gateway.hydraulics import water
from gateway.site.plant import Element

TIGHT_KV = 1e-9
"""Stands in for a Kv of zero, so that a shut valve needs no case of its own."""


@dataclass(slots=True)
class Stream:
    """The water in a stretch of pipe."""

    mass: float = 0.0
    temperature: float = 20.0
    density: float = 998.6

    def set_temperature(self, temperature: float) -> None:
        self.temperature = temperature
        self.density = water.density(temperature)

    @property
    def volume(self) -> float:
        return self.mass / self.density


@dataclass(slots=True)
class Part:
    """An element as built. `rated_kv` is a fixed element's Kv or a valve's Kvs; `kv` is what it has now."""

    subject: str
    element: Element
    stream: Stream
    sheet_kv: float
    rated_kv: float
    kv: float
    choking: float = 1.0
    """The drop over the drop that still drives flow: over 1 while choked."""
    limiter_dp: float = 0.0
    inlet_pressure: float = 0.0
    dp: float = 0.0

    @property
    def resistance(self) -> float:
        return 0.1 * self.choking / (self.stream.density * self.kv * self.kv)

    @property
    def outlet_pressure(self) -> float:
        return self.inlet_pressure - self.dp - self.limiter_dp

    def choked_dp(self) -> float:
        """IEC 60534-2-1, kept above zero where the water already boils at the inlet."""
        if self.element.fl is None:
            return math.inf
        vapour = water.vapour_pressure(self.stream.temperature)
        critical_ratio = 0.96 - 0.28 * math.sqrt(vapour / water.CRITICAL_PRESSURE)
        return max(self.element.fl**2 * (self.inlet_pressure - critical_ratio * vapour), 1.0)


def friction(parts: Iterable[Part], stream: Stream) -> float:
    """R·ρ of those fixed parts that carry this stream."""
    return sum(0.1 / part.kv**2 for part in parts if part.stream is stream and not part.element.throttles)


def follow_pressure(parts: Iterable[Part], pressure: float) -> float:
    """Sets each part's inlet pressure and drop, and returns the pressure after the last."""
    for part in parts:
        stream = part.stream
        ratio = stream.mass / part.kv
        part.inlet_pressure = pressure
        part.dp = dp = 0.1 * part.choking * ratio * ratio / stream.density
        pressure -= dp + part.limiter_dp
    return pressure
