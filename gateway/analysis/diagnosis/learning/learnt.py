"""All that one substation has learnt: its installed curves, the loads seen, and its baseline."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import astuple, dataclass, fields
from typing import Any

from gateway.analysis.diagnosis.learning.curve import Curve
from gateway.analysis.diagnosis.learning.statistics import Means, numbers
from gateway.errors import KvwatchError
from gateway.readings import iso_time

Topic = tuple[str, str]
"""A subject and what is learnt of it."""

_INSTALLED_MEMORY = 6 * 3600.0
_LEAST_SECONDS = 600.0
_FIGURES = {"kv": 1, "heat_transfer": 3, "return_temperature": 2}
_DAMAGED = (AttributeError, KeyError, TypeError, ValueError, OverflowError)


@dataclass(slots=True)
class Loads:
    """What a circuit has been seen to carry."""

    seconds: float = 0.0
    seconds_cold: float = 0.0
    peak_flow: float = 0.0
    peak_power: float = 0.0
    peak_kv: float = 0.0


class Lessons:
    """Curves and means over one period."""

    def __init__(self) -> None:
        self.curves: dict[Topic, Curve] = {}
        self.means: dict[Topic, Means] = {}

    def listing(self) -> list[dict[str, Any]]:
        lessons: dict[Topic, Curve | Means] = {**self.curves, **self.means}
        return [
            {"subject": subject, "quantity": quantity, "hours": round(lesson.seconds / 3600, 2)}
            for (subject, quantity), lesson in lessons.items()
            if lesson.seconds >= _LEAST_SECONDS
        ]

    def dump(self) -> dict[str, Any]:
        """Only what has been seen for long enough to lean on."""
        return {
            "curves": [[*at, curve.dump()] for at, curve in self.curves.items() if curve.seconds >= _LEAST_SECONDS],
            "means": [[*at, means.dump()] for at, means in self.means.items() if means.seconds >= _LEAST_SECONDS],
        }

    @classmethod
    def load(cls, data: Any, subjects: set[str]) -> "Lessons":
        lessons = cls()
        lessons.curves = {(at, what): Curve.load(bins) for at, what, bins in data["curves"] if at in subjects}
        lessons.means = {
            (at, what): Means.load(means, _FIGURES[what]) for at, what, means in data["means"] if at in subjects
        }
        return lessons


class Learnt:
    """The installed curves follow the plant. The accepted baseline never does, so slow wear is not learnt away."""

    def __init__(self, subjects: set[str], memory: Any) -> None:
        """What `memory` holds of subjects that are gone, or in a shape that cannot be read, is dropped."""
        self._subjects = subjects
        self.installed: dict[Topic, Curve] = {}
        self.accepted = Lessons()
        self.learning_since: float | None = None
        self.learnt_seconds = 0.0
        self._learning = Lessons()
        self._loads: dict[str, Loads] = {}
        self._acceptance: tuple[float, str] | None = None
        with suppress(*_DAMAGED):
            self.installed = {
                (at, what): Curve.load(bins, _INSTALLED_MEMORY)
                for at, what, bins in memory["installed"]
                if at in subjects
            }
        with suppress(*_DAMAGED):
            count = len(fields(Loads))
            self._loads = {at: Loads(*numbers(loads, count)) for at, loads in memory["loads"].items() if at in subjects}
        with suppress(*_DAMAGED):
            self._learning = Lessons.load(memory["learning"], subjects)
            self.learning_since, self.learnt_seconds = numbers(memory["period"], 2)
        with suppress(*_DAMAGED):
            when, by = memory["acceptance"]
            self.accepted, self._acceptance = Lessons.load(memory["accepted"], subjects), (float(when), str(by))

    def loads(self, circuit: str) -> Loads:
        return self._loads.setdefault(circuit, Loads())

    def add_to_curve(self, topic: Topic, position: float, kv: float, error: float, up: bool, seconds: float) -> None:
        for curves, memory in ((self.installed, _INSTALLED_MEMORY), (self._learning.curves, float("inf"))):
            curve = curves.get(topic) or curves.setdefault(topic, Curve(memory))
            curve.add(position, kv, error, up, seconds)

    def add(self, topic: Topic, values: tuple[float, ...], seconds: float) -> None:
        learning = self._learning.means
        (learning.get(topic) or learning.setdefault(topic, Means(len(values)))).add(values, seconds)

    def baseline(self, topic: Topic) -> Sequence[float] | None:
        means = self.accepted.means.get(topic)
        return means.values if means else None

    def accept(self, wall: float, by: str) -> None:
        if not self._learning.listing():
            raise KvwatchError("nothing has been learnt yet: a baseline needs at least 10 minutes of steady operation")
        self.accepted, self._acceptance = Lessons.load(self._learning.dump(), self._subjects), (wall, by)

    def restart(self, wall: float) -> None:
        self.installed.clear()
        self.accepted, self._learning, self._acceptance = Lessons(), Lessons(), None
        self.learning_since, self.learnt_seconds = wall, 0.0

    def status(self) -> dict[str, Any]:
        return {
            "learning_since": None if self.learning_since is None else iso_time(self.learning_since),
            "learnt_hours": round(self.learnt_seconds / 3600, 2),
            "learnt": self._learning.listing(),
            "accepted": self._acceptance and iso_time(self._acceptance[0]),
            "accepted_by": self._acceptance and self._acceptance[1],
            "holds": self.accepted.listing(),
        }

    def dump(self) -> dict[str, Any]:
        return {
            "installed": [[*topic, curve.dump()] for topic, curve in self.installed.items()],
            "loads": {circuit: list(astuple(loads)) for circuit, loads in self._loads.items()},
            "learning": self._learning.dump(),
            "period": None if self.learning_since is None else [self.learning_since, self.learnt_seconds],
            "accepted": self.accepted.dump(),
            "acceptance": self._acceptance and list(self._acceptance),
        }
