"""One circuit's control valve."""

from grafana_foundation_sdk.builders import timeseries, xychart
from grafana_foundation_sdk.builders.table import Panel as Table
from grafana_foundation_sdk.models import xychart as xy
from grafana_foundation_sdk.models.dashboard import Dashboard

from dashboards import influxql as ql
from dashboards.board import board
from dashboards.influxql import CIRCUIT, SUBSTATION, Query, Windows, means
from dashboards.panels import described, legend, trend
from dashboards.style import (
    AGO,
    COUNT,
    FLOW,
    KPA,
    WARNING,
    fixed_colour,
    link,
    not_below,
    right_axis,
    setting,
)
from dashboards.tables import Column, sorted_by, table

_ONLY_VALVES_HAVE = ("position", "opening", "opening_design", "dp_open", "cavitation_margin")
_IS_A_VALVE = " OR ".join(f'"{field}" > -1000000' for field in _ONLY_VALVES_HAVE)
"""No tag gives an element's kind, but a circuit has at most one control valve, and no regulator."""
_IN_CIRCUIT = f"""{CIRCUIT} AND "circuit" != ''"""
_LEAST_AUTHORITY, _LEAST_EFFECTIVE_AUTHORITY = 0.3, 0.25


def _of_the_valve(columns: ql.Columns, *fields: str) -> Query:
    """Lines from fields that the circuit's other elements have too.

    The circuit is picked first: beside conditions on several fields, 1.x would look at every series in the city.
    """
    circuit = ql.select(ql.fields(*fields, *_ONLY_VALVES_HAVE), "state", f"{_IN_CIRCUIT} AND $timeFilter")
    return ql.lines(columns, circuit, f"({_IS_A_VALVE})")


def valves_now(windows: Windows, title: str) -> Table:
    columns = [
        Column("position", "Position", "percent"),
        Column("kv", "Actual Kv", FLOW, 2),
        Column("kv_uncertainty", "± (95 %)", FLOW, 2),
        Column("kv_expected", "Expected Kv", FLOW, 2),
        Column("kv_design", "Design Kv", FLOW, 2),
        Column("authority", "Authority", COUNT, 2, not_below(_LEAST_AUTHORITY, WARNING)),
        Column("effective_authority", "Effective authority", COUNT, 2, not_below(_LEAST_EFFECTIVE_AUTHORITY, WARNING)),
        Column("cavitation_margin", "Cavitation margin", KPA, 0, not_below(0)),
    ]
    names = ql.fields(*(column.field for column in columns))
    circuit = Column("circuit", "Circuit", link=link("valve", "circuit", kept=("gateway", "substation")))
    return table(
        title,
        "The newest sample, whatever the time range. The gateway's own page says why a value is unknown.",
        [ql.newest(names, "state", f"{_IN_CIRCUIT} AND ({_IS_A_VALVE}) AND {windows.live}", "circuit", "subject")],
        [sorted_by("circuit", descending=False)],
        [circuit, Column("subject", "Valve"), *columns, Column("Time", "Sampled", AGO)],
        "The substation is silent, or nothing is known of a control valve here",
    ).height(6)


def _kv(windows: Windows) -> timeseries.Panel:
    columns = {
        "Actual": 'mean("kv")',
        "Upper bound": 'mean("kv") + mean("kv_uncertainty")',
        "Lower bound": 'mean("kv") - mean("kv_uncertainty")',
        "Expected": 'mean("kv_expected")',
        "Design": 'mean("kv_design")',
    }
    edge = [fixed_colour("blue"), setting("custom.lineWidth", 0), setting("custom.showPoints", "never")]
    band = [setting("custom.fillBelowTo", "Lower bound"), setting("custom.fillOpacity", 20)]
    return (
        trend(
            windows,
            "Kv",
            "*Actual* comes from flow and Δp, with its 95 % band; *Expected* from the position and the catalogue's "
            "curve. Well under expected, the valve is blocked; well over, it is worn or has the wrong trim. At no "
            "flow the actual Kv is unknown.",
            FLOW,
            _of_the_valve(columns, "kv", "kv_uncertainty", "kv_expected", "kv_design"),
        )
        .override_by_name("Actual", [fixed_colour("blue"), setting("custom.lineWidth", 2)])
        .override_by_name("Upper bound", [*edge, *band])
        .override_by_name("Lower bound", edge)
        .override_by_name("Expected", [fixed_colour("yellow")])
        .override_by_name("Design", [fixed_colour("gray")])
    )


def _curve(windows: Windows) -> xychart.Panel:
    def against_position(name: str, field: str) -> Query:
        # One real sample from each interval: a mean of several would lie off a bent curve.
        both_known = f'{CIRCUIT} AND "position" > -1000000 AND "{field}" >= 0'
        columns = {"Position": 'last("position")', name: f'last("{field}")'}
        return Query(f"{ql.over_time(columns, 'state', both_known)} fill(none)")

    position = xychart.XychartXYSeriesConfigX().matcher(xychart.MatcherConfig().id("byName").options("Position"))
    return (
        described(
            xychart.Panel(),
            "Kv against position",
            "The installed curve over the catalogue's, at the positions seen in this time range. Two branches mean "
            "play in the linkage; a flat stretch, that the plug does not follow.",
            [against_position("Actual", "kv"), against_position("Expected", "kv_expected")],
        )
        .mapping(xy.SeriesMapping.AUTO)
        .series([xychart.XYSeriesConfig().x(position)])
        .show(xy.XYShowMode.POINTS)
        .legend(legend())
        .interval(ql.duration(windows.sample_every))
        .unit(FLOW)
        .min(0)
        .no_value("unknown")
        .override_by_name("Position", [setting("unit", "percent"), setting("max", 100)])
        .override_by_name("Actual", [fixed_colour("blue")])
        .override_by_name("Expected", [fixed_colour("yellow")])
        .span(12)
    )


def build(windows: Windows) -> Dashboard:
    authorities = {"Authority": "authority", "Effective": "effective_authority", "Design": "authority_design"}
    margin = {"Margin": 'min("cavitation_margin")', "Design": 'mean("cavitation_margin_design")'}
    flows = {"Flow": 'mean("flow")', "Design flow": 'mean("flow_design")', "Δp": 'mean("dp")'}
    panels = [
        valves_now(windows, "Now").height(4),
        _kv(windows).height(11),
        _curve(windows).height(11),
        trend(
            windows,
            "Authority",
            f"The wide-open valve's share of the Δp. By default an alarm comes under {_LEAST_AUTHORITY}, or under "
            f"{_LEAST_EFFECTIVE_AUTHORITY} for the effective authority, which counts the Δp that the circuit really "
            "gets.",
            COUNT,
            means(authorities, CIRCUIT),
            floors=[_LEAST_EFFECTIVE_AUTHORITY, _LEAST_AUTHORITY],
        )
        .min(0)
        .axis_soft_max(1)
        .decimals(2),
        trend(
            windows,
            "Cavitation margin",
            "How much more Δp the valve could take: the least in each interval. Under zero it cavitates.",
            KPA,
            ql.lines(margin, "state", CIRCUIT),
            floors=[0],
        ),
        trend(
            windows,
            "Position",
            "Near shut at high load, the valve is too large; wide open for hours, too small. A wide spread between "
            "the highest and the lowest of each interval may be hunting.",
            "percent",
            ql.lines({"Highest": 'max("position")', "Lowest": 'min("position")'}, "state", CIRCUIT),
        )
        .min(0)
        .max(100),
        trend(
            windows,
            "Flow and Δp",
            "At the valve: the two that its actual Kv comes from. Δp has the right-hand axis.",
            FLOW,
            _of_the_valve(flows, "flow", "flow_design", "dp"),
        ).override_by_name("Δp", right_axis(KPA)),
    ]
    return board(
        windows,
        "valve",
        "Valve",
        "One circuit's control valve: its Kv, curve, authority and cavitation margin.",
        panels,
        since="24h",
        one=["gateway", "substation", "circuit"],
        links=[link("substation", kept=("gateway", "substation"))],
        # An alarm has no circuit tag, but its subject starts with the circuit's name.
        marked_alarms=rf'{SUBSTATION} AND ("subject" =~ /^$circuit$/ OR "subject" =~ /^$circuit\./)',
    )
