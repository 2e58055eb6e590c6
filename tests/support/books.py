"""An alarm book with a clock, for telling short stories about symptoms."""

from gateway.alarms.book import AlarmBook
from gateway.analysis.symptoms import AlarmKey, Description, Symptom, Verdict
from tests.support.stores import Clock, small_site

CAVITATION = AlarmKey("north", "heating.valve", "element", "cavitation")
LOW_KV = AlarmKey("north", "heating.valve", "element", "valve_kv_low")
CLOGGED = AlarmKey("north", "heating.strainer", "element", "resistance_high")
WEAK_NETWORK = AlarmKey("north", "substation", "substation", "available_dp_low")
OFFLINE = AlarmKey(None, "plc", "device", "device_offline")
ON, OFF = 30, 120
RULES = {
    key.kind: {"on_delay": f"{ON} s", "off_delay": f"{OFF} s"}
    for key in (CAVITATION, LOW_KV, CLOGGED, WEAK_NETWORK, OFFLINE)
}


def present(key, severity="warning", cause=None, message=None):
    words = Description(message or f"{key.kind} seen", "Look at it.", {"figure": 1.5})
    return Symptom(key, Verdict.PRESENT, severity, lambda: words, cause)


def absent(key):
    return Symptom(key, Verdict.ABSENT)


def unknown(key):
    return Symptom(key, Verdict.UNKNOWN)


class Story:
    def __init__(self, **rules):
        self.clock = Clock()
        self.events = []
        self.book = AlarmBook(_site(rules))

    @property
    def now(self):
        return self.clock.now

    @property
    def alarm(self):
        (only,) = self.book.open()
        return only

    def alarm_of(self, key):
        return next((alarm for alarm in self.book.open() if alarm.key == key), None)

    def see(self, *symptoms, lasting=0):
        """Mentions them once, lets that many seconds pass, and returns the names of the changes."""
        events = self.book.update(self.now, symptoms)
        if lasting:
            events += self.book.update(self.clock.pass_time(lasting), [])
        self.events += events
        return [event.event for event in events]

    def restart(self, after=0, valve="valve", **rules):
        self.clock = Clock(self.now.wall + after)
        self.book = AlarmBook(_site(rules, valve), self.book.open())


def _site(rules, valve="valve"):
    return small_site(alarms={kind: {**rule, **rules.get(kind, {})} for kind, rule in RULES.items()}, valve=valve)
