"""Rules for what stands around a valve: manifolds, a boiler's recycle pump, and flow from a transit time."""

from gateway.sizing.paper import kv_for
from gateway.sizing.selection.result import Selection, Step
from gateway.sizing.selection.water_valves import flow_for_heat

_MANIFOLD_SHARE = 0.2
_BYPASS_DP = 0.5
_PRIMARY_SURPLUS = 1.1


def manifold(source_dp: float, weakest_head: float, total_flow: float) -> Selection:
    """`source_dp` is the drop of the heat source and the manifold together at the total flow, which may be NaN."""
    limit = _MANIFOLD_SHARE * weakest_head
    working = [
        Step("source_dp", source_dp, "kPa", "heat source and manifold"),
        Step("weakest_pump_head", weakest_head, "kPa"),
        Step("most_source_dp", limit, "kPa", "20 % of that head"),
    ]
    if source_dp < limit:
        return Selection("Manifold", working, notes=["It needs no primary pump: the zone pumps can draw through it."])
    working += [
        Step("total_flow", total_flow, "m3/h", "of all zones"),
        Step("primary_pump_flow", _PRIMARY_SURPLUS * total_flow, "m3/h", "1.1 × the total flow"),
        Step("least_bypass_kv", kv_for(total_flow, _BYPASS_DP), "m3/h", "to drop 0.5 kPa at the total flow"),
    ]
    note = (
        "It needs a primary pump: build a low-loss manifold, with a bypass that drops at most 0.5 kPa at the total "
        "flow and a pump of 1.1 times that flow."
    )
    return Selection("Manifold", working, notes=[note])


def recycle_pump(load: float, rise: float, design_flow: float, design_dp: float, branch_dp: float) -> Selection:
    """`rise` is the boiler's temperature less the least return. With a NaN design flow or drop there is no head."""
    flow = flow_for_heat(load, rise)
    boiler_dp = design_dp * (flow / design_flow) ** 2
    return Selection(
        "Recycle pump",
        [
            Step("flow", flow, "m3/h", "860·kW/(boiler − least return), in l/h"),
            Step("boiler_dp", boiler_dp, "kPa", "design drop·(flow/design flow)²"),
            Step("head", boiler_dp + branch_dp, "kPa", f"with {branch_dp:g} kPa in its own branch"),
        ],
    )


def transit_flow(length: float, seconds: float, litres_per_metre: float) -> Selection:
    """From the time that a hot front takes along a pipe."""
    return Selection(
        "Flow from transit time",
        [
            Step("content", litres_per_metre, "l/m", "of the pipe"),
            Step("velocity", length / seconds, "m/s", "length/time"),
            Step("flow", 3.6 * litres_per_metre * length / seconds, "m3/h", "velocity·content"),
        ],
    )
