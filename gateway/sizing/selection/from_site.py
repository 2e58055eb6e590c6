"""A substation's seasons as duties, so that a part is chosen against the same sheet that `check` prints."""

import math

from gateway.errors import KvwatchError
from gateway.site.plant import Element, ElementKind, Substation
from gateway.sizing.paper import UNKNOWN, given
from gateway.sizing.part_findings import Part
from gateway.sizing.selection.duty import Duty
from gateway.sizing.sheet import Figures, design_figures

_NEW = "(new)"


def valve_duties(substation: Substation, circuit_name: str) -> list[Duty]:
    """A circuit with no valve yet gets one at its inlet."""
    circuit = substation.circuits[circuit_name]
    valve = circuit.valve or Element(name=_NEW, kind=ElementKind.CONTROL_VALVE)
    if circuit.valve is None:
        fitted = circuit.model_copy(update={"elements": [valve, *circuit.elements]})
        substation = substation.model_copy(update={"circuits": {**substation.circuits, circuit_name: fitted}})
    regulator = substation.regulator
    # Behind a flow regulator the Δp left for a valve follows from the valve, so it cannot be used to choose one.
    dp_is_given = regulator is None or regulator.kind is ElementKind.DP_REGULATOR
    duties = []
    for season, figures in design_figures(substation).items():
        part = Part(f"{circuit_name}.{valve.name}", figures)
        if part("flow") > 0:
            dp = part("dp_left") if dp_is_given else UNKNOWN
            duties.append(_duty(substation, season, valve, part, dp, UNKNOWN))
    if not duties:
        raise KvwatchError(
            f"{circuit_name} has no design flow; give it a flow, or a load and the seasons' temperatures"
        )
    return duties


def regulator_duties(substation: Substation, on_return: bool) -> list[Duty]:
    """A substation with no regulator yet gets one next to its circuits. With no setpoint, the required one is used."""
    regulator = substation.regulator or Element(name=_NEW, kind=ElementKind.DP_REGULATOR)
    if substation.regulator is None:
        line = [regulator, *substation.return_line] if on_return else [*substation.supply_line, regulator]
        substation = substation.model_copy(update={"return_line" if on_return else "supply_line": line})
    if regulator.setpoint is None and regulator.kind is ElementKind.DP_REGULATOR:
        required = {
            season: f["required_setpoint"]
            for season, f in design_figures(substation).items()
            if "required_setpoint" in f
        }
        regulator = regulator.model_copy(update={"setpoint": required})
        lines = {
            name: [regulator if element.is_regulator else element for element in getattr(substation, name)]
            for name in ("supply_line", "return_line")
        }
        substation = substation.model_copy(update=lines)
    duties = []
    for season, figures in design_figures(substation).items():
        part = Part(regulator.name, figures)
        dp = part("dp_left") + (regulator.limiter_dp or 0.0)
        if part("flow") == 0:
            continue
        if math.isnan(dp + part("flow")):
            lacking = "; ".join(_lacking(substation, season, figures))
            raise KvwatchError(f"the regulator's duty in {season} cannot be worked out: it needs {lacking}")
        duties.append(_duty(substation, season, regulator, part, dp, figures["controlled_dp"]))
    if not duties:
        raise KvwatchError("the substation has no design flow in any season")
    return duties


def _lacking(substation: Substation, season: str, figures: Figures) -> list[str]:
    lines = (*substation.supply_line, *substation.return_line)
    bare = [each.name for each in lines if not each.is_regulator and f"{each.name}.dp" not in figures]
    needs = {
        "the season's available_dp": substation.design_seasons[season].available_dp is None,
        "the season's flow, or the loads and the temperatures": "flow" not in figures,
        f"a kv or dp for {', '.join(bare)}": "flow" in figures and bare,
        "a setpoint, or the drops of every circuit": "controlled_dp" not in figures,
    }
    return [need for need, is_lacking in needs.items() if is_lacking] or [
        "figures that `kvwatch check` shows as unknown"
    ]


def _duty(substation: Substation, season: str, element: Element, part: Part, dp: float, setpoint: float) -> Duty:
    stated = substation.design_seasons[season]
    return Duty(
        flow=part("flow"),
        dp=dp,
        shut_dp=part("shut_dp"),
        setpoint=setpoint,
        rest_dp=part("dp_rest"),
        flow_limit=part("flow_limit"),
        inlet_pressure=part("inlet_pressure"),
        highest_pressure=given(stated.max_supply_pressure or stated.min_supply_pressure),
        temperature=part("temperature"),
        z=given(element.z),
        season=season if len(substation.design_seasons) > 1 else "",
    )
