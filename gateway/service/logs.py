"""The log: one line a message on standard error, with no secret in it."""

import logging
import os

from gateway.alarms.model import AlarmEvent
from gateway.site.secrets import redact

_SYSLOG_PRIORITY = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4, logging.ERROR: 3}

_alarm_log = logging.getLogger("gateway.alarms")


class _Formatter(logging.Formatter):
    def __init__(self) -> None:
        self._to_journal = "JOURNAL_STREAM" in os.environ
        layout = "%(message)s" if self._to_journal else "%(asctime)s %(levelname)-7s %(message)s"
        super().__init__(layout, "%Y-%m-%d %H:%M:%S")

    def format(self, record: logging.LogRecord) -> str:
        priority = f"<{_SYSLOG_PRIORITY.get(record.levelno, 2)}>" if self._to_journal else ""
        return priority + redact(super().format(record))


def start_logging(level: str) -> None:
    """The libraries stay at `warning` whatever the level: below it they print what they send."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("gateway").setLevel(level.upper())


def log_alarm(event: AlarmEvent) -> None:
    alarm = event.alarm
    where = " ".join(filter(None, (alarm.key.substation, alarm.key.subject)))
    if event.event in ("raised", "escalated"):
        _alarm_log.warning("%s %s (%s) on %s: %s", alarm.key.kind, event.event, alarm.severity, where, alarm.message)
    else:
        by = f" by {event.by!r}" if event.by else ""
        _alarm_log.info("%s on %s: %s%s", alarm.key.kind, where, event.event.replace("_", " "), by)
