"""Feeds a circuit's installed curve and its loads, and reads them out."""

from math import exp
from typing import Any

from gateway.analysis.diagnosis.learning.curve import Curve
from gateway.analysis.diagnosis.signals import Lag, Zigzag
from gateway.analysis.diagnosis.view import CircuitView
from gateway.analysis.estimates import Estimates
from gateway.site import design
from gateway.sizing.standard import standard_kvs_for_kv

_RESERVE = 1.1
_PEAK_LAG = 300.0
_PEAK_MEMORY = 3 * 365 * 86400.0


def fitting_kvs(needed_kv: float) -> float | None:
    """The smallest of the generic series that has a tenth in reserve."""
    return standard_kvs_for_kv(_RESERVE * needed_kv)


def curve_topic(view: CircuitView) -> tuple[str, str]:
    return view.subject, "branch_kv" if view.kv_is_branch else "valve_kv"


class Learner:
    def __init__(self, view: CircuitView) -> None:
        self._view = view
        self._cold = view.plant.rules.valve_oversized.cold_outdoor
        self._travel: Zigzag | None = None
        self._flow, self._power, self._kv = Lag(_PEAK_LAG), Lag(_PEAK_LAG), Lag(_PEAK_LAG)
        # From nothing, so that a first stray reading sets no peak.
        self._flow.value = self._power.value = self._kv.value = 0.0

    def learn(self, estimates: Estimates) -> None:
        view, loads = self._view, self._view.loads
        seconds, clock = view.plant.since_last_look, view.plant.clock
        fading = 1.0 - seconds / _PEAK_MEMORY
        loads.seconds += seconds
        outdoor = estimates.value("sensor:outdoor_temperature")
        if outdoor is not None and outdoor <= self._cold and view.flow is not None and view.flow.low > 0:
            loads.seconds_cold += seconds
        if view.flow is not None:
            loads.peak_flow = max(loads.peak_flow * fading, self._flow.follow(view.flow.low, clock))
        elif (power := view.power(estimates)) is not None:
            loads.peak_power = max(loads.peak_power * fading, self._power.follow(power.low, clock))
        if view.position is None or view.valve is None:
            return
        position, kv = view.position.value, view.kv
        used = kv.value if kv and not view.kv_is_branch else design.expected_kv(view.valve, position / 100)
        loads.peak_kv = max(loads.peak_kv * fading, self._kv.follow(used or 0.0, clock))
        self._travel = self._travel or Zigzag(position, clock)
        self._travel.turn(position, clock, max(1.5 * view.position.uncertainty, 1.0))
        if kv is not None and view.steady and kv.uncertainty < 0.25 * kv.value:
            opening = self._travel.direction >= 0
            view.plant.learnt.add_to_curve(curve_topic(view), position, kv.value, kv.uncertainty, opening, seconds)

    def curve(self) -> dict[str, Any]:
        view, learnt = self._view, self._view.plant.learnt
        assert view.valve is not None
        topics = [(view.subject, "valve_kv"), (view.subject, "branch_kv")]
        topic = max(topics, key=lambda topic: learnt.installed.get(topic, Curve()).seconds)
        installed, baseline = learnt.installed.get(topic, Curve()), learnt.accepted.curves.get(topic, Curve())
        catalogue = ((position, design.expected_kv(view.valve, position / 100)) for position in range(0, 101, 2))
        return {
            "valve": view.subject,
            "quantity": topic[1],
            "kvs": view.valve.total_kvs,
            "installed": [
                {
                    "position": round(point.position, 2),
                    "kv": round(kv := exp(point.log_kv), 5),
                    "scatter": round(kv * point.scatter, 5),
                    "uncertainty": round(kv * point.uncertainty, 5),
                    "hysteresis": _rounded(point.hysteresis),
                    "hours": round(point.seconds / 3600, 2),
                }
                for point in installed.points()
            ],
            "hysteresis": _rounded(installed.hysteresis()),
            "catalogue": [{"position": position, "kv": round(kv, 5)} for position, kv in catalogue if kv is not None],
            "baseline": [
                {"position": round(point.position, 2), "kv": round(exp(point.log_kv), 5)} for point in baseline.points()
            ],
        }


def _rounded(number: float | None) -> float | None:
    return None if number is None else round(number, 2)
