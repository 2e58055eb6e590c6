"""Alarm rules that name circuits."""

from collections.abc import Iterator

from gateway.site.consistency.parts import Part
from gateway.site.mistakes import Mistake, suggestion


def check_alarm_circuits(owner: Part, substations: list[Part]) -> Iterator[Mistake]:
    """`owner` holds the `alarms` that apply to these substations."""
    circuits = [name for substation in substations for name in substation.at("circuits").keys]
    for rule in owner.at("alarms").entries() if circuits else ():
        for limit in rule.at("circuits").entries():
            if limit.key not in circuits:
                yield Mistake(limit.path, f"there is no circuit '{limit.key}'", suggestion(limit.key, circuits))
