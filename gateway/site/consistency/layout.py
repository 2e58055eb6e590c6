"""Names, and which elements may stand where with which keys."""

import re
from collections.abc import Iterable, Iterator

from gateway.site.consistency.parts import Part, elements_of, lines_of
from gateway.site.mistakes import Mistake, either
from gateway.site.plant import SUBSTATION, ElementKind

_VALVE = (ElementKind.CONTROL_VALVE,)
_REGULATORS = (ElementKind.DP_REGULATOR, ElementKind.FLOW_REGULATOR)
_THROTTLES = (*_VALVE, *_REGULATORS)
_TAP = (ElementKind.IMPULSE_TAP,)
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029]")
_KINDS = frozenset(ElementKind)
_ONLY_FOR: dict[str, tuple[ElementKind, ...]] = {
    **dict.fromkeys(("kvs", "z", "fl", "rangeability", "leakage", "characteristic", "actuator_max_dp"), _THROTTLES),
    **dict.fromkeys(("ports", "second_valve", "travel_time", "position", "command", "second_position"), _VALVE),
    **dict.fromkeys(("setpoint", "setpoint_range", "limiter_dp", "flow_limit", "flow_limit_range"), _REGULATORS),
}


def check_names(site: Part) -> Iterator[Mistake]:
    if (name := site.at("name").text) is not None:
        yield from _check_name(site.at("name"), name, dots=True)
    for device in site.at("devices").entries():
        yield from _check_name(device, device.key)
        for point in device.at("points").entries():
            yield from _check_name(point, point.key, dots=True)
    substations = site.at("substations")
    for substation in substations.entries():
        # `ul. Polna 3` is a fine name, as long as there is no `ul` to own the values that start with it.
        parts = substation.key.split(".")
        shadowed = any(".".join(parts[:end]) in substations.value for end in range(1, len(parts)))
        yield from _check_name(substation, substation.key, dots=not shadowed)


def _check_name(place: Part, name: str, *, dots: bool = False) -> Iterator[Mistake]:
    if not name.strip() or _CONTROL.search(name):
        yield Mistake(place.path, "a name must be one line of text, and not empty")
    elif name.endswith("\\"):
        yield Mistake(place.path, "a name cannot end in a backslash, which InfluxDB cannot store")
    elif "." in name and not dots:
        fix = f"write '{name.replace('.', '_')}'"
        yield Mistake(place.path, f"'{name}' has a dot, which parts the names of points and values", fix)


def _check_one_set_of_names(named: Iterable[tuple[Part, str | None]], fix: str) -> Iterator[Mistake]:
    first: dict[str, Part] = {}
    for place, name in named:
        if name is None:
            continue
        yield from _check_name(place, name)
        if name in first:
            yield Mistake(place.path, f"duplicate name '{name}'", fix, first[name].path)
        first.setdefault(name, place)


def _named(elements: Iterable[Part]) -> list[tuple[Part, str | None]]:
    return [(element.at("name"), element.at("name").text) for element in elements]


def _of_kind(elements: Iterable[Part], kinds: tuple[ElementKind, ...]) -> list[Part]:
    return [element.at("kind") for element in elements if element.at("kind").text in kinds]


def _at_most_one(found: list[Part], problem: str, fix: str) -> Iterator[Mistake]:
    return (Mistake(extra.path, problem, fix, found[0].path) for extra in found[1:])


def check_layout(substation: Part) -> Iterator[Mistake]:
    supply, back = (list(line.items()) for line in lines_of(substation))
    circuits = substation.at("circuits")
    if circuits.value == {}:
        yield Mistake(circuits.path, "a substation needs at least one circuit", "add one, such as 'heating: {}'")

    shared = [*_named(supply), *((circuit, circuit.key) for circuit in circuits.entries()), *_named(back)]
    yield from _check_one_set_of_names(shared, "rename one: circuits and line elements share one set of names")
    for place, name in shared:
        if name == SUBSTATION:
            yield Mistake(place.path, f"the name '{name}' is reserved for the substation's own values", "rename it")

    regulators = _of_kind(supply + back, _REGULATORS)
    yield from _at_most_one(regulators, "a substation can have only one regulator", "give this one a fixed 'dp'")
    for line in (supply, back):
        yield from _at_most_one(_of_kind(line, _TAP), "a line can have only one impulse tap", "remove one")
    for kind in _of_kind(supply + back, (*_VALVE, ElementKind.MIXING_POINT)):
        yield Mistake(kind.path, f"a {kind.value} cannot stand in a line", "move it to a circuit's elements")

    for circuit in circuits.entries():
        elements = list(circuit.at("elements").items())
        yield from _check_one_set_of_names(_named(elements), "rename one")
        fix = "give a valve in parallel as the first one's 'second_valve'"
        yield from _at_most_one(_of_kind(elements, _VALVE), "a circuit can have only one control valve", fix)
        for kind in _of_kind(elements, (*_REGULATORS, *_TAP)):
            problem = f"'{kind.value}' cannot stand in a circuit"
            yield Mistake(kind.path, problem, "move it to supply_line or return_line")

    for element in elements_of(substation):
        yield from _check_keys(element)


def _check_keys(element: Part) -> Iterator[Mistake]:
    stated = element.at("kind")
    kind = stated.text or ElementKind.RESISTANCE
    if kind not in _KINDS or (stated.text is None and element.may_hide("kind")):
        return
    sensors, kv, dp = element.at("sensors"), element.at("kv"), element.at("dp")
    misfits = [
        owner.at(key)
        for owner in (element, sensors)
        for key in owner.keys
        if key in _ONLY_FOR and kind not in _ONLY_FOR[key] and owner.at(key).given
    ]
    if misfits:
        keys = [misfit.key for misfit in misfits]
        fitting = min((_ONLY_FOR[key] for key in keys), key=len)
        instead = "write 'kv'" if keys == ["kvs"] else "remove it" if len(keys) == 1 else "remove them"
        problem = f"an element of kind '{kind}' has no {either(map(repr, keys))}"
        yield Mistake(misfits[0].path, problem, f"set 'kind' to {either(fitting)}, or {instead}")
    if kind in _THROTTLES:
        for fixed in (kv, dp):
            if fixed.given:
                yield Mistake(fixed.path, f"a {kind} has no fixed '{fixed.key}'", "give its 'kvs', wide open")
        if element.at("count").value not in (None, 1):
            problem = f"a {kind} cannot be counted twice"
            yield Mistake(element.at("count").path, problem, "give a valve in parallel as 'second_valve'")
    elif kv.given and dp.given:
        yield Mistake(dp.path, "'kv' and 'dp' both say what this element resists", "keep one")
    if kind in _VALVE and sensors.at("second_position").given and not element.at("second_valve").given:
        yield Mistake(sensors.at("second_position").path, "this valve has no 'second_valve'", "add it")
