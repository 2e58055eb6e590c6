"""Notices a wall clock that cannot be right, and the step that puts it right."""

import logging
from dataclasses import replace

from gateway.alarms.model import EARLIEST_TRUE_TIME
from gateway.readings import Instant, iso_time
from gateway.storage.records import Sample

log = logging.getLogger(__name__)

HOLD = 600.0

_BEHIND_AT_START = 60.0
_BEHIND_WHILE_RUNNING = 86400.0
_SMALLEST_STEP = 2.0
# A clock that keeps disagreeing with the store for this long is believed: it may have been ahead before.
_LONGEST_DOUBT = 86400.0


class ClockWatch:
    def __init__(self, now: Instant, last_trusted: float) -> None:
        self.last_trusted = last_trusted
        self._doubt: Instant | None = None
        """When it began."""
        self._set_by = 0.0
        """How far the clock has been set since then."""
        self._last_step = 0.0
        self._judge(now, _BEHIND_AT_START)

    @property
    def doubtful(self) -> bool:
        return self._doubt is not None

    def holds_samples(self, now: Instant) -> bool:
        """Whether outputs should wait a little longer for the clock to be set."""
        return self._doubt is not None and now.monotonic - self._doubt.monotonic < HOLD

    def check(self, now: Instant) -> float | None:
        """As the doubt ends, the seconds to add to the samples taken under it."""
        if self._doubt is None:
            self._judge(now, _BEHIND_WHILE_RUNNING)
            return None
        lasted = now.monotonic - self._doubt.monotonic
        step = now.wall - self._doubt.wall - lasted - self._set_by
        if abs(step) >= _SMALLEST_STEP:
            self._set_by, self._last_step = self._set_by + step, step
        was_set = self._set_by > 0 and now.wall >= self.last_trusted
        if now.wall < EARLIEST_TRUE_TIME or not (was_set or lasted > _LONGEST_DOUBT):
            return None
        log.info("The clock is believed again, at %s", iso_time(now.wall))
        self._doubt, self.last_trusted = None, now.wall
        return self._set_by

    def stamped(self, sample: Sample, now: Instant) -> Sample:
        """Under doubt, all samples keep to the clock as it first was, so that one correction fits them all."""
        # A poll from just before the clock was set can reach the store just after.
        if abs(sample.time + self._last_step - now.wall) < abs(sample.time - now.wall):
            sample = replace(sample, time=sample.time + self._last_step)
        else:
            self._last_step = 0.0
        return sample if self._doubt is None else replace(sample, time=sample.time - self._set_by, clock_doubtful=True)

    def _judge(self, now: Instant, tolerance: float) -> None:
        floor = max(EARLIEST_TRUE_TIME, self.last_trusted - tolerance)
        if now.wall >= floor:
            self.last_trusted = now.wall
            return
        self._doubt, self._set_by = now, 0.0
        log.warning(
            "The clock says %s, but it is at least %s. Samples are flagged, and restamped once the clock is set.",
            iso_time(now.wall),
            iso_time(max(EARLIEST_TRUE_TIME, self.last_trusted)),
        )
