"""The faults that are tried, how severe, and in what conditions."""

from dataclasses import dataclass, field

SITES = (
    "reference", "return-regulator", "flow-regulator", "paired-valves", "mixing-circuit", "three-port",
    "heat-meter-only",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Condition:
    """What is held before the fault, and what changes with it so that it shows from then on."""

    name: str
    before: dict = field(default_factory=dict)
    after: dict = field(default_factory=dict)
    season: str | None = None
    hot_water_only: bool = False


def at_load(load):
    return Condition(f"load {load:.0%}", {"load": load})


WINTER = Condition("winter weather")
SUMMER = Condition("summer taps", season="summer", hot_water_only=True)
SUMMER_PEAK = Condition("summer peak", {"hot_water": 0.7}, season="summer", hot_water_only=True)
LOADS = (at_load(0.3), at_load(0.6), at_load(0.9), WINTER)
ANY = (*LOADS, SUMMER)
HIGH = (at_load(0.8), at_load(1.0))
CHANGING = (
    Condition("load 40 to 80%", {"load": 0.4}, {"load": 0.8}),
    Condition("load 80 to 30%", {"load": 0.8}, {"load": 0.3}),
)
SHUT = (Condition("heating stops", {"load": 0.4}, {"load": 0.0}), Condition("heating off", {"load": 0.0}))
PEAK = (Condition("cold day, taps open", {"load": 1.0}, {"hot_water": 1.0}),)


@dataclass(frozen=True, eq=False)
class Trial:
    """`severities` count towards the score; the `milder` ones only find the smallest that is still caught."""

    fault: str
    alarm: str
    conditions: tuple
    severities: tuple = (None,)
    milder: tuple = ()
    unit: str = ""
    heating_only: bool = False


_MID_TO_HIGH = (at_load(0.6), at_load(0.9))
_LOW_TO_MID = (at_load(0.3), at_load(0.6))

TRIALS = (
    Trial("valve_blocked", "valve_kv_low", ANY, (0.4, 0.7), (0.75, 0.8, 0.85), "× Kv"),
    Trial("valve_worn", "valve_kv_high", ANY, (2.0, 1.4), (1.3, 1.25, 1.2), "× Kv"),
    Trial("valve_leaking", "valve_leaking", SHUT, (0.15, 0.05), (0.04, 0.03, 0.02), "of Kvs"),
    Trial("parasitic_circulation", "valve_leaking", SHUT, (0.15,), (0.05, 0.02), "of design load", True),
    Trial("valve_stuck", "valve_stuck", CHANGING),
    Trial("stem_broken", "valve_stuck", CHANGING),
    Trial("hunting", "hunting", (*_LOW_TO_MID, WINTER), (0.15, 0.05), (0.04, 0.03, 0.02), "of the stroke, ±"),
    Trial("kvs_too_large", "valve_oversized", HIGH, (10.0, 5.0), (4.0, 3.0), "× Kvs", True),
    Trial("kvs_too_small", "valve_undersized", HIGH, (0.25, 0.4), (0.5, 0.6), "× Kvs", True),
    Trial("poor_authority", "authority_low", _MID_TO_HIGH, (0.15, 0.2), (0.23, 0.26), "authority", True),
    Trial("clogged", "resistance_high", (*_MID_TO_HIGH, SUMMER_PEAK), (0.15, 0.4), (0.5, 0.6, 0.7), "× Kv"),
    Trial("exchanger_fouled", "exchanger_fouled", (*_MID_TO_HIGH, SUMMER_PEAK), (0.3, 0.5), (0.55, 0.6, 0.7), "× UA"),
    Trial("network_dp_low", "available_dp_low", (*HIGH, SUMMER_PEAK), (0.15, 0.25), (0.35, 0.5), "× Δp"),
    Trial("network_dp_over", "available_dp_high", (*_LOW_TO_MID, SUMMER), (1.5, 1.2), (1.1, 1.05), "× the limit"),
    Trial("regulator_stuck", "regulator_off_setpoint", (*_LOW_TO_MID, SUMMER), (1.0,), (), "open"),
    Trial("regulator_drift", "regulator_off_setpoint", (*_LOW_TO_MID, SUMMER), (0.6, 1.5), (1.4, 1.3), "× setpoint"),
    Trial("limiter_failed", "flow_over_limit", PEAK, (2.0,), (1.15, 1.1), "× the limit"),
    Trial("static_pressure_low", "cavitation", _MID_TO_HIGH, (25.0,), (), "kPa over boiling"),
    Trial("overpressure", "rating_exceeded", (at_load(0.6), SUMMER), (1.1,), (1.03, 1.02), "× PN"),
    Trial("bore_too_small", "velocity_high", HIGH, (5.5, 3.5), (3.3, 3.15), "m/s", True),
    Trial("return_high", "return_temperature_high", HIGH, (15.0,), (10.0, 6.0), "K", True),
    Trial("return_low", "return_temperature_low", _MID_TO_HIGH, (15.0,), (10.0, 6.0), "K", True),
    Trial("secondary_short", "secondary_off_setpoint", _MID_TO_HIGH, (10.0, 6.0), (5.0, 4.0), "K", True),
    Trial("supply_too_cold", "secondary_off_setpoint", HIGH, (10.0,), (), "K under the setpoint"),
    Trial("meter_error", "meter_mismatch", (*_MID_TO_HIGH, WINTER), (1.3, 0.7), (0.8, 0.9), "× reading"),
    Trial("sensor_frozen", "sensor_fault", CHANGING),
    Trial("sensor_invalid", "sensor_fault", (WINTER,)),
    Trial("sensor_offset", "sensor_fault", (at_load(0.6),), (80.0,), (60.0,), "K"),
    Trial("device_offline", "device_offline", (WINTER,)),
)
