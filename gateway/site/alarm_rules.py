"""The alarm kinds, with their default delays, severities and thresholds."""

from typing import Literal

from gateway.site.quantities import Duration, Section

Severity = Literal["info", "warning", "critical"]


class Rule(Section):
    """`severity`, where given, replaces the one that the diagnosis chose."""

    enabled: bool = True
    on_delay: Duration = 1800.0
    off_delay: Duration = 1800.0
    severity: Severity | None = None


class LimitRule(Rule):
    on_delay: Duration = 30.0
    off_delay: Duration = 120.0


class AlarmSettings(Section):
    device_offline: LimitRule = LimitRule()
    sensor_fault: LimitRule = LimitRule()
    cavitation: LimitRule = LimitRule()
    velocity_high: LimitRule = LimitRule()
    rating_exceeded: LimitRule = LimitRule()
    available_dp_low: Rule = Rule()
    available_dp_high: Rule = Rule()
    regulator_off_setpoint: Rule = Rule()
    flow_over_limit: Rule = Rule()
    authority_low: Rule = Rule()
    valve_oversized: Rule = Rule()
    valve_undersized: Rule = Rule()
    valve_kv_low: Rule = Rule()
    valve_kv_high: Rule = Rule()
    valve_leaking: Rule = Rule()
    valve_stuck: Rule = Rule()
    hunting: Rule = Rule()
    resistance_high: Rule = Rule()
    exchanger_fouled: Rule = Rule()
    return_temperature_high: Rule = Rule()
    return_temperature_low: Rule = Rule()
    secondary_off_setpoint: Rule = Rule()
    meter_mismatch: Rule = Rule()
    output_failing: Rule = Rule(on_delay="5 min", off_delay="1 min")
    storage_low: LimitRule = LimitRule()

    def overridden_by(self, closer: "AlarmSettings") -> "AlarmSettings":
        """These settings with every key that `closer` states put in their place."""
        merged = {}
        for kind in closer.model_fields_set:
            rule = getattr(closer, kind)
            stated = {key: getattr(rule, key) for key in rule.model_fields_set}
            merged[kind] = getattr(self, kind).model_copy(update=stated)
        return self.model_copy(update=merged)
