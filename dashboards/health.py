"""The gateways themselves: their devices, outputs and stores."""

from grafana_foundation_sdk.builders import timeseries
from grafana_foundation_sdk.builders.table import Panel as Table
from grafana_foundation_sdk.models.common import GraphDrawStyle
from grafana_foundation_sdk.models.dashboard import Dashboard

from dashboards import influxql as ql
from dashboards.board import board
from dashboards.influxql import GATEWAY, WHOLE_GATEWAY, Windows
from dashboards.panels import trend
from dashboards.style import AGO, CALM, COUNT, CRITICAL, UNKNOWN, WARNING, link, not_from
from dashboards.tables import Column, calculated, joined, sorted_by, table, tally

_ITSELF = f"{GATEWAY} AND {WHOLE_GATEWAY}"
_DEVICES = f"{GATEWAY} AND \"device\" != ''"
_OUTPUTS = f"{GATEWAY} AND \"output\" != ''"
_IS_SILENT = "This gateway is silent"

_CLOCK, _OFFLINE, _UNWRITABLE, _SILENT = 1, 2, 4, 8
_STATUS = {
    0: ("Reporting", CALM),
    _CLOCK: ("Clock in doubt", WARNING),
    _OFFLINE: ("Device offline", WARNING),
    _UNWRITABLE: ("Cannot store", CRITICAL),
    _SILENT: ("Silent", UNKNOWN),
}


def _gateways(windows: Windows) -> Table:
    rank = (
        f'{_SILENT} + {_UNWRITABLE} * (1 - "store_writable") + {_OFFLINE} * {ql.is_positive("devices_offline")}'
        f' + {_CLOCK} * "clock_doubtful"'
    )
    live = {
        **ql.fields("uptime", "devices_offline", "alarms", "backlog", "disk_free_bytes", "samples_dropped_undelivered"),
        "store_used": '"store_bytes" / "store_limit_bytes"',
        "heard": f'"uptime" * 0 - {_SILENT}',
    }
    return table(
        "All gateways, worst first",
        f"The newest sample, whatever the time range. With none for {ql.duration(windows.silent_after)} a gateway is "
        "*Silent*: it, its uplink or its InfluxDB output is down. Choose a name to see that gateway below.",
        [
            ql.newest({"rank": rank}, "health", f"{WHOLE_GATEWAY} AND {windows.known}", "gateway"),
            ql.newest(live, "health", f"{WHOLE_GATEWAY} AND {windows.live}", "gateway"),
        ],
        [
            *joined(["gateway"], dict.fromkeys(("Time", "rank", *live), "max")),
            calculated("status", "sum", "rank (max)", "heard (max)"),
            sorted_by("backlog (max)"),
            sorted_by("status"),
        ],
        [
            Column("status", "Status", words=_STATUS, width=130),
            Column("gateway", "Gateway", link=link("health", "gateway")),
            Column("Time (max)", "Last seen", AGO),
            Column("uptime (max)", "Running for", "dtdurations"),
            tally("devices_offline (max)", "Devices offline", not_from(1)),
            tally("alarms (max)", "Alarms", not_from(1)),
            tally("backlog (max)", "Backlog"),
            tally("samples_dropped_undelivered (max)", "Samples lost", not_from(1)),
            Column("store_used (max)", "Store used", "percentunit"),
            Column("disk_free_bytes (max)", "Disk free", "decbytes", 1),
        ],
        "No gateway has reported",
    )


def _parts(windows: Windows) -> list[Table]:
    of_devices = ql.fields("online", "latency", "polls", "errors", "overruns")
    of_outputs = ql.fields("failing", "backlog_events", "backlog_samples", "delivered", "errors", "set_aside")
    return [
        table(
            "Devices of $gateway",
            "The newest sample. Counts run from the gateway's start or last reload. An overrun is a poll that "
            "was missed because the one before it took too long.",
            [ql.newest(of_devices, "health", f"{_DEVICES} AND {windows.live}", "device")],
            [sorted_by("device", descending=False), sorted_by("online", descending=False)],
            [
                Column("device", "Device"),
                Column("online", "State", words={0: ("Offline", CRITICAL), 1: ("Online", CALM)}),
                Column("latency", "Poll takes", "s"),
                tally("polls", "Polls"),
                tally("errors", "Errors"),
                tally("overruns", "Overruns"),
            ],
            _IS_SILENT,
        ).span(12),
        table(
            "Outputs of $gateway",
            "The newest sample. The InfluxDB output cannot report its own failure until that has ended. Lines set "
            "aside are those that InfluxDB refused for good.",
            [ql.newest(of_outputs, "health", f"{_OUTPUTS} AND {windows.live}", "output")],
            [sorted_by("failing")],
            [
                Column("output", "Output"),
                Column("failing", "State", words={0: ("OK", CALM), 1: ("Failing", CRITICAL)}),
                tally("backlog_events", "Events waiting"),
                tally("backlog_samples", "Samples waiting"),
                tally("delivered", "Delivered"),
                tally("errors", "Errors"),
                tally("set_aside", "Set aside", not_from(1)),
            ],
            _IS_SILENT,
        ).span(12),
    ]


def _trends(windows: Windows) -> list[timeseries.Panel]:
    def rate(title: str, description: str, field: str) -> timeseries.Panel:
        query = ql.lines({title: f'non_negative_derivative(max("{field}"), 1m)'}, "health", _DEVICES, by="device")
        # A derivative leaves out the empty intervals, so a line would be drawn across an outage.
        return trend(windows, title, description, "suffix: /min", query).draw_style(GraphDrawStyle.POINTS).span(8)

    def highest(
        title: str, description: str, unit: str, names: dict[str, str], where: str, by: str | None = None
    ) -> timeseries.Panel:
        columns = {name: f'max("{field}")' for name, field in names.items()}
        return trend(windows, title, description, unit, ql.lines(columns, "health", where, by)).span(8)

    store = {"Store": "store_bytes", "Store's limit": "store_limit_bytes"}
    troubles = {"Standing alarms": "alarms", "Devices offline": "devices_offline"}
    panels = [
        rate("Polls", "Of each device. A fall means that it, or its bus, cannot keep the pace.", "polls"),
        rate("Failed polls", "Of each device. A steady trickle points to wiring or a busy bus.", "errors"),
        highest(
            "Poll time", "The longest among each interval's samples.", "s", {"Takes": "latency"}, _DEVICES, "device"
        ),
        highest(
            "Backlog",
            "Samples and events that waited for each output. A ramp is an outage that was caught up afterwards.",
            COUNT,
            {"Backlog": "backlog"},
            _OUTPUTS,
            "output",
        ),
        highest("Store", "At its limit the store drops its oldest samples.", "decbytes", store, _ITSELF),
        highest("Alarms and devices", "Of the whole gateway, without silenced alarms.", COUNT, troubles, _ITSELF),
    ]
    return [panel.min(0) for panel in panels]


def build(windows: Windows) -> Dashboard:
    return board(
        windows,
        "health",
        "Gateway health",
        "Whether each gateway polls, stores and delivers.",
        [_gateways(windows), *_parts(windows), *_trends(windows)],
        since="24h",
        one=["gateway"],
        marked_alarms=f'{GATEWAY} AND "subject_type" =~ /^(device|output|gateway)$/',
    )
