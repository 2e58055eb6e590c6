import pytest
from pydantic import TypeAdapter, ValidationError

from gateway.site import quantities as q
from gateway.site.units import UNITS, find_unit


def read(kind, text):
    return TypeAdapter(kind).validate_python(text)


@pytest.mark.parametrize(
    ("kind", "texts", "expected"),
    [
        (q.PressureDifference, ["50 kPa", "0,5 bar", ".5bar", "0.05 MPa", "500 mbar", "50 000 Pa", "5e4 Pa"], 50),
        (q.PressureDifference, ["2 m WG", "2 mH2O", "2 m H₂O", "2 mWS", "2 m sł. wody", "2000 mmH2O"], 19.62),
        (q.PressureDifference, ["1 psi", "1 PSI"], 6.894757),
        (q.Pressure, ["6 bar g", "6 barg", "6 bar(g)", "6 Bar (gauge)", "0,6 MPa g", "600\u00a0kPag"], 701.325),
        (q.Pressure, ["6 bar abs", "6 bara", "6 bar(a)", "0.6 MPa abs.", "600 kPa [a]"], 600),
        (q.Pressure, ["100 psig"], 790.8007),
        (q.Temperature, ["70 °C", "70°C", "70 oC", "70 ºC", "70 ℃", "70 C", "70 degC", "343,15 K", "158 °F"], 70),
        (q.Temperature, ["-5 °C", "−5 °C", "–5 °C", "23 F"], -5),
        (q.TemperatureDifference, ["5 K", "5 °C", "9 °F"], 5),
        (q.Power, ["1500 kW", "1,5 MW", "1 500 KW", "1500000 W", "5.4 GJ/h"], 1500),
        (q.Duration, ["90 min", "1.5 h", "1 h 30 min", "1h30m", "5400 seconds", "5.4e3 s"], 5400),
        (q.Duration, [0, "0", "0 s"], 0),
        (q.Fraction, [0.3, "0,3", "30 %", "30%"], 0.3),
        (q.Kv, [2.5, "2,5", "2.5 m³/h"], 2.5),
        (q.Diameter, [25, "DN25", "dn 25", "25 mm"], 25),
        (q.PressureRating, [16, "PN16", "16 bar"], 16),
    ],
)
def test_quantities_are_read_as_people_type_them(kind, texts, expected):
    assert [read(kind, text) for text in texts] == pytest.approx([expected] * len(texts))


@pytest.mark.parametrize("text", ["3.6 m3/h", "3,6 m³/h", "3.6 m^3/hr", "3600 l/h", "1 L/s", "1 dm³/s", "15.85032 gpm"])
def test_volume_flows(text):
    assert read(q.DesignFlow, text).volume(density=950) == pytest.approx(3.6)


@pytest.mark.parametrize("text", ["3.6 t/h", "1 kg/s", "3600 kg/h"])
def test_a_mass_flow_becomes_a_volume_by_the_density(text):
    assert read(q.DesignFlow, text).volume(density=900) == pytest.approx(4)


@pytest.mark.parametrize(
    ("kind", "text", "words"),
    [
        (q.Power, "2 mW", "did you mean MW"),
        (q.Pressure, "1 mPa g", "did you mean MPa"),
        (q.Pressure, "6 bar", "'bar g' or 'bar abs'"),
        (q.Pressure, "-2 bar g", "vacuum"),
        (q.PressureDifference, "1 barg", "neither gauge nor absolute"),
        (q.PressureDifference, "-1 kPa", "negative"),
        (q.PressureDifference, 5, "has no unit"),
        (q.Power, "5 kPa", "not of power"),
        (q.Power, "1,500.5 kW", "separator"),
        (q.Power, "1e999 kW", "too large"),
        (q.Temperature, "60 K", "did you mean 60 °C"),
        (q.Duration, "1:30", "hours or minutes"),
        (q.Fraction, 30, "did you mean 30 %"),
        (q.Fraction, "30 kPa", "expected a share"),
        (q.Positive, 0, "greater than 0"),
        (q.Positive, True, "expected a plain number"),
        (q.Positive, float("nan"), "expected a plain number"),
        (q.Positive, 1e-300, "too small"),
        (q.Kv, "2 l/s", "in m3/h"),
    ],
)
def test_what_is_impossible_or_doubtful_is_refused_with_the_fix(kind, text, words):
    with pytest.raises(ValidationError, match=words):
        read(kind, text)


def test_no_spelling_stands_for_two_units():
    assert [find_unit(unit.symbol) for unit in UNITS] == UNITS
