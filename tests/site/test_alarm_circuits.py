import pytest

from gateway.site.loader import parse_site
from tests.support.site_text import edited, line_of, mistakes_of

RULE = "alarms: {return_temperature_high: {circuits: {heatng: 50 °C}}}\n"


@pytest.mark.parametrize("place", [("devices:\n", f"\n{RULE}devices:\n"), ("  poznan:\n", f"  poznan:\n    {RULE}")])
def test_a_limit_for_a_misspelt_circuit_is_a_mistake(place):
    text = edited(place)
    (mistake,) = mistakes_of(text)

    assert f":{line_of(text, 'heatng')}" in str(mistake)
    assert "'heating'" in str(mistake)
    assert parse_site(text.replace("heatng", "heating"))
