"""A small site, and a way to read a recording of it into plain values."""

from gateway.field.recording import Recording, RecordingOptions
from gateway.site.loader import parse_site

SITE = parse_site(
    """
devices:
  log:
    points:
      flow: {column: Przepływ, unit: m3/h}
      pressure: {column: p, unit: Pa g}
"""
)
SIX_O_CLOCK = 1797832800
"""2026-12-21T06:00:00Z."""


def replayed(folder, content, site=SITE, **options):
    """The recording, and its rows as tuples of the time and each point's value."""
    path = folder / "log.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    recording = Recording(site, path, RecordingOptions(**options))
    points = [(name, point) for name, device in site.devices.items() for point in device.points]
    rows = [
        (now.wall, *(states[name].current(point, now).value for name, point in points)) for now, states in recording
    ]
    return recording, rows
