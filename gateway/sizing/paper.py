"""The element law as sizing sheets use it. A figure that is not known is NaN, which every result then inherits."""

import math
from collections.abc import Iterable

from gateway.hydraulics import valves

UNKNOWN = math.nan


def given(figure: float | None) -> float:
    return UNKNOWN if figure is None else figure


def ratio(above: float, below: float) -> float:
    return above / below if below > 0 else UNKNOWN


def drop(flow: float, kv: float) -> float:
    """Δp = 100·(Q/Kv)², in kPa."""
    try:
        return valves.pressure_drop(flow, kv)
    except OverflowError:
        return UNKNOWN


def kv_for(flow: float, dp: float) -> float:
    """Kv = 10·Q/√Δp, in m³/h."""
    return valves.flow_coefficient(flow, dp) if flow > 0 and dp > 0 else UNKNOWN


def largest(figures: Iterable[float]) -> float:
    """Unknown if any is, or if there are none."""
    listed = list(figures)
    return UNKNOWN if any(map(math.isnan, listed)) else max(listed, default=UNKNOWN)
