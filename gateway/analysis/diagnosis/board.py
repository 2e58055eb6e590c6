"""Collects outcomes, names their causes, and passes on only what is news."""

from dataclasses import dataclass

from gateway.analysis.diagnosis.check import ABSENT, UNKNOWN, Found, Judgement, Outcome
from gateway.analysis.estimates import Estimates
from gateway.analysis.symptoms import AlarmKey, Symptom, Verdict
from gateway.site.alarm_rules import AlarmSettings, Rule, Severity

_REFRESH_EVERY = 20.0


@dataclass(slots=True)
class _Case:
    """A suspected symptom, with a copy of the count that the alarm book keeps for it."""

    rule: Rule
    since: float
    explains: bool = True
    present_for: float = 0.0
    absent_for: float = 0.0
    withdrawn: bool = False
    told: tuple[Severity, AlarmKey | None] | None = None
    told_at: float = 0.0


class Board:
    def __init__(self, rules: AlarmSettings) -> None:
        self._rules = rules
        self._cases: dict[Judgement, _Case] = {}
        self._news: list[Symptom] = []
        self._clock = 0.0

    def recall(self, judgement: Judgement) -> None:
        """Its alarm stands from an earlier run."""
        self._open(judgement)
        judgement.stands = True

    def advance(self, seconds: float) -> None:
        self._clock += seconds
        for judgement, case in list(self._cases.items()) if self._cases else ():
            if judgement.outcome is ABSENT:
                case.absent_for += seconds
                if case.absent_for >= case.rule.off_delay:
                    self._close(judgement)
            elif isinstance(judgement.outcome, Found):
                case.present_for += seconds

    def post(self, judgement: Judgement, outcome: Outcome) -> None:
        case = self._cases.get(judgement)
        if isinstance(outcome, Found):
            case = case or self._open(judgement)
            case.explains, case.absent_for, case.withdrawn = outcome.explains, 0.0, False
            judgement.stands |= case.present_for >= case.rule.on_delay
            judgement.outcome = outcome
            return
        if case is not None:
            case.told = None
            if case.withdrawn and outcome is UNKNOWN:
                outcome = ABSENT
            if outcome is ABSENT and not judgement.stands:
                self._close(judgement)
        if outcome is not judgement.outcome:
            judgement.outcome = outcome
            self._news.append(Symptom(judgement.key, outcome))

    def withdraw(self, seconds: float) -> None:
        """A sensor has lied for this long: what first showed since then, and cannot be shown without it, goes."""
        for judgement, case in self._cases.items():
            case.withdrawn |= case.since > self._clock - seconds and judgement.key.kind != "sensor_fault"

    def take_news(self, estimates: Estimates) -> list[Symptom]:
        news, self._news = self._news, []
        for judgement, case in self._cases.items():
            if isinstance(found := judgement.outcome, Found):
                telling = (found.severity, self._cause_of(judgement, case, estimates) if judgement.causes else None)
                if telling != case.told or self._clock - case.told_at >= _REFRESH_EVERY:
                    case.told, case.told_at = telling, self._clock
                    news.append(Symptom(judgement.key, Verdict.PRESENT, found.severity, found.describe, telling[1]))
        return news

    def _cause_of(self, effect: Judgement, case: _Case, estimates: Estimates) -> AlarmKey | None:
        # A delay that the user has chosen is not lengthened by waiting for a slower cause.
        patience = case.rule.on_delay if "on_delay" in case.rule.model_fields_set else float("inf")
        for cause in effect.causes:
            if cause.suspected and (known := self._cases[cause]).explains and known.rule.enabled:
                pending = isinstance(cause.outcome, Found) and known.rule.on_delay <= patience
                if (cause.stands or pending) and effect.is_explained_by(cause, estimates):
                    return cause.key
        return None

    def _open(self, judgement: Judgement) -> _Case:
        judgement.suspected = True
        return self._cases.setdefault(judgement, _Case(getattr(self._rules, judgement.key.kind), self._clock))

    def _close(self, judgement: Judgement) -> None:
        judgement.suspected = judgement.stands = False
        del self._cases[judgement]
