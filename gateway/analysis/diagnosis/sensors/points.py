"""A point as a subject of alarms."""

from collections.abc import Mapping
from weakref import ref

from gateway.analysis.diagnosis.check import Found, words
from gateway.analysis.symptoms import AlarmKey
from gateway.site.model import Site
from gateway.site.plant import PointName

Values = Mapping[str, float]
"""Raw readings by role, in the units used inside."""


_last_asked: "tuple[ref[Site], dict[PointName, list[str]]] | None" = None


def users_of_points(site: Site) -> dict[PointName, list[str]]:
    """The substations whose sensors name each point. Each substation asks, so the last answer is kept."""
    global _last_asked
    if _last_asked is not None and _last_asked[0]() is site:
        return _last_asked[1]
    users: dict[PointName, list[str]] = {}
    _last_asked = (ref(site), users)
    for name, substation in site.substations.items():
        for point in dict.fromkeys(substation.sensor_points().values()):
            users.setdefault(point, []).append(name)
    return users


def point_key(point: PointName, users: list[str]) -> AlarmKey:
    """What several substations share belongs to none of them."""
    return AlarmKey(users[0] if len(users) == 1 else None, point, "point", "sensor_fault")


def invalid_reading(point: PointName, reason: str | None) -> Found:
    return Found(
        lambda: words(
            f"{point} gives no usable value ({reason or 'invalid'}).",
            "Check the sensor and its wiring. If it never worked, check its address and type with `kvwatch probe`.",
            fault="invalid",
            reason=reason,
        )
    )
