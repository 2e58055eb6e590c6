"""What stands, and what has happened."""

from grafana_foundation_sdk.builders.table import Panel as Table
from grafana_foundation_sdk.models.dashboard import Dashboard

from dashboards import influxql as ql
from dashboards.board import board
from dashboards.influxql import GATEWAY, WHOLE_GATEWAY, Query, Windows
from dashboards.panels import count, trend
from dashboards.style import CALM, COUNT, CRITICAL, MOMENT, WARNING, link, not_from, steps
from dashboards.tables import Column, first, sorted_by, table, tally

_KEYS = ("gateway", "substation", "subject", "kind")
_NAMES = (
    Column("substation", "Substation", link=link("substation", "gateway", "substation"), width=150),
    Column("gateway", "Gateway", link=link("health", "gateway"), width=120),
    Column("subject", "Subject", width=150),
    Column("kind", "Kind", width=190),
)
_SEVERITY = Column(
    "level", "Severity", words={1: ("Info", CALM), 2: ("Warning", WARNING), 3: ("Critical", CRITICAL)}, width=100
)
_GATEWAYS = f"{GATEWAY} AND {WHOLE_GATEWAY}"
_JOURNAL_LINES = 500


def open_alarms(windows: Windows, where: str) -> Table:
    """One kind at one subject has at most one open alarm, which its last event describes in full."""
    names = ("state", "level", "active", "silenced", "raised", "message", "advice")
    last_events = ql.select(ql.fields(*names, function="last"), "alarm", f"{where} AND {windows.journal}", *_KEYS)
    return table(
        "Open alarms",
        "Every alarm that stands, is silenced or waits to be acknowledged, however old and whatever the time range. "
        "Those that stand come first, by severity. The message is that of the alarm's last event. Acknowledge and "
        "shelve on the gateway's own page.",
        [Query(ql.select(ql.fields(*names), last_events, "\"state\" != 'closed'", *_KEYS))],
        [sorted_by("raised"), sorted_by("level"), sorted_by("active"), sorted_by("silenced", descending=False)],
        [
            _SEVERITY,
            Column("state", "State", width=190),
            Column("raised", "Raised", MOMENT, width=170),
            *_NAMES,
            Column("message", "Message"),
            Column("advice", "Advice"),
        ],
        "No open alarm",
    )


def build(windows: Windows) -> Dashboard:
    def total(field: str) -> Query:
        return ql.gateways_total(field, windows.known)

    heard = "A silent gateway counts as it was last heard."
    each_gateway = ql.over_time(ql.fields("alarms", "alarms_critical", function="max"), "health", _GATEWAYS, "gateway")
    totals = {"Standing": 'sum("alarms")', "Critical": 'sum("alarms_critical")'}
    raised = f"{GATEWAY} AND \"event\" = 'raised' AND $timeFilter"
    journal = ql.select(
        ql.fields("level", "event", *_KEYS, "message", "by", "note"), "alarm", f"{GATEWAY} AND $timeFilter"
    )
    panels = [
        count("Critical", f"Standing and not silenced. {heard}", not_from(1, CRITICAL), total("alarms_critical")),
        count("Standing", f"Of any severity, and not silenced. {heard}", not_from(1), total("alarms")),
        count("Unacknowledged", f"Standing or cleared. {heard}", not_from(1), total("alarms_unacknowledged")),
        count("Silenced", f"Shelved, out of service or suppressed. {heard}", steps(CALM), total("alarms_silenced")),
        open_alarms(windows, GATEWAY).height(11),
        trend(
            windows,
            "Standing alarms",
            "Each gateway's most in an interval, summed, without silenced alarms. The newest interval is low until "
            "every gateway has reported in it.",
            COUNT,
            Query(f"{ql.select(totals, each_gateway, '$timeFilter', 'time($__interval)')} fill(null)", "$col"),
        )
        # An interval in which only some gateways had a sample would show as a dip.
        .interval(ql.duration(2 * windows.sample_every))
        # InfluxDB builds a row for each gateway and interval.
        .max_data_points(48)
        .min(0)
        .decimals(0),
        table(
            "Raised most often",
            "In this time range. An alarm that keeps coming back needs a repair, or a longer delay.",
            [Query(ql.select({"times": 'count("level")'}, "alarm", raised, *_KEYS))],
            [sorted_by("times"), first(20)],
            [tally("times", "Times"), *_NAMES],
            "0 alarms raised",
        ).span(12),
        table(
            "Journal",
            f"The newest {_JOURNAL_LINES} changes in this time range, with who made them.",
            [Query(f"{journal} ORDER BY time DESC LIMIT {_JOURNAL_LINES}")],
            [],
            [
                Column("Time", "Time", MOMENT, width=170),
                Column("event", "Event", width=130),
                _SEVERITY,
                *_NAMES,
                Column("message", "Message"),
                Column("by", "By", width=110),
                Column("note", "Note"),
            ],
            "0 changes",
        ).height(11),
    ]
    description = "The open alarms of every gateway, and the journal."
    return board(windows, "alarms", "Alarms", description, panels, since="6h", many=["gateway"])
