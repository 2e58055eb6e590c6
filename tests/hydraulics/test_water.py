import pytest
from pytest import approx

from gateway.hydraulics import water


@pytest.mark.parametrize(("temperature", "pressure"), [(70, 31.2), (100, 101.418), (125, 232.2), (150, 476.1)])
def test_vapour_pressure_is_that_of_the_steam_tables(temperature, pressure):
    assert water.vapour_pressure(temperature) == approx(pressure, rel=5e-4)


@pytest.mark.parametrize(("kelvin", "megapascals"), [(300, 0.353658941e-2), (500, 0.263889776e1), (600, 0.123443146e2)])
def test_vapour_pressure_meets_the_verification_values_of_if97(kelvin, megapascals):
    assert water.vapour_pressure(kelvin - 273.15) == approx(1000 * megapascals, rel=1e-7)


@pytest.mark.parametrize(("temperature", "density"), [(20, 998.2), (60, 983.2), (125, 939.0), (200, 864.7)])
def test_density_is_that_of_liquid_water_even_above_100_degrees(temperature, density):
    assert water.density(temperature) == approx(density, rel=1e-3)


def test_a_meter_on_the_return_reads_less_volume_than_passes_the_supply():
    assert 1 - water.density(125) / water.density(60) == approx(0.045, abs=5e-4)


def test_enthalpy_rises_by_the_heat_capacity():
    assert water.enthalpy(80) - water.enthalpy(60) == approx(335.0 - 251.2, rel=2e-3)


@pytest.mark.parametrize("temperature", [-100, 400, float("nan")])
def test_a_temperature_at_which_no_water_is_liquid_is_refused(temperature):
    with pytest.raises(ValueError, match="liquid water"):
        water.density(temperature)
