"""What is wrong with a design, each with its figure, its limit and the remedy."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from gateway.site import design
from gateway.site.alarm_rules import Severity
from gateway.site.plant import SUBSTATION, Circuit, Element, ElementKind, Substation
from gateway.site.quantities import in_season
from gateway.sizing import part_findings
from gateway.sizing.part_findings import Flaw, Part
from gateway.sizing.sheet import Figures
from gateway.sizing.standard import (
    AIMED_AUTHORITY,
    LEAST_EFFECTIVE_AUTHORITY,
    LEAST_REGULATOR_OPENING,
    USUAL_RANGEABILITY,
    standard_kvs_for_kv,
)

_FLOW_TOLERANCE = 0.05
_ROUNDING = 1e-6


class Finding(NamedTuple):
    kind: str
    subject: str
    season: str
    severity: Severity
    message: str
    figure: float
    limit: float
    unit: str
    remedy: str


def design_findings(substation: Substation, sheet: Mapping[str, Figures]) -> list[Finding]:
    """The critical ones first. A check whose figures are unknown finds nothing."""
    findings = [
        Finding(
            flaw.kind, subject, season, flaw.severity, flaw.message, flaw.figure, flaw.limit, flaw.unit, flaw.remedy
        )
        for season, figures in sheet.items()
        for subject, flaws in _checks(substation, season, figures)
        for flaw in flaws
    ]
    return sorted(findings, key=lambda finding: finding.severity != "critical")


def _checks(substation: Substation, season: str, figures: Figures) -> Iterator[tuple[str, Iterator[Flaw]]]:
    whole = Part("", figures)
    regulator = substation.regulator
    yield SUBSTATION, _available_dp(whole, Part(regulator.name, figures) if regulator else Part("", {}))
    if substation.design_seasons[season].flow is not None:
        yield SUBSTATION, _stated_flow(whole)
    if regulator is not None:
        yield regulator.name, _regulator_opening(regulator, Part(regulator.name, figures), whole)
        yield regulator.name, _regulator_settings(substation, season, regulator, Part(regulator.name, figures))
    for name, circuit in substation.circuits.items():
        if circuit.flow is not None:
            yield name, _stated_flow(Part(name, figures))
        if (valve := circuit.valve) is not None:
            part = Part(f"{name}.{valve.name}", figures)
            yield part.subject, _authority(part, regulator)
            yield part.subject, _valve_size(valve, part, regulator, whole)
        yield from _loop_checks(name, circuit, season, figures)
    stated = substation.design_seasons[season]
    for subject, element in substation.elements():
        part = Part(subject, figures)
        yield subject, part_findings.velocity(part("velocity"), part("flow"))
        yield subject, part_findings.ratings(element, part, stated.max_supply_pressure or stated.min_supply_pressure)
        yield subject, part_findings.cavitation(part, whole("available_dp"))


def _loop_checks(name: str, circuit: Circuit, season: str, figures: Figures) -> Iterator[tuple[str, Iterator[Flaw]]]:
    for loop_name, loop in circuit.loops().items():
        part = Part(f"{name}.{loop_name}", figures)
        yield part.subject, _pump(part, in_season(loop.pump_head, season))
        for element in loop.elements:
            subject = f"{part.subject}.{element.name}"
            yield subject, part_findings.velocity(Part(subject, figures)("velocity"), part("flow"))


def _pump(loop: Part, head: float | None) -> Iterator[Flaw]:
    if head is not None and head < (needed := loop("pump_head")):
        message = f"The pump gives {head:.1f} kPa and the loop needs {needed:.1f} kPa."
        remedy = f"Choose a pump that gives {needed:.1f} kPa at design flow, or lessen the loop's largest drops."
        yield Flaw("pump_head_low", message, head, needed, "kPa", remedy)


def _stated_flow(part: Part) -> Iterator[Flaw]:
    stated, from_load = part("flow"), part("flow_from_load")
    if abs(stated - from_load) > _FLOW_TOLERANCE * from_load:
        message = (
            f"The stated flow of {stated:.3g} m³/h is more than 5 % off the {from_load:.3g} m³/h "
            f"that {part('power'):.4g} kW needs."
        )
        remedy = "Check the flow, the load and the season's temperatures. The sheet uses the stated flow."
        yield Flaw("flow_mismatch", message, stated, from_load, "m3/h", remedy)


def _available_dp(whole: Part, regulator: Part) -> Iterator[Flaw]:
    available, least, required = whole("available_dp"), whole("least_dp"), whole("required_dp")
    if available < least - _ROUNDING:
        needed = required if required > least else least
        message = f"The network gives {available:.1f} kPa and design flow needs at least {least:.1f} kPa."
        remedy = f"Ask the utility for {needed:.1f} kPa, or choose parts of a larger Kv where the drops are largest."
        yield Flaw("available_dp_low", message, available, least, "kPa", remedy, "critical")
    elif available < required - _ROUNDING:
        message = f"The network gives {available:.1f} kPa and holding the setpoint needs {required:.1f} kPa."
        setpoint = whole("controlled_dp") - (required - available)
        lower = (
            f", or lower the setpoint to {setpoint:.1f} kPa"
            if setpoint >= whole("required_setpoint") - _ROUNDING
            else ""
        )
        remedy = f"Ask the utility for {required:.1f} kPa{lower}."
        yield Flaw("available_dp_low", message, available, required, "kPa", remedy)
    elif regulator("dp_left") <= 0:
        taken = available - regulator("dp_left")
        message = (
            f"The network gives {available:.1f} kPa; the setpoint, the limiter and the lines take {taken:.1f} kPa."
        )
        remedy = "Ask the utility for more, or lower the setpoint: nothing is left for the regulator to work with."
        yield Flaw("available_dp_low", message, available, taken, "kPa", remedy, "critical")


def _regulator_opening(regulator: Element, part: Part, whole: Part) -> Iterator[Flaw]:
    available, limit = whole("available_dp"), part("opening_dp_limit")
    if available > limit:
        message = (
            f"The network gives {available:.1f} kPa, over the {limit:.1f} kPa that shuts the regulator to 30 %: "
            f"at design flow it stands at {100 * part('opening'):.1f} %."
        )
        remedy = (
            f"Take up at least {available - limit:.1f} kPa with an orifice or a balancing valve outside the controlled "
            f"section, or fit a regulator of Kvs {part('kv') / LEAST_REGULATOR_OPENING:.3g} at most if that still "
            "passes the largest flow."
        )
        if regulator.kind is ElementKind.DP_REGULATOR and available - limit < 0.25 * part("setpoint"):
            remedy += f" A setpoint of {part('setpoint') + available - limit + 0.05:.1f} kPa would also do."
        yield Flaw("available_dp_high", message, available, limit, "kPa", remedy)


def _regulator_settings(substation: Substation, season: str, regulator: Element, part: Part) -> Iterator[Flaw]:
    flow, flow_limit = part("flow"), part("flow_limit")
    if flow > flow_limit * 1.005:
        message = f"The design flow of {flow:.3g} m³/h is over the flow limit of {flow_limit:.3g} m³/h."
        remedy = f"Agree a limit of {flow:.3g} m³/h with the utility, or the substation will be short at design load."
        yield Flaw("flow_over_limit", message, flow, flow_limit, "m3/h", remedy)
    if regulator.setpoint_range is not None:
        remedy = "Choose a spring whose range holds the setpoint, best in its lower half."
        yield from _out_of_range("setpoint", part("setpoint"), *regulator.setpoint_range, "kPa", remedy)
    if regulator.flow_limit_range is not None:
        low, high = (end.volume(design.supply_density(substation, season)) for end in regulator.flow_limit_range)
        remedy = f"Choose a {'larger' if flow_limit > high else 'smaller'} regulator or another limiter."
        yield from _out_of_range("flow_limit", flow_limit, low, high, "m3/h", remedy)


def _out_of_range(setting: str, figure: float, low: float, high: float, unit: str, remedy: str) -> Iterator[Flaw]:
    if figure < low - _ROUNDING or figure > high + _ROUNDING:
        shown = unit.replace("3", "³")
        message = (
            f"The {setting.replace('_', ' ')} of {figure:.4g} {shown} is outside the regulator's range of "
            f"{low:.4g} to {high:.4g} {shown}."
        )
        yield Flaw(f"{setting}_out_of_range", message, figure, low if figure < low else high, unit, remedy, "critical")


def _authority(valve: Part, regulator: Element | None) -> Iterator[Flaw]:
    authority, effective = valve("authority"), valve("effective_authority")
    if authority < AIMED_AUTHORITY - _ROUNDING:
        rest = valve("dp_rest")
        message = (
            f"Authority is {authority:.2f}, under {AIMED_AUTHORITY}: wide open the valve drops "
            f"{valve('dp_open'):.1f} kPa and the rest {rest:.1f} kPa."
        )
        remedy = (
            f"Choose a Kvs of {10 * valve('flow') / rest**0.5:.3g} or less, which needs {2 * rest:.1f} kPa over the "
            "section, or lessen the other drops."
        )
        yield Flaw("authority_low", message, authority, AIMED_AUTHORITY, "", remedy)
    elif effective < LEAST_EFFECTIVE_AUTHORITY - _ROUNDING:
        message = (
            f"Effective authority is {effective:.2f}, under {LEAST_EFFECTIVE_AUTHORITY}: the valve drops "
            f"{valve('dp_open'):.1f} kPa wide open and {valve('shut_dp'):.1f} kPa shut."
        )
        holds_dp = regulator is not None and regulator.kind is ElementKind.DP_REGULATOR
        most = valve("dp_open") / LEAST_EFFECTIVE_AUTHORITY
        other = f"lower the setpoint to {most:.1f} kPa" if holds_dp else f"hold {most:.1f} kPa with a Δp regulator"
        remedy = f"Choose a smaller valve{_fitting_kvs(valve)}, or {other} if the other circuits allow."
        yield Flaw("authority_low", message, effective, LEAST_EFFECTIVE_AUTHORITY, "", remedy)


def _fitting_kvs(valve: Part) -> str:
    kvs = standard_kvs_for_kv(valve("kv"))
    return "" if kvs is None else f" (Kvs {kvs:g} in the generic series)"


def _valve_size(element: Element, valve: Part, regulator: Element | None, whole: Part) -> Iterator[Flaw]:
    kv, kvs = valve("kv"), element.total_kvs
    if kvs is None or element.kvs is None:
        return
    if regulator is None:
        more = f"ask the utility for {whole('least_dp'):.1f} kPa"
    else:
        more = f"raise the setpoint to {whole('required_setpoint'):.1f} kPa"
    if not whole("least_dp" if regulator is None else "required_setpoint") > 0:
        more = "give the circuit more Δp"
    if kv > kvs * (1 + _ROUNDING):
        message = f"Design flow needs Kv {kv:.3g} at the {valve('dp'):.1f} kPa left for the valve; its Kvs is {kvs:g}."
        remedy = f"Choose a larger valve{_fitting_kvs(valve)}, or {more}."
        yield Flaw("valve_undersized", message, kv, kvs, "m3/h", remedy, "critical")
    elif (left := valve("dp_left")) <= 0:
        message = "At design flow the other parts of the circuit and the lines leave the valve no Δp at all."
        remedy = f"Lessen the other drops, or {more}."
        yield Flaw("valve_undersized", message, left, valve("dp_open"), "kPa", remedy, "critical")
    elif kv < (kvr := element.kvs / (element.rangeability or USUAL_RANGEABILITY)):
        assumed = "" if element.rangeability else f" (at an assumed rangeability of {USUAL_RANGEABILITY:g})"
        message = (
            f"Design flow needs Kv {kv:.3g}, under the valve's Kvr of {kvr:.3g}{assumed}: it will work on and off."
        )
        remedy = f"Choose a smaller valve{_fitting_kvs(valve)}, or a small one in parallel that opens first."
        yield Flaw("valve_oversized", message, kv, kvr, "m3/h", remedy)
