"""A quick subset of the scenario benchmark: one case of each fault, and healthy days across a change of season."""

import pytest

from tests.benchmarks.scenarios.cases import cases
from tests.benchmarks.scenarios.running import DAY, healthy_starts, run_case, run_healthy

SEED = 500
QUICK = [
    "reference: valve_blocked 0.7 at heating.valve, winter weather",
    "reference: valve_worn 1.4 at air_handling.valve, load 60%",
    "reference: valve_blocked 0.4 at hot_water.valve, summer taps",
    "mixing-circuit: valve_leaking 0.05 at heating.valve, heating stops",
    "paired-valves: parasitic_circulation 0.15 at heating.valves, heating stops",
    "flow-regulator: valve_stuck at heating.valve, load 80 to 30%",
    "three-port: stem_broken at heating.valve, load 40 to 80%",
    "heat-meter-only: hunting 0.05 at heating.valve, load 60%",
    "mixing-circuit: kvs_too_large 10 at heating.valve, load 80%",
    "flow-regulator: kvs_too_small 0.25 at heating.valve, load 100%",
    "paired-valves: poor_authority 0.15 at heating.valves, load 90%",
    "return-regulator: clogged 0.15 at strainer, load 90%",
    "heat-meter-only: exchanger_fouled 0.5 at heating.exchanger, load 90%",
    "reference: network_dp_low 0.25 at substation, load 80%",
    "three-port: network_dp_over 1.5 at regulator, load 30%",
    "return-regulator: regulator_stuck 1 at regulator, load 60%",
    "reference: limiter_failed 2 at regulator, cold day, taps open",
    "paired-valves: overpressure 1.1 at substation, load 60%",
    "mixing-circuit: bore_too_small 3.5 at heating.valve, load 80%",
    "heat-meter-only: return_high 15 at heating, load 80%",
    "heat-meter-only: return_low 15 at heating, load 60%",
    "flow-regulator: secondary_short 6 at heating, load 60%",
    "return-regulator: meter_error 1.3 at main_meter.flow, load 60%",
    "paired-valves: sensor_frozen at plc.heating_supply, load 40 to 80%",
    "heat-meter-only: device_offline at meter, winter weather",
]


@pytest.fixture(scope="module")
def by_name():
    return {str(case): case for case in cases()[0]}


@pytest.mark.parametrize("name", QUICK)
def test_a_fault_is_named_once_within_six_hours(by_name, name):
    result = run_case(by_name[name], SEED, step=90)
    assert result.named_after is not None
    assert len(result.alarms) == 1


@pytest.mark.parametrize("site", ["reference", "return-regulator", "heat-meter-only"])
def test_healthy_days_raise_nothing(site):
    start = healthy_starts(site)[0] + 12 * DAY
    assert run_healthy(site, start, SEED, days=6, step=240) == []
