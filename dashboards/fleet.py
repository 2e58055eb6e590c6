"""Every substation, worst first."""

from grafana_foundation_sdk.builders import stat
from grafana_foundation_sdk.builders.table import Panel as Table
from grafana_foundation_sdk.models.dashboard import Dashboard

from dashboards import influxql as ql
from dashboards.board import board
from dashboards.influxql import SUBSTATION, SUBSTATION_HEALTH, SUBSTATION_ITSELF, Query, Windows
from dashboards.panels import count, trend
from dashboards.style import (
    AGO,
    CALM,
    CELSIUS,
    CRITICAL,
    KELVIN,
    KPA,
    MOMENT,
    UNKNOWN,
    WARNING,
    link,
    not_below,
    not_from,
    steps,
)
from dashboards.tables import Column, calculated, first, joined, only_known, sorted_by, table, tally

_KEYS = ("gateway", "substation")
_NAMES = (
    Column("substation", "Substation", link=link("substation", *_KEYS)),
    Column("gateway", "Gateway", link=link("health", "gateway")),
)
_COUNTS = ("alarms", "alarms_critical", "alarms_unacknowledged", "alarms_silenced")
_SIGNS_OF_LIFE = ("flow", "return_temperature", "available_dp")
_ALWAYS_WRITTEN = ("flow_design", "supply_temperature_design")
"""Selected so that the newest point is found even if every value in it is unknown."""

# Each outweighs all those before it, so their sum both ranks a substation and names its worst trouble.
_SILENCED, _UNACKNOWLEDGED, _NO_VALUES, _ALARM, _SILENT, _CRITICAL = 1, 2, 4, 8, 16, 32
_STATUS = {
    0: ("OK", CALM),
    _SILENCED: ("Silenced alarm", CALM),
    _UNACKNOWLEDGED: ("To acknowledge", WARNING),
    _NO_VALUES: ("No values", UNKNOWN),
    _ALARM: ("Alarm", WARNING),
    _SILENT: ("Silent", UNKNOWN),
    _CRITICAL: ("Critical", CRITICAL),
    _CRITICAL + _SILENT: ("Critical, silent", CRITICAL),
}


def _status_queries(windows: Windows) -> list[Query]:
    """A substation is taken to be silent and without values; only a live sample takes that off its rank."""
    weights = zip(_COUNTS, (_ALARM, _CRITICAL, _UNACKNOWLEDGED, _SILENCED), strict=True)
    rank = " + ".join(
        [*(f"{weight} * {ql.is_positive(field)}" for field, weight in weights), f"{_SILENT + _NO_VALUES}"]
    )
    values = {
        **ql.fields("return_temperature", "dp_headroom", *_ALWAYS_WRITTEN),
        "over_design": '"return_temperature" - "return_temperature_design"',
        # Positive, so that an unknown headroom sorts last.
        "tightness": '100000 - "dp_headroom"',
        **{f"has_{field}": f'"{field}" * 0 - {_NO_VALUES}' for field in _SIGNS_OF_LIFE},
    }
    margins = ql.fields("cavitation_margin", "dp_open", "dp_open_design")
    return [
        ql.newest({**ql.fields(*_COUNTS), "rank": rank}, "health", f"{SUBSTATION_HEALTH} AND {windows.known}", *_KEYS),
        ql.newest({"heard": f'"alarms" * 0 - {_SILENT}'}, "health", f"{SUBSTATION_HEALTH} AND {windows.live}", *_KEYS),
        ql.newest(values, "state", f"{SUBSTATION_ITSELF} AND {windows.live}", *_KEYS),
        ql.newest(margins, "state", f"{SUBSTATION} AND {windows.live}", *_KEYS, "subject"),
    ]


def status_table(windows: Windows, title: str) -> Table:
    signs = [f"has_{field}" for field in _SIGNS_OF_LIFE]
    single = ("Time", *_COUNTS, "rank", "heard", "return_temperature", "over_design", "dp_headroom", "tightness")
    return table(
        title,
        f"The newest sample, whatever the time range. With none for {ql.duration(windows.silent_after)} a substation "
        "is *Silent*: its values are unknown, and its alarms are those last heard of. *No values* means that its "
        "gateway reports but knows no flow, return temperature or Δp. The cavitation margin is the least known one "
        "among its valves and regulator. Equal statuses are in order of Δp headroom.",
        _status_queries(windows),
        [
            *joined(_KEYS, {**dict.fromkeys((*single, *signs), "max"), "cavitation_margin": "min"}),
            calculated("has_values", "min", *(f"{sign} (max)" for sign in signs)),
            calculated("status", "sum", "rank (max)", "heard (max)", "has_values"),
            sorted_by("tightness (max)"),
            sorted_by("status"),
        ],
        [
            Column("status", "Status", words=_STATUS, width=130),
            *_NAMES,
            tally("alarms (max)", "Alarms", not_from(1)),
            tally("alarms_critical (max)", "Critical", not_from(1, CRITICAL)),
            tally("alarms_unacknowledged (max)", "Unacknowledged", not_from(1)),
            tally("alarms_silenced (max)", "Silenced"),
            Column("return_temperature (max)", "Return", CELSIUS, 1),
            Column("over_design (max)", "Return over design", KELVIN, 1, not_from(8)),
            Column("dp_headroom (max)", "Δp headroom", KPA, 1, not_below(0)),
            Column("cavitation_margin (min)", "Cavitation margin", KPA, 0, not_below(0)),
            Column("Time (max)", "Last seen", AGO),
        ],
        "No substation has reported",
    )


def _counts(windows: Windows) -> list[stat.Panel]:
    def over_substations(total: str, field: str, window: str) -> Query:
        each = ql.select({"n": f'last("{field}")'}, "health", f"{SUBSTATION_HEALTH} AND {window}", *_KEYS)
        if total.startswith("sum"):
            each = ql.select({"n": ql.is_positive("n")}, each, "", *_KEYS)
        return Query(ql.select({"substations": total}, each))

    known = over_substations('count("n")', "alarms", windows.known)
    return [
        count("Substations", f"Heard from within {ql.duration(windows.forget_after)}.", steps(CALM), known),
        count(
            "Silent",
            f"Substations with no sample for {ql.duration(windows.silent_after)}.",
            not_from(1, UNKNOWN),
            known,
            over_substations('count("n") * -1', "alarms", windows.live),
        ),
        count(
            "With a critical alarm",
            "Substations with one that is not silenced, as last heard of.",
            not_from(1, CRITICAL),
            over_substations('sum("n")', "alarms_critical", windows.known),
        ),
        count(
            "With any alarm",
            "Substations with one that is not silenced, as last heard of.",
            not_from(1),
            over_substations('sum("n")', "alarms", windows.known),
        ),
    ]


def _pump_head(windows: Windows) -> list[Table]:
    headroom = Column("dp_headroom", "Δp headroom", KPA, 1, not_below(0))
    least_first = [only_known("dp_headroom"), sorted_by("dp_headroom", descending=False), first(10)]
    columns = ql.fields("dp_headroom", "available_dp", "least_dp", *_ALWAYS_WRITTEN)
    least = ql.select({"dp_headroom": 'min("dp_headroom")'}, "state", f"{SUBSTATION_ITSELF} AND $timeFilter", *_KEYS)
    return [
        table(
            "Sets the pump head now",
            "The first row sets the network's pump head: its Δp could fall by that headroom before it went short. "
            "Substations that are silent, or have no sensor for the network's Δp, cannot be ranked.",
            [ql.newest(columns, "state", f"{SUBSTATION_ITSELF} AND {windows.live}", *_KEYS)],
            least_first,
            [*_NAMES, headroom, Column("available_dp", "Available", KPA, 1), Column("least_dp", "Needed", KPA, 1)],
            "No Δp headroom is known",
        ).span(12),
        table(
            "Set the pump head in this time range",
            "The ten substations whose Δp headroom fell lowest, and when. Choose a cold morning to find those that "
            "set the pump head at peak load.",
            [Query(least)],
            least_first,
            [*_NAMES, headroom, Column("Time", "When", MOMENT)],
            "No Δp headroom is known",
        ).span(12),
    ]


def build(windows: Windows) -> Dashboard:
    def extremes(field: str, extreme: str, name: str) -> Query:
        return ql.lines({name: f'{extreme}("{field}")', "Mean": f'mean("{field}")'}, "state", SUBSTATION_ITSELF)

    panels = [
        *(panel.span(5) for panel in _counts(windows)),
        count(
            "Devices offline",
            "At these gateways, as last heard of.",
            not_from(1),
            ql.gateways_total("devices_offline", windows.known),
        ).span(4),
        status_table(windows, "Substations, worst first").height(14),
        *_pump_head(windows),
        trend(
            windows,
            "Δp headroom",
            "While the least stays well over zero, the network's pumps give more than these substations need.",
            KPA,
            extremes("dp_headroom", "min", "Least"),
            floors=[0],
        ),
        trend(
            windows,
            "Return temperature",
            "Over these substations. The mean is not weighted by flow.",
            CELSIUS,
            extremes("return_temperature", "max", "Highest"),
        ),
    ]
    description = "Every substation, worst first, and which of them sets the network's pump head."
    return board(windows, "fleet", "Fleet", description, panels, since="1h", many=_KEYS)
