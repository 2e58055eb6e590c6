"""One substation against its sizing sheet."""

from grafana_foundation_sdk.builders import timeseries
from grafana_foundation_sdk.models.dashboard import Dashboard

from dashboards import influxql as ql
from dashboards.alarms import open_alarms
from dashboards.board import board
from dashboards.fleet import status_table
from dashboards.influxql import CIRCUIT, SUBSTATION, SUBSTATION_ALARMS, SUBSTATION_ITSELF, Windows, means
from dashboards.panels import trend
from dashboards.style import CELSIUS, FLOW, KELVIN, KILOWATT, KPA, right_axis
from dashboards.valve import valves_now

_CIRCUITS_THEMSELVES = rf"""{CIRCUIT} AND "circuit" != '' AND "subject" !~ /\./"""


def _pressures(windows: Windows) -> list[timeseries.Panel]:
    network = {"Available": "available_dp", "Required": "required_dp", "Least": "least_dp"}
    return [
        trend(
            windows,
            "Network Δp",
            "*Available* should lie over *Required* (the present flows at the regulator's setpoint) and under both "
            "limits. Under *Least* the substation goes short. Over the opening limit the regulator is less than 30 % "
            "open at design flow; over the cavitation limit it cavitates.",
            KPA,
            means({**network, "Design": "available_dp_design"}, SUBSTATION_ITSELF),
            means({"Opening limit": "opening_dp_limit", "Cavitation limit": "cavitation_dp_limit"}, SUBSTATION),
        ),
        trend(
            windows,
            "Controlled Δp",
            "What the regulator holds, against the sheet's setpoint and the setpoint that the present flows need.",
            KPA,
            means({"Controlled": "controlled_dp", "Needed": "required_setpoint"}, SUBSTATION_ITSELF),
            means({"Design setpoint": "setpoint_design"}, SUBSTATION),
        ),
        trend(
            windows,
            "Δp headroom",
            "How far the network's Δp could fall before this substation went short: the least in each interval.",
            KPA,
            ql.lines({"Headroom": 'min("dp_headroom")'}, "state", SUBSTATION_ITSELF),
            floors=[0],
        ),
        trend(
            windows,
            "Cavitation margins",
            "Of the regulator and each control valve: the least in each interval. Under zero it cavitates.",
            KPA,
            ql.lines({"Margin": 'min("cavitation_margin")'}, "state", SUBSTATION, by="subject"),
            floors=[0],
        ),
    ]


def _flows_and_heat(windows: Windows) -> list[timeseries.Panel]:
    def of_circuits(title: str, description: str, unit: str, field: str) -> timeseries.Panel:
        query = means({"actual": field, "design": f"{field}_design"}, _CIRCUITS_THEMSELVES, by="circuit")
        return trend(windows, title, description, unit, query)

    temperatures = {
        "Supply": "supply_temperature",
        "Return": "return_temperature",
        "Design supply": "supply_temperature_design",
        "Design return": "return_temperature_design",
    }
    return [
        trend(
            windows,
            "Flow",
            "At supply temperature, against the design flow and the limit set on the regulator.",
            FLOW,
            means({"Flow": "flow", "Design": "flow_design"}, SUBSTATION_ITSELF),
            means({"Contracted limit": "flow_limit_design"}, SUBSTATION),
        ),
        of_circuits("Circuit flows", "Measured or inferred, against each circuit's design flow.", FLOW, "flow"),
        trend(
            windows,
            "Temperatures",
            "On the network's side. ΔT, the cooling, has the right-hand axis.",
            CELSIUS,
            means({**temperatures, "ΔT": "delta_t"}, SUBSTATION_ITSELF),
        ).override_by_name("ΔT", right_axis(KELVIN)),
        of_circuits("Circuit returns", "Shows which circuit warms the return.", CELSIUS, "return_temperature"),
        trend(
            windows,
            "Power",
            "The heat taken from the network, against the design load.",
            KILOWATT,
            means({"Power": "power", "Design": "power_design"}, SUBSTATION_ITSELF),
        ),
        of_circuits("Circuit power", "Against each circuit's design load.", KILOWATT, "power"),
    ]


def build(windows: Windows) -> Dashboard:
    panels = [
        status_table(windows, "Now").height(4),
        open_alarms(windows, SUBSTATION_ALARMS).height(6),
        *_pressures(windows),
        *_flows_and_heat(windows),
        valves_now(windows, "Control valves now"),
    ]
    return board(
        windows,
        "substation",
        "Substation",
        "One substation's pressures, flows, temperatures and power against its sizing sheet.",
        panels,
        since="24h",
        one=["gateway", "substation"],
        many=["circuit"],
        marked_alarms=SUBSTATION_ALARMS,
    )
