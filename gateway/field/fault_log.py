"""Logs a device's fault once, and its end once."""

import logging
import time

from gateway.readings import DeviceState

log = logging.getLogger(__name__)

# A fault that comes and goes is logged this many times, and then once an hour.
_BURST = 3
_HOUR = 3600.0


class FaultLog:
    def __init__(self, state: DeviceState) -> None:
        self._state = state
        self._standing: dict[str, bool] = {}
        """Each subject with a fault, and whether its start was logged."""
        self._logged: dict[str, tuple[int, float]] = {}

    def note_poll(self) -> None:
        state = self._state
        faults = {f"{state.name}.{name}": reading.reason for name, reading in state.readings.items() if reading.faulty}
        if state.error is not None:
            faults[state.name] = state.error
        if not faults and not self._standing:
            return
        for subject in [subject for subject in self._standing if subject not in faults]:
            if self._standing.pop(subject):
                log.info("%s: %s again", subject, "answers" if subject == state.name else "reads well")
        for subject, reason in faults.items():
            if not self._standing.get(subject):
                self._standing[subject] = self._announce(subject, reason)

    def _announce(self, subject: str, reason: str | None) -> bool:
        now = time.monotonic()
        count, last = self._logged.get(subject, (0, now))
        count = max(0, count - int((now - last) / _HOUR))
        if count >= _BURST:
            return False
        self._logged[subject] = (count + 1, now)
        log.warning(
            "%s: %s%s", subject, reason, "; it comes and goes, so it is now logged hourly" * (count + 1 == _BURST)
        )
        return True
