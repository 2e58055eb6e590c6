"""The open alarms, and what an operator can do with them. Each action returns its lines for the journal."""

import os
from dataclasses import replace

from gateway.alarms.model import Alarm, AlarmEvent, AlarmRefusal, Change, UnknownAlarm
from gateway.alarms.track import Track
from gateway.analysis.symptoms import Verdict
from gateway.readings import Instant

LONGEST_SHELVING = 366 * 86400.0


def new_id() -> str:
    """Random, so that no two gateways or stores share one, and plain enough for a URL or an MQTT topic."""
    return os.urandom(12).hex()


class Desk:
    def __init__(self) -> None:
        self._open: dict[str, Track] = {}
        self._shelved: dict[Track, float | None] = {}
        """The monotonic end of each shelving. One from before a restart has only the wall clock to go by."""
        self._events: list[AlarmEvent] = []

    def open(self) -> list[Alarm]:
        """All that are not closed, oldest first."""
        alarms = (track.alarm for track in self._open.values() if track.alarm is not None)
        return sorted(alarms, key=lambda alarm: alarm.raised)

    def get(self, id: str) -> Alarm | None:
        """An open alarm. Closed ones are in the store."""
        return self._open[id].alarm if id in self._open else None

    def verdict(self, id: str) -> Verdict | None:
        """What the readings say of an open alarm's trouble just now."""
        return self._open[id].verdict if id in self._open else None

    def acknowledge(self, id: str, now: Instant, by: str, note: str | None = None) -> list[AlarmEvent]:
        """Doing it twice changes nothing, so that a request can be repeated safely."""
        track, alarm = self._find(id, by)
        if not alarm.acknowledged:
            self._change(track, replace(alarm, acknowledged=True, acknowledged_by=by), "acknowledged", now, by, note)
        return self._take_events()

    def shelve(self, id: str, now: Instant, until: float, by: str, reason: str) -> list[AlarmEvent]:
        """Silences it until that Unix time. Shelving it again moves the time."""
        track, alarm = self._find(id, by)
        _require(reason, "give a reason for shelving the alarm")
        if alarm.out_of_service:
            raise AlarmRefusal("the alarm is out of service: return it to service before shelving it")
        if not until > now.wall:
            raise AlarmRefusal("the time to shelve the alarm until has already passed")
        if until - now.wall > LONGEST_SHELVING:
            raise AlarmRefusal("an alarm can be shelved for a year at most: take it out of service instead")
        self._change(track, replace(alarm, shelved_until=until, reason=reason), "shelved", now, by, reason)
        self._shelved[track] = now.monotonic + (until - now.wall)
        return self._take_events()

    def unshelve(self, id: str, now: Instant, by: str, note: str | None = None) -> list[AlarmEvent]:
        track, alarm = self._find(id, by)
        if alarm.shelved_until is None:
            raise AlarmRefusal("the alarm is not shelved")
        self._change(track, replace(alarm, shelved_until=None, reason=None), "unshelved", now, by, note)
        return self._take_events()

    def remove_from_service(self, id: str, now: Instant, by: str, reason: str) -> list[AlarmEvent]:
        """Silences it until someone returns it to service."""
        track, alarm = self._find(id, by)
        _require(reason, "give a reason for taking the alarm out of service")
        if alarm.out_of_service:
            raise AlarmRefusal("the alarm is already out of service")
        removed = replace(alarm, out_of_service=True, shelved_until=None, reason=reason)
        self._change(track, removed, "out_of_service", now, by, reason)
        return self._take_events()

    def return_to_service(self, id: str, now: Instant, by: str, note: str | None = None) -> list[AlarmEvent]:
        track, alarm = self._find(id, by)
        if not alarm.out_of_service:
            raise AlarmRefusal("the alarm is not out of service")
        self._change(track, replace(alarm, out_of_service=False, reason=None), "in_service", now, by, note)
        return self._take_events()

    def _close(self, id: str, now: Instant, by: str, reason: str) -> Track:
        track, alarm = self._find(id, by)
        _require(reason, "give a reason for closing the alarm")
        if not alarm.active:
            raise AlarmRefusal("the alarm has already cleared: acknowledge it instead")
        if track.verdict is not Verdict.UNKNOWN:
            raise AlarmRefusal("the alarm can still be judged, so it clears by itself: shelve it if it is a nuisance")
        closed = replace(alarm, cleared=now.wall, retired=True, suppressed=False, reason=reason)
        self._change(track, closed, "cleared", now, by, reason)
        return track

    def _find(self, id: str, by: str) -> tuple[Track, Alarm]:
        alarm = self.get(id)
        if alarm is None:
            raise UnknownAlarm(f"no open alarm has the id {id!r}")
        _require(by, "say who is acting on the alarm")
        return self._open[id], alarm

    def _expire_shelves(self, now: Instant) -> None:
        for track, end in list(self._shelved.items()):
            alarm = track.alarm
            assert alarm is not None and alarm.shelved_until is not None
            if now.wall >= alarm.shelved_until if end is None else now.monotonic >= end:
                back = replace(alarm, shelved_until=None, reason=None)
                self._change(track, back, "unshelved", now, note="its time on the shelf is over")

    def _change(
        self, track: Track, alarm: Alarm, change: Change, now: Instant, by: str | None = None, note: str | None = None
    ) -> None:
        self._keep(track, alarm)
        self._events.append(AlarmEvent(new_id(), now.wall, change, alarm, by, note))

    def _keep(self, track: Track, alarm: Alarm) -> None:
        state = alarm.state
        if state == "closed":
            track.alarm = None
            del self._open[alarm.id]
        else:
            track.alarm = alarm
            self._open[alarm.id] = track
        if state == "shelved":
            self._shelved.setdefault(track, None)
        else:
            self._shelved.pop(track, None)

    def _take_events(self) -> list[AlarmEvent]:
        events, self._events = self._events, []
        return events


def _require(text: str, complaint: str) -> None:
    if not text.strip():
        raise AlarmRefusal(complaint)
