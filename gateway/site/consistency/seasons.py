"""Seasons, and design figures that contradict each other."""

import re
from collections.abc import Iterator
from datetime import date
from functools import cache
from typing import Any, get_args, get_origin

from gateway.site.consistency.parts import Part, elements_of
from gateway.site.mistakes import Mistake, suggestion
from gateway.site.plant import ALL_YEAR, Substation
from gateway.site.units import Kind, parse_quantity
from gateway.site.validation import alternatives, fields_of, is_section

_LEAP_YEAR = 2000


def check_seasons(substation: Part) -> Iterator[Mistake]:
    seasons = substation.at("seasons")
    names = seasons.keys or [ALL_YEAR]
    if seasons.keys or not substation.may_hide("seasons"):
        used = [(entry, entry.key) for figure in _seasonal(substation, Substation) for entry in figure.entries()]
        for place, name in (*used, (substation.at("season"), substation.at("season").text)):
            if name is not None and name not in names:
                fix = suggestion(name, seasons.keys) or "add it under 'seasons', or give one value for the whole year"
                yield Mistake(place.path, f"there is no season '{name}'", fix, root=f"season {name} of {seasons.path}")
    yield from _check_starts(seasons)

    for season in seasons.entries():
        supply, back = season.at("supply_temperature"), season.at("return_temperature")
        yield from _in_order(back, supply, Kind.TEMPERATURE)
        yield from _in_order(season.at("min_supply_pressure"), season.at("max_supply_pressure"), Kind.PRESSURE)
    for circuit in substation.at("circuits").entries():
        yield from _check_circuit(circuit, seasons, names)
    for element in elements_of(substation):
        yield from _in_order(element.at("min_temperature"), element.at("max_temperature"), Kind.TEMPERATURE)


@cache
def _ways_in(section: Any) -> dict[str, tuple[Any, Any]]:
    """For each key that leads to seasonal figures: its container, and the section inside (None for a figure)."""
    ways: dict[str, tuple[Any, Any]] = {}
    for key, annotation in fields_of(section).items():
        forms = list(alternatives(annotation))
        for form in forms:
            container = get_origin(form)
            inner = next(alternatives(get_args(form)[-1])) if container else form
            if is_section(inner) and _ways_in(inner):
                ways[key] = (container, inner)
            elif container is dict and inner in forms:
                ways[key] = (None, None)
    return ways


def _seasonal(part: Part, section: Any) -> Iterator[Part]:
    """Every figure below this part that may be given by season. The model says which, so a new one is not missed."""
    ways = _ways_in(section)
    for key in part.keys:
        if key in ways:
            child, (container, inner) = part.at(key), ways[key]
            if inner is None:
                yield child
                continue
            for each in child.entries() if container is dict else child.items() if container else [child]:
                yield from _seasonal(each, inner)


def _day(month: str, day: str) -> str | None:
    try:
        return date(_LEAP_YEAR, int(month), int(day)).strftime("%m-%d")
    except ValueError:
        return None


def _check_starts(seasons: Part) -> Iterator[Mistake]:
    first: dict[str, Part] = {}
    for starts in (season.at("starts") for season in seasons.entries()):
        if starts.text is None:
            continue
        match = re.fullmatch(r"(?:\d{4}-)?(\d\d?)([-./])(\d\d?)\.?", starts.text)
        as_typed, turned = (_day(match[1], match[3]), _day(match[3], match[1])) if match else (None, None)
        if as_typed != starts.text:
            guess = (turned or as_typed) if match and match[2] == "." else (as_typed or turned)
            fix = f"did you mean '{guess}'?" if guess else "write the 15th of September as '09-15'"
            yield Mistake(starts.path, f"'{starts.text}' is not a month and a day, as MM-DD", fix)
        elif starts.text in first:
            yield Mistake(starts.path, f"two seasons start on {starts.text}", "change one", first[starts.text].path)
        first.setdefault(starts.text, starts)


def _amount(figure: Part, kind: Kind) -> float | None:
    if figure.text is None:
        return None
    try:
        number, unit = parse_quantity(figure.text, kind)
    except ValueError:
        return None
    amount = unit.to_inside(number)
    # Below zero it has been refused already, and comparing it would only repeat that.
    return amount if amount >= 0 or kind is Kind.TEMPERATURE else None


def _in_order(lower: Part, higher: Part, kind: Kind) -> Iterator[Mistake]:
    low, high = _amount(lower, kind), _amount(higher, kind)
    if low is None or high is None or low < high or (low == high and kind is not Kind.TEMPERATURE):
        return
    if kind is Kind.TEMPERATURE and high <= 0:
        return
    other = higher.path[-2] if higher.path[-2] in ("supply_temperature", "load") else higher.key
    relation = "is not below" if kind is Kind.TEMPERATURE else "is above"
    yield Mistake(
        lower.path, f"{lower.value} {relation} the {other} of {higher.value}", "are they swapped?", higher.path
    )


def _in_season(figure: Part, season: str) -> Part:
    return figure.at(season) if figure.keys else figure


def _check_circuit(circuit: Part, seasons: Part, names: list[str]) -> Iterator[Mistake]:
    supply, back = (circuit.at("secondary").at(key) for key in ("supply_temperature", "return_temperature"))
    out_of_reach: dict[tuple[str | int, ...], list[bool]] = {}
    for name in names:
        yield from _in_order(_in_season(back, name), _in_season(supply, name), Kind.TEMPERATURE)
        yield from _in_order(
            _in_season(circuit.at("mean_load"), name), _in_season(circuit.at("load"), name), Kind.POWER
        )
        wanted = _amount(_in_season(supply, name), Kind.TEMPERATURE)
        offered = _amount(seasons.at(name).at("supply_temperature"), Kind.TEMPERATURE)
        returned = _amount(seasons.at(name).at("return_temperature"), Kind.TEMPERATURE) or 0.0
        if wanted is not None:
            beyond = offered is not None and returned < offered < wanted
            out_of_reach.setdefault(_in_season(supply, name).path, []).append(beyond)
    for path, verdicts in out_of_reach.items():
        if all(verdicts):
            yield Mistake(path, "the building's side is hotter than the network's supply", "lower it", seasons.path)
