"""Checks of one part of a site file against another. They work on the parsed data, valid or not."""

from collections.abc import Iterable, Iterator
from typing import Any

from gateway.site.consistency.alarms import check_alarm_circuits
from gateway.site.consistency.layout import check_layout, check_names
from gateway.site.consistency.parts import Part
from gateway.site.consistency.seasons import check_seasons
from gateway.site.consistency.sensors import check_sensors
from gateway.site.mistakes import Mistake


def inconsistencies(data: dict[str, Any], known: Iterable[Mistake]) -> Iterator[Mistake]:
    """`known` mistakes keep a misspelt or unreadable part from being blamed again wherever it is used."""
    site = Part(data, troubled=frozenset(mistake.path[:-1] for mistake in known))
    yield from check_names(site)
    yield from check_alarm_circuits(site, list(site.at("substations").entries()))
    for substation in site.at("substations").entries():
        yield from check_layout(substation)
        yield from check_seasons(substation)
        yield from check_sensors(site, substation)
        yield from check_alarm_circuits(substation, [substation])
