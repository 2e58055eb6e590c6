import math
import random
import struct

import pytest

from gateway.field.decoding import decoded_reader, raw_reader
from gateway.readings import Instant
from gateway.site.points import Point

NOW = Instant(0, 0)


def point(**settings):
    return Point.model_validate({"holding": 0, **settings})


def as_float32(number, swapped=False):
    data = struct.pack(">f", number)
    return struct.unpack(">f", data[2:] + data[:2] if swapped else data)[0]


@pytest.mark.parametrize(
    ("settings", "raw", "value"),
    [
        ({"scale": 0.1, "unit": "°C"}, 229, 22.9),
        ({"scale": -1, "offset": 100, "unit": "%"}, 30, 70),
        ({"scale": 0.1, "invalid": [50]}, 500, 50),
        ({"unit": "kPa"}, -0.4, -0.4),
        ({"unit": "l/h"}, -12, -12),
        ({"unit": "%"}, 100.4, 100.4),
        ({"unit": "bar g"}, -0.05, -0.05),
        ({"unit": "K"}, 350, 350),
        ({"unit": "°C", "plausible": [0, 400]}, 320, 320),
        ({"type": "float32", "unit": "m3/s"}, as_float32(2e-6), as_float32(2e-6)),
        ({"type": "uint64"}, 2**64 - 1, float(2**64)),
    ],
)
def test_honest_values_pass(settings, raw, value):
    assert raw_reader(point(**settings))(raw, NOW) == (value, NOW, None, False)


@pytest.mark.parametrize(
    ("settings", "raw", "reason"),
    [
        ({"scale": 0.1, "unit": "°C"}, 65535, "6553.5 °C is outside"),
        ({"unit": "K"}, 0, "outside"),
        ({"unit": "bar g"}, -2.5, "outside"),
        ({"unit": "fraction"}, 50, "outside"),
        ({"type": "float32", "unit": "l/h"}, 2.0**32, "outside"),
        ({"type": "float32"}, math.nan, "not a number"),
        ({"type": "float32"}, -math.inf, "not a number"),
        ({"type": "float32", "unit": "kPa"}, as_float32(229, swapped=True), "CDAB gives 229"),
        ({"type": "float32", "unit": "°C", "order": "CDAB"}, as_float32(44.8, swapped=True), "ABCD gives 44.8"),
        ({"type": "float64"}, 1e-310, "too tiny"),
        ({"type": "int16", "invalid": [0x8000]}, -32768, "invalid value"),
        ({"type": "uint16", "invalid": -1}, 65535, "invalid value"),
        ({"type": "int64", "invalid": [2**63 - 1]}, 2**63 - 1, "invalid value"),
        ({"type": "float32", "invalid": [-99.9]}, as_float32(-99.9), "invalid value"),
        ({"type": "float32", "invalid": [0x4F800000]}, 2.0**32, "invalid value"),
    ],
)
def test_bad_values_are_faulty_with_the_reason(settings, raw, reason):
    reading = raw_reader(point(**settings))(raw, NOW)
    assert reading.value is None and reading.faulty and reason in reading.reason


def test_a_noisy_float_in_the_wrong_order_stays_unknown_though_it_sometimes_looks_right():
    read, chance = raw_reader(point(type="float32", unit="l/h")), random.Random(1)
    raws = [as_float32(229, swapped=True), *(as_float32(chance.gauss(229, 3), swapped=True) for _ in range(2000))]
    assert any(1 < raw < 1000 for raw in raws)
    assert {read(raw, NOW).value for raw in raws} == {None}
    assert read(229.0, NOW).value == 229


def test_a_filter_that_fades_to_zero_and_noise_around_zero_are_honest():
    read, chance = raw_reader(point(type="float32", unit="m3/h")), random.Random(2)
    raws = [as_float32(0.8**step) for step in range(480)] + [as_float32(chance.gauss(0, 1e-5)) for _ in range(2000)]
    assert [read(raw, NOW).value for raw in raws] == raws


def test_decoded_values_are_only_judged():
    read = decoded_reader(point(scale=0.1, offset=5, invalid=[20], unit="°C"))
    assert (read(20, NOW).value, read(999, NOW).faulty) == (20, True)
