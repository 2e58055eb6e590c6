"""Units as people type them, and their conversion to the ones used inside.

Inside: kPa (absolute for a pressure), m³/h, kg/h, °C, K, kW, kWh, m³, s, and % for a position.
"""

import re
import unicodedata
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache

from gateway.hydraulics.water import ATMOSPHERE
from gateway.site.mistakes import closest, either, quoted


class Kind(StrEnum):
    PRESSURE = "pressure"
    PRESSURE_DIFFERENCE = "pressure difference"
    VOLUME_FLOW = "volume flow"
    MASS_FLOW = "mass flow"
    TEMPERATURE = "temperature"
    POWER = "power"
    ENERGY = "energy"
    VOLUME = "volume"
    RATIO = "ratio"
    DURATION = "duration"
    VELOCITY = "velocity"
    SIZE = "size"


@dataclass(frozen=True, slots=True)
class Unit:
    """inside = number·factor + offset. A difference or an accuracy takes the factor alone."""

    symbol: str
    kind: Kind
    factor: float = 1.0
    offset: float = 0.0

    def to_inside(self, number: float) -> float:
        return number * self.factor + self.offset

    def from_inside(self, number: float) -> float:
        return (number - self.offset) / self.factor


_PRESSURES = {
    "kPa": 1.0, "bar": 100.0, "MPa": 1000.0, "m WG": 9.81, "psi": 6.894757,
    "Pa": 0.001, "hPa": 0.1, "mbar": 0.1, "mm WG": 0.00981, "kgf/cm2": 98.0665,
}  # fmt: skip
_FACTORS: dict[Kind, dict[str, float]] = {
    Kind.PRESSURE_DIFFERENCE: _PRESSURES,
    Kind.VOLUME_FLOW: {
        "m3/h": 1.0, "l/h": 0.001, "l/s": 3.6, "l/min": 0.06, "m3/min": 60.0, "m3/s": 3600.0, "gpm": 0.22712471,
    },
    Kind.MASS_FLOW: {"t/h": 1000.0, "kg/s": 3600.0, "kg/h": 1.0, "kg/min": 60.0},
    Kind.POWER: {
        "kW": 1.0, "MW": 1000.0, "W": 0.001, "MJ/h": 1 / 3.6, "GJ/h": 1e3 / 3.6, "kcal/h": 0.001163, "Gcal/h": 1163.0,
    },
    Kind.ENERGY: {
        "kWh": 1.0, "MWh": 1e3, "GJ": 1e3 / 3.6, "Wh": 0.001, "GWh": 1e6,
        "J": 1 / 3.6e6, "kJ": 1 / 3600, "MJ": 1 / 3.6, "Gcal": 1163.0,
    },
    Kind.VOLUME: {"m3": 1.0, "l": 0.001},
    Kind.RATIO: {"%": 1.0, "fraction": 100.0},
    Kind.DURATION: {"s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0, "ms": 0.001, "weeks": 604800.0, "y": 31557600.0},
    Kind.VELOCITY: {"m/s": 1.0},
    Kind.SIZE: {"MB": 1e6, "GB": 1e9, "kB": 1e3, "B": 1, "TB": 1e12, "KiB": 2**10, "MiB": 2**20, "GiB": 2**30},
}  # fmt: skip
UNITS = [
    *(Unit(symbol, kind, factor) for kind, factors in _FACTORS.items() for symbol, factor in factors.items()),
    *(
        Unit(f"{symbol} {reference}", Kind.PRESSURE, factor, zero)
        for symbol, factor in _PRESSURES.items()
        for reference, zero in (("g", ATMOSPHERE), ("abs", 0.0))
    ),
    Unit("°C", Kind.TEMPERATURE),
    Unit("K", Kind.TEMPERATURE, 1.0, -273.15),
    Unit("°F", Kind.TEMPERATURE, 5 / 9, -160 / 9),
]
_OTHER_SPELLINGS = {
    "m WG": "mH2O mWC mWS msłwody msłH2O",
    "mm WG": "mmH2O mmWC mmWS",
    "kgf/cm2": "kg/cm2",
    "m3/h": "m3h cbm/h",
    "l/h": "lph",
    "l/s": "lps",
    "l/min": "lpm",
    "gpm": "usgpm gal/min",
    "%": "percent pct",
    "s": "sec secs second seconds",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
    "d": "day days",
    "weeks": "week wk",
    "y": "year years yr",
    "°C": "C oC degC stC *C celsius",
    "°F": "F oF degF fahrenheit",
    "K": "°K degK kelvin",
}
_REFERENCES = {"g": ("gauge", "ü"), "abs": ("a", "absolute")}
# Letter case is otherwise forgiven, but these would be read a thousand million times too large.
_WRONG_PREFIX = {"mW": "MW", "mw": "MW", "mWh": "MWh", "mPa": "MPa", "mJ": "MJ", "mJ/h": "MJ/h", "Mbar": "mbar"}


def _compact(symbol: str) -> str:
    # "mł" is m³ from a Western code page, read as a Central European one.
    text = unicodedata.normalize("NFKC", symbol.replace("˚", "°").replace("mł", "m3"))
    return re.sub(r"[\s()\[\]^_.]", "", text)


def _spelling(symbol: str) -> str:
    text = _compact(symbol).lower().replace("dm3", "l")
    return re.sub(r"/(h|s)(?:r|our|ec)$", r"/\1", text)


def _spellings(unit: Unit) -> list[str]:
    base, _, reference = unit.symbol.rpartition(" ") if unit.kind is Kind.PRESSURE else (unit.symbol, "", "")
    bases = [base, *_OTHER_SPELLINGS.get(base, "").split()]
    return [_spelling(start + end) for start in bases for end in (reference, *_REFERENCES.get(reference, ()))]


_BY_SPELLING = {spelling: unit for unit in UNITS for spelling in _spellings(unit)}
_NUMBER = r"[-+−–]?(?:(?:\d{1,3}(?:\s\d{3})+(?!\d)|\d+)(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d{1,3})?"
_QUANTITY = re.compile(rf"\s*({_NUMBER})\s*(.*)", re.DOTALL)
_PLAIN_DIGITS = str.maketrans("−–,", "--.")


def _meant(symbol: str) -> str | None:
    return _WRONG_PREFIX.get(re.sub(r"(g|abs|a)$", "", text := _compact(symbol))) or _WRONG_PREFIX.get(text)


@lru_cache(maxsize=1024)
def find_unit(symbol: str) -> Unit | None:
    return None if _meant(symbol) else _BY_SPELLING.get(_spelling(symbol))


def split_quantity(text: object) -> tuple[float, str] | None:
    """The number at the start of a text and what follows it. A comma is always a decimal comma."""
    match = _QUANTITY.fullmatch(str(text)) if isinstance(text, str | int | float) else None
    return None if match is None else (float("".join(match[1].split()).translate(_PLAIN_DIGITS)), match[2].strip())


def usual_units(*kinds: Kind) -> str:
    """`kPa, bar, MPa, m WG or psi`."""
    most = 5 if len(kinds) == 1 else 3
    return either([symbol for kind in kinds for symbol in [u.symbol for u in UNITS if u.kind is kind][:most]])


def unit_problem(symbol: str, *kinds: Kind) -> str | None:
    """Why this is no unit of these kinds (any, if none is named), and what to write instead."""
    unit = find_unit(symbol)
    if unit is None:
        known = [unit.symbol for unit in UNITS if not kinds or unit.kind in kinds]
        guess = _meant(symbol) or closest(symbol, known)
        fix = f"did you mean {guess}?" if guess else f"use {usual_units(*kinds) or 'one such as kPa, m3/h or °C'}"
        return f"{quoted(symbol)} is not a known unit; {fix}"
    if not kinds or unit.kind in kinds:
        return None
    if unit.kind is Kind.PRESSURE_DIFFERENCE and Kind.PRESSURE in kinds:
        return f"a pressure must say whether it is gauge or absolute; write '{unit.symbol} g' or '{unit.symbol} abs'"
    if unit.kind is Kind.PRESSURE and Kind.PRESSURE_DIFFERENCE in kinds:
        return f"a pressure difference is neither gauge nor absolute; write '{unit.symbol.rpartition(' ')[0]}'"
    return f"{quoted(symbol)} is a unit of {unit.kind}, not of {either(kinds)}; use {usual_units(*kinds)}"


def parse_quantity(text: object, *kinds: Kind) -> tuple[float, Unit]:
    """The number as typed and its unit, which must be of one of these kinds (any, if none is named)."""
    parts = split_quantity(text)
    if parts is None or not parts[1]:
        hint = f"; add {usual_units(*kinds)}" if kinds else ""
        if parts is not None:
            raise ValueError(f"{text} has no unit{hint}")
        raise ValueError(f"expected a number with its unit ({usual_units(*kinds) or 'any'}), found {quoted(text)}")
    number, symbol = parts
    if re.match(r"[.,']\d", symbol):
        raise ValueError(f"{quoted(text)} has more than one separator; write the number without thousands separators")
    if abs(number) > 1e15:
        raise ValueError(f"{quoted(text)} is too large")
    unit = find_unit(symbol)
    if unit is None or (kinds and unit.kind not in kinds):
        raise ValueError(unit_problem(symbol, *kinds))
    return number, unit


def parse_duration(text: object) -> float:
    """Seconds, from `30 s`, `5m`, `1 h 30 min` or a bare 0."""
    if split_quantity(text) == (0.0, ""):
        return 0.0
    if isinstance(text, str) and re.fullmatch(r"\d+(:\d+)+", text):
        raise ValueError(f"{quoted(text)} could be hours or minutes; write it with units, such as '1 h 30 min'")
    terms = re.split(r"(?<=[a-z])\s*(?<!\de)(?=\d)", text) if isinstance(text, str) else [text]
    quantities = [
        parse_quantity(re.sub(r"(?<=[\d\s])m$", "min", term) if isinstance(term, str) else term, Kind.DURATION)
        for term in terms
    ]
    return sum(unit.to_inside(number) for number, unit in quantities)
