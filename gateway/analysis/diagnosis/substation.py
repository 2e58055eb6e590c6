"""Judges one substation: each check at its own tempo, and each symptom with its cause."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from gateway.analysis.diagnosis.assembly import checks_of
from gateway.analysis.diagnosis.board import Board
from gateway.analysis.diagnosis.causes import link_causes
from gateway.analysis.diagnosis.check import UNKNOWN, Check, Tempo
from gateway.analysis.diagnosis.learning.learner import Learner
from gateway.analysis.diagnosis.learning.learnt import Learnt
from gateway.analysis.diagnosis.sensors.watch import SensorWatch
from gateway.analysis.diagnosis.view import PlantView
from gateway.analysis.estimates import Estimates
from gateway.analysis.symptoms import AlarmKey, Symptom
from gateway.readings import DeviceState, Instant
from gateway.site.model import Site
from gateway.site.plant import SUBSTATION, PointName

MEMORY_FORMAT = 1
_LOOKS_PER_DELAY, _CALM_LOOKS_PER_DELAY = 8, 6


class Judged(NamedTuple):
    """Whether these sensors and design data can show this kind of trouble at all."""

    subject: str
    kind: str
    judged: bool
    reason: str | None


class _Round:
    """The checks of one tempo. A short delay quickens it, so that the delay alone decides when an alarm comes."""

    def __init__(self, plant: PlantView, tempo: Tempo, checks: list[Check]) -> None:
        self.checks = [check for check in checks if check.tempo is tempo]
        rules = [getattr(plant.rules, check.kind) for check in self.checks]
        self.period = min([tempo.value, *(min(rule.on_delay, rule.off_delay) / _LOOKS_PER_DELAY for rule in rules)])
        self.waited = 0.0
        # While nothing is amiss, a check is run no more often than its delay calls for.
        self.rests = [min(rule.on_delay / _CALM_LOOKS_PER_DELAY, 3 * tempo.value) for rule in rules]


class Diagnosis:
    def __init__(
        self, site: Site, name: str, memory: Mapping[str, Any] | None = None, standing: Iterable[AlarmKey] = ()
    ) -> None:
        """`memory` is what an earlier run had learnt, and `standing` the alarms that it left active."""
        substation = site.substations[name]
        kept = memory if isinstance(memory, Mapping) and memory.get("format") == MEMORY_FORMAT else {}
        self._learnt = Learnt({SUBSTATION, *substation.circuits, *dict(substation.elements())}, kept)
        self._plant = plant = PlantView(site, name, self._learnt)
        self._board = Board(plant.rules)
        self._sensors = SensorWatch(site, plant, self._board, kept.get("doubted"))
        self._learners = {view.subject: Learner(view) for view in plant.circuits.values()}
        self._checks = checks_of(plant)
        self._ever_judged: set[Check] = set()

        running = [check for check in self._checks if not check.impossible and getattr(plant.rules, check.kind).enabled]
        link_causes(running)
        self._every_step, self._quick, self._slow = (_Round(plant, tempo, running) for tempo in Tempo)
        self._slow.period = min(self._slow.period, plant.rules.sensor_fault.patience / 3)
        self._must_look = True
        keys = set(standing)
        for check in running:
            if check.key in keys:
                self._board.recall(check)

    @property
    def distrusted(self) -> frozenset[PointName]:
        """The points that the estimator should leave out. The same object for as long as they are the same."""
        return self._sensors.distrusted

    def step(self, estimates: Estimates, devices: Mapping[str, DeviceState], elapsed: float | None) -> list[Symptom]:
        """`elapsed` is the time since the last step, or None after a gap. Returns only what is news."""
        plant, board, quick, slow = self._plant, self._board, self._quick, self._slow
        if elapsed is None:
            self._must_look = True
            plant.gaps += 1
        else:
            plant.clock += elapsed
            quick.waited += elapsed
            slow.waited += elapsed
            board.advance(elapsed)
        slow_is_due = self._must_look or slow.waited >= slow.period
        quick_is_due = slow_is_due or quick.waited >= quick.period
        if quick_is_due:
            plant.since_last_look, plant.since_slow_look = quick.waited, slow.waited
            plant.look(estimates)

        if self._sensors.read(estimates, devices, slow_is_due):
            # These estimates rest on a reading that has only now been found out.
            self._must_look, quick.waited, slow.waited = True, 0.0, 0.0
            for check in (*self._every_step.checks, *quick.checks, *slow.checks):
                board.post(check, UNKNOWN)
            return board.take_news(estimates)

        self._judge(self._every_step, estimates)
        if quick_is_due:
            self._learn(estimates)
            self._judge(quick, estimates)
        if slow_is_due:
            self._judge(slow, estimates)
            self._must_look = False
        return board.take_news(estimates)

    def _judge(self, due: _Round, estimates: Estimates) -> None:
        waited, due.waited = due.waited, 0.0
        for check, rest in zip(due.checks, due.rests, strict=True):
            check.watched += waited
            if check.watched < rest and not (check.suspected or self._must_look):
                continue
            outcome, check.watched = check.judge(estimates), 0.0
            if outcome is not check.outcome or check.suspected:
                self._board.post(check, outcome)
                if outcome is not UNKNOWN:
                    self._ever_judged.add(check)

    def _learn(self, estimates: Estimates) -> None:
        learnt = self._learnt
        if learnt.learning_since is None:
            learnt.learning_since = estimates.time.wall
        learnt.learnt_seconds += self._plant.since_last_look
        for learner in self._learners.values():
            learner.learn(estimates)

    def memory(self) -> dict[str, Any]:
        return {"format": MEMORY_FORMAT, **self._learnt.dump(), "doubted": self._sensors.dump()}

    def coverage(self, estimates: Estimates) -> list[Judged]:
        """A value that is only unknown for the moment, as a Kv is at no flow, does not count against a check."""
        plant = self._plant
        if not plant.clock:
            plant.look(estimates)
        reasons = {}
        for check in self._checks:
            reason = check.impossible or (None if check in self._ever_judged else check.lacks(estimates))
            reasons[check.subject, check.kind] = reason
        reasons |= {(sensor.point, "sensor_fault"): None for sensor in self._sensors.sensors}
        reasons |= {(point.partition(".")[0], "device_offline"): None for point in plant.points.values()}
        return [
            Judged(subject, kind, reason is None, reason)
            for (subject, kind), lack in reasons.items()
            for reason in [lack if getattr(plant.rules, kind).enabled else "it is switched off in the site file"]
        ]

    def curve(self, valve: str) -> dict[str, Any] | None:
        """The installed curve beside the catalogue's and the baseline's. None unless it names a control valve."""
        is_valve = any(view.subject == valve and view.valve for view in self._plant.circuits.values())
        return self._learners[valve].curve() if is_valve else None

    def baseline(self) -> dict[str, Any]:
        return self._learnt.status()

    def accept_baseline(self, now: Instant, by: str) -> None:
        """What has been learnt since the last restart of learning becomes the normal, and stays so."""
        self._learnt.accept(now.wall, by)

    def restart_baseline(self, now: Instant) -> None:
        """Forgets the baseline and the installed curves, as after a repair, and learns anew."""
        self._learnt.restart(now.wall)
