"""Turns symptoms into alarms, and keeps each alarm's state. It takes the time as an argument and does no I/O."""

from collections.abc import Iterable
from dataclasses import replace
from math import inf
from typing import Any, get_args

from gateway.alarms.causes import DAMAGE, Causes
from gateway.alarms.desk import Desk, new_id
from gateway.alarms.model import EARLIEST_TRUE_TIME, Alarm, AlarmEvent, AlarmRefusal, UnknownAlarm
from gateway.alarms.subjects import is_in_site
from gateway.alarms.track import Goal, Track
from gateway.analysis.symptoms import AlarmKey, Symptom, Verdict
from gateway.readings import Instant
from gateway.site.alarm_rules import AlarmSettings, Rule, Severity
from gateway.site.model import Site

__all__ = ["AlarmBook", "AlarmRefusal", "UnknownAlarm"]

_RANK = {severity: rank for rank, severity in enumerate(get_args(Severity))}
_REWORD_EVERY = 60.0
_NO_RULE = Rule(enabled=False)


class AlarmBook(Desk):
    def __init__(self, site: Site, alarms: Iterable[Alarm] = ()) -> None:
        """`alarms` are those that an earlier book left open. They stay as they are until there is evidence."""
        super().__init__()
        self._site = site
        self._settings: dict[str | None, AlarmSettings] = {}
        self._tracks: dict[AlarmKey, Track] = {}
        self._causes = Causes(self._tracks)
        self._due: dict[Track, float] = {}
        """When each running delay ends."""
        self._next_due = inf
        self._last_update = -inf
        self._interrupted: set[str | None] = set()
        self._obsolete: list[tuple[Alarm, str]] = []
        self._misdated: dict[Track, tuple[str, Instant]] = {}
        """Alarms raised under a clock that was not set: the id, and when."""
        self._restore(alarms)
        self._restored = list(self._open.values())

    def update(self, now: Instant, symptoms: Iterable[Symptom]) -> list[AlarmEvent]:
        """Takes new verdicts, lets the delays run up to `now`, and returns what changed."""
        while self._obsolete:
            self._retire(*self._obsolete.pop(), now)
        if self._misdated and now.wall >= EARLIEST_TRUE_TIME:
            self._correct_dates(now)
        if self._interrupted:
            self._skip_gap(now.monotonic - self._last_update)
        self._last_update = now.monotonic
        changed = [track for symptom in symptoms if (track := self._note(symptom, now))]
        if self._restored:
            changed, self._restored = changed + self._restored, []
        if changed:
            self._settle(changed, now)
        while now.monotonic >= self._next_due:
            self._end_first_delay(now)
        if self._shelved:
            self._expire_shelves(now)
        return self._take_events()

    def interrupt(self, substation: str) -> None:
        """Nothing was seen since the last update: that time counts towards no delay of this substation or a device."""
        self._interrupted.update((substation, None))

    def close(self, id: str, now: Instant, by: str, reason: str) -> list[AlarmEvent]:
        """Ends, on a person's word, an alarm that can no longer be judged. If the trouble shows again, it is raised."""
        self._settle([self._close(id, now, by, reason)], now)
        return self._take_events()

    def _restore(self, alarms: Iterable[Alarm]) -> None:
        for alarm in sorted(alarms, key=lambda alarm: alarm.raised, reverse=True):
            if alarm.state == "closed":
                continue
            track = self._track(alarm.key)
            if not is_in_site(alarm.key, self._site):
                self._obsolete.append((alarm, "its subject is no longer in the site file"))
            elif not track.rule.enabled:
                self._obsolete.append((alarm, "its rule is switched off"))
            elif track.alarm is not None:
                self._obsolete.append((alarm, f"followed by alarm {track.alarm.id}"))
            else:
                self._keep(track, alarm)
                track.journalled = _relations(alarm)
        standing = {track.key[:2] + track.key[3:]: track.key for track in self._open.values() if track.standing}
        for track in self._open.values():
            if track.alarm is not None and (cause := track.alarm.cause) is not None:
                places = (track.key.substation, None)
                keys = (standing.get((place, cause.subject, cause.kind)) for place in places)
                self._causes.link(track, next(filter(None, keys), None))

    def _track(self, key: AlarmKey) -> Track:
        if key not in self._tracks:
            if key.substation not in self._settings:
                self._settings[key.substation] = self._site.alarm_settings(key.substation)
            self._tracks[key] = Track(key, getattr(self._settings[key.substation], key.kind, _NO_RULE))
        return self._tracks[key]

    def _note(self, symptom: Symptom, now: Instant) -> Track | None:
        """Keeps the verdict, and returns its track if that says anything new."""
        track = self._tracks.get(symptom.key)
        if symptom.verdict is not Verdict.PRESENT:
            if track is None or track.verdict is symptom.verdict:
                return None
            track.verdict = symptom.verdict
            return track
        track = track or self._track(symptom.key)
        if not track.rule.enabled:
            return None
        before, track.symptom = track.symptom, symptom
        if (
            track.verdict is Verdict.PRESENT
            and before is not None
            and before.severity == symptom.severity
            and before.cause == symptom.cause
        ):
            reword = track.alarm is not None and now.monotonic - track.worded_at >= _REWORD_EVERY
            return track if reword else None
        track.verdict = Verdict.PRESENT
        self._causes.link(track, symptom.cause)
        return track

    def _skip_gap(self, seconds: float) -> None:
        for track in self._due:
            if track.key.substation in self._interrupted:
                self._due[track] += seconds
        self._interrupted.clear()

    def _settle(self, changed: list[Track], now: Instant) -> None:
        """Works out what these tracks, and those that they explain, now wait for."""
        to_reword: dict[Track, None] = {}
        for track in self._causes.with_effects(changed):
            cause = self._causes.root(track)
            hidden_by = None if track.key.kind in DAMAGE else cause
            alarm = track.standing
            if alarm and hidden_by and hidden_by.standing and not alarm.suppressed:
                suppressed = replace(alarm, suppressed=True, cause=hidden_by.as_related())
                self._change(track, suppressed, "suppressed", now)
            self._count_towards(track, *_next_goal(track, hidden_by), now.monotonic)
            if cause and cause.standing and track.verdict is Verdict.PRESENT:
                if (track.key.subject, track.key.kind) not in cause.journalled:
                    to_reword[cause] = None
                if (cause.key.subject, cause.key.kind) not in track.journalled:
                    to_reword[track] = None
            if now.monotonic - track.worded_at >= _REWORD_EVERY:
                to_reword[track] = None
        for track in to_reword:
            self._reword(track, now)

    def _count_towards(self, track: Track, goal: Goal | None, running: bool, now: float) -> None:
        if goal is not track.goal:
            self._due.pop(track, None)
            track.goal, track.remaining = goal, inf if goal is None else track.delay(goal)
        if running and goal is not None:
            self._next_due = min(self._next_due, self._due.setdefault(track, now + track.remaining))
        elif track in self._due:
            track.remaining = max(self._due.pop(track) - now, 0.0)

    def _end_first_delay(self, now: Instant) -> None:
        track = min(self._due, key=self._due.__getitem__, default=None)
        self._next_due = inf if track is None else self._due[track]
        if track is None or self._next_due > now.monotonic:
            return
        del self._due[track]
        goal, track.goal = track.goal, None
        alarm = track.standing
        if alarm is None:
            self._raise(track, now)
        elif goal is Goal.CLEAR:
            track.cleared_at = now.monotonic
            self._change(track, replace(alarm, cleared=now.wall, suppressed=False), "cleared", now)
        elif goal is Goal.UNSUPPRESS:
            alarm = replace(alarm, suppressed=False, **self._words(track, now))
            self._change(track, replace(alarm, cause=None), "unsuppressed", now, note="it outlasts its cause")
        else:
            note = f"from {alarm.severity} to {track.severity}"
            alarm = replace(alarm, severity=track.severity, **self._words(track, now))
            if goal is Goal.ESCALATE:
                alarm = replace(alarm, acknowledged=False, acknowledged_by=None)
            self._change(track, alarm, "escalated" if goal is Goal.ESCALATE else "updated", now, note=note)
        self._settle([track], now)

    def _raise(self, track: Track, now: Instant) -> None:
        track.raises.append(now.monotonic)
        fresh = Alarm(
            new_id(), track.key, track.severity, raised=now.wall, chattering=track.chatters, **self._words(track, now)
        )
        if (earlier := track.alarm) is not None:
            quiet = now.wall - (earlier.cleared or 0) if track.cleared_at is None else now.monotonic - track.cleared_at
            if earlier.silenced or quiet <= track.chatter_window:
                fresh = replace(
                    fresh,
                    id=earlier.id,
                    raised=earlier.raised,
                    occurrences=earlier.occurrences + 1,
                    shelved_until=earlier.shelved_until,
                    out_of_service=earlier.out_of_service,
                    reason=earlier.reason,
                )
            else:
                self._change(track, replace(earlier, retired=True), "closed", now, note=f"followed by alarm {fresh.id}")
        if now.wall < EARLIEST_TRUE_TIME and fresh.occurrences == 1:
            self._misdated[track] = (fresh.id, now)
        track.journalled = _relations(fresh)
        self._change(track, fresh, "raised", now, note="chattering: held as one" if fresh.chattering else None)

    def _words(self, track: Track, now: Instant) -> dict[str, Any]:
        track.worded_at = now.monotonic
        cause = self._causes.root(track)
        return {
            **track.describe()._asdict(),
            "cause": cause.as_related() if cause else None,
            "consequences": self._causes.consequences(track),
        }

    def _reword(self, track: Track, now: Instant) -> None:
        """Fresh figures are kept quietly; the journal hears only of a cause or consequence that is new to it."""
        if track.standing is None or track.verdict is not Verdict.PRESENT:
            return
        before = track.standing
        alarm = replace(before, **self._words(track, now))
        if alarm.suppressed and alarm.cause is None:
            alarm = replace(alarm, cause=before.cause)
        news = _relations(alarm) - track.journalled
        track.journalled |= news
        if news and not alarm.suppressed:
            note = "related to " + ", ".join(f"{kind} of {subject}" for subject, kind in sorted(news))
            self._change(track, alarm, "updated", now, note=note)
        else:
            track.alarm = alarm

    def _correct_dates(self, now: Instant) -> None:
        for track, (id, then) in self._misdated.items():
            step = (now.wall - then.wall) - (now.monotonic - then.monotonic)
            # A recording that runs past that date has made no step.
            if (alarm := self.get(id)) is not None and step > 1:
                times = {name: getattr(alarm, name) for name in ("raised", "cleared", "shelved_until")}
                dated = replace(alarm, **{name: time + step for name, time in times.items() if time is not None})
                self._change(track, dated, "updated", now, note="its times are corrected, now that the clock is set")
        self._misdated.clear()

    def _retire(self, alarm: Alarm, why: str, now: Instant) -> None:
        cleared = now.wall if alarm.cleared is None else alarm.cleared
        closed = replace(alarm, cleared=cleared, retired=True, suppressed=False, reason=why if alarm.active else None)
        self._events.append(AlarmEvent(new_id(), now.wall, "cleared" if alarm.active else "closed", closed, note=why))


def _next_goal(track: Track, hidden_by: Track | None) -> tuple[Goal | None, bool]:
    """What the track waits for, and whether that delay runs or is paused."""
    alarm = track.standing
    if track.verdict is Verdict.ABSENT:
        return Goal.CLEAR if alarm else None, True
    explained = hidden_by is not None and hidden_by.standing is not None
    if alarm is not None and alarm.suppressed and not explained:
        return Goal.UNSUPPRESS, hidden_by is None
    if track.verdict is Verdict.UNKNOWN:
        return None if track.goal is Goal.UNSUPPRESS else track.goal, False
    if explained:
        return None, False
    if alarm is None:
        # A cause that is not yet an alarm only pauses the delay: one that flickers must not hide this for ever.
        return Goal.RAISE, hidden_by is None
    if track.severity == alarm.severity:
        return None, False
    return Goal.ESCALATE if _RANK[track.severity] > _RANK[alarm.severity] else Goal.EASE, True


def _relations(alarm: Alarm) -> set[tuple[str, str]]:
    return {(related.subject, related.kind) for related in (alarm.cause, *alarm.consequences) if related}
