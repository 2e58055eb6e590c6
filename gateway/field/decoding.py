"""From a device's number to a reading: invalid values, scale and offset, and plausibility."""

import math
import struct
from collections.abc import Callable
from contextlib import suppress

from gateway.readings import Instant, Reading
from gateway.site.points import REGISTER_TABLES, Point
from gateway.site.units import Kind

Reader = Callable[[float, Instant], Reading]

# In the units used inside. Wide enough for any heating plant and for a sensor's error around its ends.
_PLAUSIBLE = {
    Kind.TEMPERATURE: (-60.0, 250.0),
    Kind.PRESSURE: (-25.0, 6400.0),
    Kind.PRESSURE_DIFFERENCE: (-1000.0, 4000.0),
    Kind.VOLUME_FLOW: (-2e3, 5e4),
    Kind.MASS_FLOW: (-2e6, 5e7),
    Kind.POWER: (-1e5, 2e6),
    Kind.RATIO: (-10.0, 110.0),
    Kind.VELOCITY: (-50.0, 100.0),
    Kind.ENERGY: (-1e9, 1e13),
    Kind.VOLUME: (-1e7, 1e12),
}
_ANY_NUMBER = (-1e30, 1e30)
# No sensor resolves less than this, but a float with its words swapped often comes out so.
_TINY = 1e-20
_MINUTE = 1e-7
_FADING = 1e-3
_LARGEST_FLOAT32 = 3.4028235e38


def plausible_range(point: Point) -> tuple[float, float]:
    """The least and the greatest believable value, in the point's unit."""
    unit = point.known_unit
    if point.plausible is not None:
        return point.plausible
    if unit is None or unit.kind not in _PLAUSIBLE:
        return _ANY_NUMBER
    low, high = _PLAUSIBLE[unit.kind]
    return unit.from_inside(low), unit.from_inside(high)


def decoded_reader(point: Point) -> Reader:
    """Judges values that are already in the point's unit."""
    return _reader(point, frozenset(), 1.0, 0.0)


def raw_reader(point: Point) -> Reader:
    """Applies `invalid`, `scale` and `offset`, and judges the result."""
    read = _reader(point, invalid_values(point), point.scale, point.offset)
    return _minding_word_order(point, read) if point.type == "float32" and point.source in REGISTER_TABLES else read


def invalid_values(point: Point) -> frozenset[float]:
    """Manuals give a sentinel as a number or as its bits: 0x8000 is an int16's -32768, 0x4F800000 a float."""
    values: set[float] = set(point.invalid)
    in_registers = point.source in REGISTER_TABLES
    for value in point.invalid:
        if point.object or point.type == "float32":
            with suppress(OverflowError, struct.error):
                values.add(struct.unpack("f", struct.pack("f", value))[0])
        if in_registers and isinstance(value, int) and -(2 ** (point.bits - 1)) <= value < 2**point.bits:
            bits = (value % 2**point.bits).to_bytes(point.bits // 8)
            if point.type.startswith("float"):
                values.add(struct.unpack(">f" if point.bits == 32 else ">d", bits)[0])
            else:
                values.add(int.from_bytes(bits, signed=point.type.startswith("int")))
    return frozenset(values)


def _minding_word_order(point: Point, read: Reader) -> Reader:
    """A float with its words swapped leaps between the absurd and the believable as its last digits change.

    Once it has been absurd while the other order made sense, it stays unknown for as long as that order is steady.
    """
    low, high = plausible_range(point)
    invalid, other_order = invalid_values(point), point.order[2:] + point.order[:2]
    suspected = last = 0.0

    def minding(raw: float, at: Instant) -> Reading:
        nonlocal suspected, last
        reading = read(raw, at)
        is_odd = reading.faulty or (raw and -_MINUTE < raw < _MINUTE and not 0 < abs(last) < _FADING)
        if (is_odd or suspected) and raw not in invalid and not math.isnan(raw):
            other, before = _words_swapped(raw), suspected
            value, suspected = other * point.scale + point.offset, 0.0
            if _FADING <= abs(other) < 1 / _MINUTE and low <= value <= high and (is_odd or 0.5 < other / before < 2):
                suspected = other
                reason = f"implausible: {raw:.3g} looks like the wrong word order; {other_order} gives {value:.6g}"
                return Reading(None, at, reason, True)
        last = raw
        return reading

    return minding


def _words_swapped(number: float) -> float:
    data = struct.pack(">f", number if abs(number) <= _LARGEST_FLOAT32 else math.inf)
    return float(struct.unpack(">f", data[2:] + data[:2])[0])


def _reader(point: Point, invalid: frozenset[float], scale: float, offset: float) -> Reader:
    low, high = plausible_range(point)
    unit = f" {point.unit}" if point.unit else ""
    # 229 / 10 is 22.9, where 229 × 0.1 is not.
    factor, divisor = (1.0, 1 / scale) if abs(scale) < 1 and (1 / scale).is_integer() else (scale, 1.0)
    last = 0.0

    def read(raw: float, at: Instant) -> Reading:
        nonlocal last
        if raw in invalid:
            return Reading(None, at, f"invalid value {raw:.10g}: the sensor is absent or broken", True)
        value = raw * factor / divisor + offset
        if not low <= value <= high:
            if not math.isfinite(value):
                return Reading(None, at, f"not a number ({value})", True)
            return Reading(None, at, f"implausible: {value:.6g}{unit} is outside {low:.6g} to {high:.6g}{unit}", True)
        # A controller's filter does fade through the tiny numbers on its way to zero.
        if raw and -_TINY < raw < _TINY and not abs(raw) <= abs(last) < _FADING:
            return Reading(None, at, f"implausible: {raw:.2g} is too tiny to be measured; check the word order", True)
        last = raw
        return Reading(value, at)

    return read
