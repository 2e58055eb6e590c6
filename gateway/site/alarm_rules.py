"""The alarm kinds, with their default delays, severities and thresholds."""

from typing import Literal

from pydantic import Field

from gateway.site.quantities import Duration, Fraction, Section, Temperature, TemperatureDifference, Velocity

Severity = Literal["info", "warning", "critical"]

_MINUTE, _HOUR = 60.0, 3600.0
_OF_THE_LIMIT = "The share of the limit by which it must be back inside before it clears"


class Rule(Section):
    """`severity`, where given, replaces the one that the diagnosis chose."""

    enabled: bool = True
    on_delay: Duration = 20 * _MINUTE
    off_delay: Duration = 30 * _MINUTE
    severity: Severity | None = None


class LimitRule(Rule):
    on_delay: Duration = 30.0
    off_delay: Duration = 2 * _MINUTE


class OfflineRule(LimitRule):
    off_delay: Duration = 10.0


class SensorRule(LimitRule):
    doubt_after: Duration = Field(
        10 * _MINUTE, description="How long a reading may stand still, or contradict the others, before it is doubted"
    )

    @property
    def patience(self) -> float:
        """`doubt_after`, which a short `on_delay` shortens unless it is stated too."""
        if "doubt_after" in self.model_fields_set or "on_delay" not in self.model_fields_set:
            return self.doubt_after
        return min(self.doubt_after, max(2 * self.on_delay, 2 * _MINUTE))


class CavitationRule(LimitRule):
    warn_within: Fraction = Field(0.1, description="Warn when the margin is under this share of the Δp that cavitates")
    deadband: Fraction = Field(0.05, description="Of that Δp too")


class VelocityRule(LimitRule):
    limit: Velocity = 3.0
    critical: Velocity = 5.0
    deadband: Fraction = Field(0.05, description=_OF_THE_LIMIT)


class SupplyRule(Rule):
    on_delay: Duration = 10 * _MINUTE
    off_delay: Duration = 15 * _MINUTE


class AvailableRule(SupplyRule):
    deadband: Fraction = Field(0.05, description=_OF_THE_LIMIT)


class RegulatorRule(SupplyRule):
    tolerance: Fraction = Field(0.15, description="Share of the setpoint")


class FlowLimitRule(SupplyRule):
    tolerance: Fraction = Field(0.05, description="Share of the flow limit")


class BalanceRule(Rule):
    on_delay: Duration = 15 * _MINUTE
    tolerance: Fraction = Field(0.03, description="Share of the flow, beyond the meters' own accuracy")


class AuthorityRule(Rule):
    limit: Fraction = 0.3
    effective_limit: Fraction = 0.25
    deadband: Fraction = Field(0.1, description=_OF_THE_LIMIT)


class OversizedRule(Rule):
    opening: Fraction = Field(0.25, description="Oversized if it would pass the design flow at less Kv/Kvs than this")
    high_load: Fraction = Field(0.6, description="Share of the design flow from which it is judged")
    cold_outdoor: Temperature = Field(-5.0, description="Weather this cold shows what the building really needs")


class UndersizedRule(Rule):
    on_delay: Duration = 1.5 * _HOUR


class CurveRule(Rule):
    tolerance: Fraction = Field(0.18, description="How far the Kv may be off its curve; half as far again near shut")


class LeakRule(Rule):
    on_delay: Duration = 15 * _MINUTE
    tolerance: Fraction = Field(0.01, description="Share of Kvs, beyond the valve's rated leakage")


class StuckRule(Rule):
    on_delay: Duration = 10 * _MINUTE
    tolerance: Fraction = Field(0.05, description="Share of the stroke between command and position")


class HuntingRule(Rule):
    swing: Fraction = Field(0.05, description="Share of the stroke, from trough to crest")
    temperature_swing: TemperatureDifference = Field(3.0, description="Where there is no command or position")
    longest_period: Duration = 35 * _MINUTE


class ResistanceRule(Rule):
    on_delay: Duration = 15 * _MINUTE
    tolerance: Fraction = Field(0.25, description="Share of its Kv that an element may lose")


class FoulingRule(Rule):
    on_delay: Duration = _HOUR
    off_delay: Duration = _HOUR
    tolerance: Fraction = Field(0.25, description="Share of its heat transfer that an exchanger may lose")


class ReturnRule(Rule):
    on_delay: Duration = _HOUR
    off_delay: Duration = _HOUR
    deadband: TemperatureDifference = 2.0
    limit: Temperature | None = Field(None, description="For the substation's return")
    circuits: dict[str, Temperature] = Field(default_factory=dict, description="Limits for single circuits, by name")


class HighReturnRule(ReturnRule):
    over_design: TemperatureDifference = Field(8.0, description="With no limit, the cap is this far over the design")


class SetpointRule(Rule):
    on_delay: Duration = 2 * _HOUR
    tolerance: TemperatureDifference = 4.0


class OutputRule(Rule):
    on_delay: Duration = 5 * _MINUTE
    off_delay: Duration = _MINUTE


class AlarmSettings(Section):
    device_offline: OfflineRule = OfflineRule()
    sensor_fault: SensorRule = SensorRule()
    cavitation: CavitationRule = CavitationRule()
    velocity_high: VelocityRule = VelocityRule()
    rating_exceeded: LimitRule = LimitRule()
    available_dp_low: AvailableRule = AvailableRule()
    available_dp_high: AvailableRule = AvailableRule()
    regulator_off_setpoint: RegulatorRule = RegulatorRule()
    flow_over_limit: FlowLimitRule = FlowLimitRule()
    authority_low: AuthorityRule = AuthorityRule()
    valve_oversized: OversizedRule = OversizedRule()
    valve_undersized: UndersizedRule = UndersizedRule()
    valve_kv_low: CurveRule = CurveRule()
    valve_kv_high: CurveRule = CurveRule()
    valve_leaking: LeakRule = LeakRule()
    valve_stuck: StuckRule = StuckRule()
    hunting: HuntingRule = HuntingRule()
    resistance_high: ResistanceRule = ResistanceRule()
    exchanger_fouled: FoulingRule = FoulingRule()
    return_temperature_high: HighReturnRule = HighReturnRule()
    return_temperature_low: ReturnRule = ReturnRule()
    secondary_off_setpoint: SetpointRule = SetpointRule()
    meter_mismatch: BalanceRule = BalanceRule()
    output_failing: OutputRule = OutputRule()
    storage_low: LimitRule = LimitRule()

    def overridden_by(self, closer: "AlarmSettings") -> "AlarmSettings":
        """These settings with every key that `closer` states put in their place."""
        merged = {}
        for kind in closer.model_fields_set:
            rule = getattr(closer, kind)
            stated = {key: getattr(rule, key) for key in rule.model_fields_set}
            merged[kind] = getattr(self, kind).model_copy(update=stated)
        return self.model_copy(update=merged)
