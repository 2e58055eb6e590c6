"""Finds the catalogue part behind a `model:`, and gives its data as the keys of an element."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from gateway.site.catalogue_model import Catalogue, Function, Series, Size, Spring
from gateway.site.mistakes import closest, either
from gateway.site.plant import ElementKind
from gateway.site.units import Kind, parse_quantity, split_quantity

_KINDS = {
    Function.DP: ElementKind.DP_REGULATOR,
    Function.FLOW: ElementKind.FLOW_REGULATOR,
    **dict.fromkeys((Function.TWO_PORT, Function.THREE_PORT, Function.ROTARY), ElementKind.CONTROL_VALVE),
}
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_DN = re.compile(rf"dn\s*{_NUMBER}", re.IGNORECASE)
_KVS = re.compile(rf"kvs\s*=?\s*{_NUMBER}", re.IGNORECASE)


class UnknownModel(Exception):
    def __init__(self, problem: str, fix: str) -> None:
        self.problem, self.fix = problem, fix


class _Part(NamedTuple):
    series: Series
    size: Size
    dn: float | None
    springs: list[Spring]


def compact(name: str) -> str:
    """A name without the spaces, punctuation and letter case that people vary."""
    return re.sub(r"[\s,;_-]", "", name).casefold()


def element_keys(catalogues: Sequence[Catalogue], model: str, stated: Mapping[str, Any]) -> dict[str, Any]:
    """`model` is an order code, or a series with as much of DN and Kvs as it takes; `stated` keys may say the rest."""
    ordered = (part for code, part in _order_codes(catalogues, model) if compact(code) == compact(model))
    series, size, dn, springs = next(ordered, None) or _by_name(catalogues, model, stated)
    if series.function not in _KINDS:
        raise UnknownModel(f"{series.name} is for `kvwatch size` alone", "a site file takes Δp and flow regulators")
    limits = [
        limit for limit in (size.max_dp or series.max_dp, *(s.max_dp for s in springs if len(springs) == 1)) if limit
    ]
    keys: dict[str, Any] = {
        "kind": _KINDS[series.function].value,
        "kvs": size.kvs,
        "dn": dn,
        "z": size.z or series.z,
        "min_temperature": _with_unit(series.min_temperature, "°C"),
        "max_temperature": _with_unit(series.max_temperature, "°C"),
        "max_dp": _with_unit(min(limits, default=None), "kPa"),
        **series.model_dump(include={"pn", "fl", "leakage", "rangeability"}),
    }
    if _KINDS[series.function] is ElementKind.CONTROL_VALVE:
        keys |= series.model_dump(include={"characteristic"}, mode="json", exclude_none=True)
        keys["ports"] = 2 if series.function is Function.TWO_PORT else 3
    else:
        keys |= _regulator_keys(series, size, stated)
        generic = any(catalogue.generic and series in catalogue.series for catalogue in catalogues)
        if springs and not generic:
            keys["setpoint_range"] = [f"{end} kPa" for end in _span(springs, series.rules.spring_tolerance)]
    return {key: value for key, value in keys.items() if value is not None}


def _with_unit(figure: float | None, unit: str) -> str | None:
    return None if figure is None else f"{figure} {unit}"


def _span(springs: list[Spring], tolerance: float) -> tuple[float, float]:
    low, high = min(spring.range[0] for spring in springs), max(spring.range[1] for spring in springs)
    return (low * (1 - tolerance), high * (1 + tolerance)) if low == high else (low, high)


def _regulator_keys(series: Series, size: Size, stated: Mapping[str, Any]) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    limiter = series.limiter
    if limiter and not limiter.optional:
        keys["limiter_dp"] = f"{limiter.dp[0]} kPa"
    if most := size.most_flow or size.nominal_flow:
        keys["flow_limit_range"] = [f"{flow.amount if flow else 0} m3/h" for flow in (size.least_flow, most)]
    elif limiter and limiter.settable and (dp := _kilopascals(stated.get("limiter_dp", keys.get("limiter_dp")))):
        keys["flow_limit_range"] = [f"{share * 0.1 * size.kvs * dp**0.5} m3/h" for share in limiter.settable]
    return keys


def _kilopascals(text: object) -> float | None:
    try:
        number, unit = parse_quantity(text, Kind.PRESSURE_DIFFERENCE)
    except ValueError:
        return None
    return max(unit.to_inside(number), 0.0)


def _order_codes(catalogues: Sequence[Catalogue], model: str) -> Iterator[tuple[str, _Part]]:
    for series in (series for catalogue in catalogues for series in catalogue.series):
        if series.order_code and compact(model).startswith(compact(series.order_code.partition("{")[0])):
            for size, choices in product(series.sizes, product(*series.options.values())):
                for spring in series.springs_of(size) or (None,):
                    code = series.code_for(size, spring, dict(zip(series.options, choices, strict=True)))
                    yield code or "", _Part(series, size, size.dn, [spring] if spring else [])


def _number(pattern: re.Pattern[str], model: str, stated: object) -> float | None:
    found = pattern.search(model) or pattern.search(str(stated))
    parts = split_quantity(found[1] if found else stated)
    return parts[0] if parts else None


def _by_name(catalogues: Sequence[Catalogue], model: str, stated: Mapping[str, Any]) -> _Part:
    name = _KVS.sub("", _DN.sub("", model)).strip(" ,;")
    names = [
        (series, (series.name, catalogue.maker + series.name))
        for catalogue in catalogues
        for series in catalogue.series
    ]
    series = next((series for series, forms in names if compact(name) in map(compact, forms)), None)
    if series is None:
        guess = closest(name, (series.name for series, _ in names))
        fix = f"did you mean '{guess}'? " if guess else ""
        raise UnknownModel(f"no catalogue has '{model}'", f"{fix}`kvwatch size catalogues` lists the models")
    dn, kvs = _number(_DN, model, stated.get("dn")), _number(_KVS, model, stated.get("kvs"))
    sizes = [
        size
        for size in series.sizes
        if kvs in (None, size.kvs) and (dn is None or dn in ([size.dn] if size.dn else series.diameters or [dn]))
    ]
    if len(sizes) != 1:
        problem = f"'{model}' fits {len(sizes)} sizes of {series.name}" if sizes else f"{series.name} has no such size"
        fix = f"write {either(repr(series.model_name(size)) for size in sizes or series.sizes)}"
        if series.diameters:
            fix += f", with DN {either(f'{each:g}' for each in series.diameters)}"
        raise UnknownModel(problem, fix)
    return _Part(series, sizes[0], sizes[0].dn or dn, series.springs_of(sizes[0]))
