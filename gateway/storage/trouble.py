"""What the store says about itself: its counters, and the symptoms of running out of room or being damaged."""

from gateway.analysis.symptoms import AlarmKey, Description, Symptom, Verdict
from gateway.site.alarm_rules import Severity
from gateway.storage.ledger import Status

LOW = AlarmKey(None, "gateway", "gateway", "storage_low")
DAMAGED = AlarmKey(None, "store", "gateway", "storage_low")

_RAISED_AT, _CLEARED_AT = 0.8, 0.75


def counters(status: Status) -> dict[str, float]:
    tally = status.tally
    return {
        "store_bytes": status.space.used,
        "store_limit_bytes": status.space.room,
        "disk_free_bytes": status.space.disk_free,
        "store_writable": float(status.error is None),
        "samples_unwritten": status.unwritten_samples,
        "events_unwritten": status.unwritten_events,
        "samples_dropped": tally.samples_dropped,
        "samples_dropped_undelivered": tally.samples_dropped_undelivered,
        "events_dropped": tally.events_dropped,
        "records_damaged": tally.records_damaged,
        "files_damaged": len(status.damaged_files),
    }


class Trouble:
    def __init__(self, at_opening: Status) -> None:
        self._at_opening = at_opening.tally
        self._low = False

    def symptoms(self, status: Status, backlog: int) -> list[Symptom]:
        return [self._room(status, backlog), self._damage(status)]

    def _room(self, status: Status, backlog: int) -> Symptom:
        space = status.space
        share = space.used / space.room
        self._low = bool(status.error) or space.disk_is_full or share >= (_CLEARED_AT if self._low else _RAISED_AT)
        if not self._low:
            return Symptom(LOW, Verdict.ABSENT)
        losing = backlog and status.tally.samples_dropped_undelivered > self._at_opening.samples_dropped_undelivered
        severity: Severity = "critical" if status.error or losing else "warning"
        return Symptom(LOW, Verdict.PRESENT, severity, lambda: _describe_room(status, backlog))

    def _damage(self, status: Status) -> Symptom:
        if status.damaged_files:
            message = (
                f"The store was damaged and is kept as {status.damaged_files[-1]}; a new one holds what was readable"
            )
            advice = (
                "Check the memory card and the power supply. Move the damaged file out of the folder to clear this."
            )
        elif status.tally.records_damaged > self._at_opening.records_damaged:
            message = "The store holds records that are no longer as they were written; they are left out"
            advice = "Check the memory card and the power supply. This clears when the gateway is restarted."
        else:
            return Symptom(DAMAGED, Verdict.ABSENT)
        evidence = {"files": list(status.damaged_files), "records_damaged": status.tally.records_damaged}
        return Symptom(DAMAGED, Verdict.PRESENT, "warning", lambda: Description(message, advice, evidence))


def _describe_room(status: Status, backlog: int) -> Description:
    space, dropped = status.space, status.tally.samples_dropped
    advice = "Free space on the disk, or lower storage.max_age."
    if status.error:
        message = f"The store cannot be written ({status.error}): alarms and samples are held in memory only"
        advice = "Free space on the disk, or replace it if it has failed. Do not restart the gateway before that."
    elif space.disk_is_full:
        message = f"The disk has {space.disk_free / 1e6:.1f} MB left: the oldest samples make way for new ones"
    else:
        limit = "the disk" if space.disk_is_the_limit else "storage.max_size"
        message = (
            f"The store has used {space.used / space.room:.0%} of the {space.room / 1e6:.1f} MB that {limit} allows"
        )
        message += (
            f"; {dropped} old samples have been dropped" if dropped else "; when full it drops the oldest samples"
        )
        if not space.disk_is_the_limit:
            advice = "Raise storage.max_size, lower storage.max_age, or store less often."
    if backlog and not status.error:
        advice += f" An output has yet to take {backlog} samples: check its link."
    return Description(message, advice, counters(status))
