"""Recordings as people export them, read as if their devices had been polled."""

from gateway.field.recording.options import RecordingError, RecordingOptions
from gateway.field.recording.reader import Recording

__all__ = ["Recording", "RecordingError", "RecordingOptions"]
