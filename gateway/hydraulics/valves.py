"""The element law, valve curves and cavitation. Flows and Kv in m³/h, pressures in kPa, strokes from 0 to 1.

The formulas use only arithmetic, so they take plain numbers and the live engine's expressions alike.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import Any, Protocol, Self, TypeVar

from gateway.hydraulics.water import CRITICAL_PRESSURE

STRAIGHT_BELOW = 0.1


class Arithmetic(Protocol):
    def __add__(self, other: Any, /) -> Self: ...
    def __sub__(self, other: Any, /) -> Self: ...
    def __rsub__(self, other: float, /) -> Self: ...
    def __mul__(self, other: Any, /) -> Self: ...
    def __rmul__(self, other: float, /) -> Self: ...
    def __truediv__(self, other: Any, /) -> Self: ...
    def __pow__(self, other: float, /) -> Self: ...


N = TypeVar("N", bound=Arithmetic)


def pressure_drop(flow: N, kv: N | float, density: N | float = 1000.0) -> N:
    """Δp = 100·(ρ/1000)·(Q/Kv)². The default density gives the law as sizing sheets use it."""
    return 0.1 * (flow / kv) ** 2 * density


def flow_coefficient(flow: N, dp: N, density: N | float = 1000.0) -> N:
    """Kv = Q·√((ρ/1000)·100/Δp)."""
    return flow / (10.0 * dp / density) ** 0.5


def velocity(flow: N, bore: float) -> N:
    """Mean velocity in m/s through a round bore in mm."""
    return flow * (1e6 / 3600 / (math.pi / 4 * bore**2))


def authority(dp_open: N, dp_rest: N) -> N:
    """Δp_open / (Δp_open + Δp_rest)."""
    return dp_open / (dp_open + dp_rest)


def cavitation_onset(z: float, inlet_pressure: N, vapour_pressure: N) -> N:
    """The Δp at which cavitation starts: z·(p₁ − p_v), with p₁ absolute."""
    return z * (inlet_pressure - vapour_pressure)


def choked_dp(fl: float, inlet_pressure: N, vapour_pressure: N) -> N:
    """The Δp past which flow no longer grows: F_L²·(p₁ − F_F·p_v), F_F = 0.96 − 0.28·√(p_v/p_c) (IEC 60534-2-1)."""
    critical_ratio = 0.96 - 0.28 * (vapour_pressure / CRITICAL_PRESSURE) ** 0.5
    return fl**2 * (inlet_pressure - critical_ratio * vapour_pressure)


def linear_curve(stroke: float, leakage: float = 0.0) -> float:
    """Kv/Kvs = h, and no less than the leakage."""
    return max(stroke, leakage)


def equal_percentage_curve(stroke: float, exponent: float, leakage: float = 0.0) -> float:
    """Kv/Kvs = exp(n·(h − 1)), running straight down to the leakage below h = 0.1."""
    if stroke >= STRAIGHT_BELOW:
        return math.exp(exponent * (stroke - 1.0))
    knee = math.exp(exponent * (STRAIGHT_BELOW - 1.0))
    return leakage + (knee - leakage) * stroke / STRAIGHT_BELOW


def tabulated_curve(stroke: float, table: Sequence[tuple[float, float]], leakage: float = 0.0) -> float:
    """Kv/Kvs from rows of (h, Kv/Kvs) in rising order, completed by (0, leakage) and (1, 1)."""
    rows = [(0.0, leakage), *table, (1.0, 1.0)]
    above = min(bisect_right(rows, stroke, key=lambda row: row[0]), len(rows) - 1)
    (h0, k0), (h1, k1) = rows[above - 1], rows[above]
    return max(k0 + (k1 - k0) * (stroke - h0) / (h1 - h0) if h1 > h0 else k0, leakage)
