"""What every check has in common."""

from collections.abc import Callable
from enum import Enum
from typing import ClassVar, NamedTuple

from gateway.analysis.diagnosis.view import CircuitView, PlantView
from gateway.analysis.estimates import Estimates
from gateway.analysis.symptoms import AlarmKey, Description, SubjectType, Verdict
from gateway.site.alarm_rules import Severity
from gateway.site.plant import SUBSTATION

ABSENT, UNKNOWN = Verdict.ABSENT, Verdict.UNKNOWN


class Found(NamedTuple):
    """A symptom that is present. One too slight to account for others does not `explain`."""

    describe: Callable[[], Description]
    severity: Severity = "warning"
    explains: bool = True


Outcome = Found | Verdict
"""Between a limit and its deadband the outcome is UNKNOWN, so a standing alarm stands on, also after a restart."""


class Tempo(Enum):
    """The most seconds between two looks at something that is suspected."""

    EVERY_STEP = 0.0
    HYDRAULIC = 40.0
    THERMAL = 200.0


class Judgement:
    """The latest outcome for one alarm key."""

    def __init__(self, key: AlarmKey) -> None:
        self.key = key
        self.outcome: Outcome | None = None
        self.suspected = False
        """Whether it has been present, and has not been shown to be over."""
        self.stands = False
        """Whether it has been present for long enough to be an alarm, and not absent for long enough since."""
        self.causes: list[Judgement] = []
        """What would explain it, the likeliest first."""

    def is_explained_by(self, cause: "Judgement", estimates: Estimates) -> bool:
        """For a cause that accounts for it only sometimes."""
        return True


class Check(Judgement):
    kind: ClassVar[str]
    tempo: ClassVar[Tempo] = Tempo.HYDRAULIC

    def __init__(self, plant: PlantView, subject: str) -> None:
        subject_type: SubjectType = "circuit" if subject in plant.circuits else "element"
        super().__init__(
            AlarmKey(plant.name, subject, "substation" if subject == SUBSTATION else subject_type, self.kind)
        )
        self.plant = plant
        self.subject = subject
        self.impossible: str | None = None
        """Why this site can never show it. Such a check is not run."""
        self.watched = 0.0
        """The seconds that this look stands for."""

    def require(self, condition: object, reason: str) -> None:
        if not condition and self.impossible is None:
            self.impossible = reason

    def judge(self, estimates: Estimates) -> Outcome:
        raise NotImplementedError

    def lacks(self, estimates: Estimates) -> str | None:
        """What is missing from these estimates for a judgement."""
        return None


class CircuitCheck(Check):
    """Of a circuit's valve, unless another subject in the circuit is named."""

    def __init__(self, view: CircuitView, subject: str | None = None) -> None:
        super().__init__(view.plant, subject or view.subject)
        self.view = view

    def no_flow(self) -> str:
        return f"no meter gives the flow of {self.view.name}"

    @staticmethod
    def all_unknown(estimates: Estimates, *names: str) -> str | None:
        reasons = [first_unknown(estimates, name) for name in names]
        return reasons[0] if all(reasons) else None


def first_unknown(estimates: Estimates, *names: str) -> str | None:
    """The first of these values that is unknown, with the reason."""
    for name in names:
        if estimates.get(name) is None:
            reason = estimates.reason(name)
            return f"{name} is unknown: {reason}" if reason else f"{name} is unknown"
    return None


def words(message: str, advice: str, **evidence: float | str | None) -> Description:
    """Evidence that is unknown is left out, and numbers keep four digits."""
    known = {name: figure for name, figure in evidence.items() if figure is not None}
    rounded = {name: float(f"{figure:.4g}") if isinstance(figure, float) else figure for name, figure in known.items()}
    return Description(message, advice, rounded)


def figure(number: float) -> str:
    """Three digits, and never an exponent."""
    size = abs(number)
    return f"{number:.{0 if size >= 100 or size < 0.0005 else 1 if size >= 10 else 2 if size >= 0.1 else 3}f}"


def duration(seconds: float) -> str:
    if seconds < 600:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.0f} h"
