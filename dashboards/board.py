"""What all dashboards share: variables, links and annotations."""

from collections.abc import Sequence

from grafana_foundation_sdk.builders import dashboard
from grafana_foundation_sdk.cog.builder import Builder
from grafana_foundation_sdk.models import dashboard as model

from dashboards.influxql import DATA_SOURCE, GATEWAY, SUBSTATION, Query, Windows, select
from dashboards.style import CRITICAL, WARNING

_SCHEMA_OF_GRAFANA_11_6 = 41
_SOURCES = {"gateway": ("health", []), "substation": ("health", [GATEWAY]), "circuit": ("state", [SUBSTATION])}
_MARKS = {
    "Critical alarms": (CRITICAL, '"event" =~ /^(raised|escalated)$/ AND "level" = 3'),
    "Other alarms": (WARNING, '"event" =~ /^(raised|escalated)$/ AND "level" < 3'),
    "Cleared": ("green", "\"event\" = 'cleared'"),
}


def _variable(windows: Windows, tag: str, many: bool) -> dashboard.QueryVariable:
    measurement, conditions = _SOURCES[tag]
    # Unless told a time, 3.x lists the last day's only.
    query = f'SHOW TAG VALUES FROM "{measurement}" WITH KEY = "{tag}" WHERE ' + " AND ".join(
        [*conditions, windows.known]
    )
    variable = (
        dashboard.QueryVariable(tag)
        .label(tag.capitalize())
        .datasource(DATA_SOURCE)
        .query(query)
        .definition(query)
        .refresh(model.VariableRefresh.ON_DASHBOARD_LOAD)
        .sort(model.VariableSort.NATURAL_ASC)
    )
    if many:
        # Spelt out, "All" would be a pattern of thousands of names.
        variable.multi(True).include_all(True).all_value(".*").current(model.VariableOption(True, "All", "$__all"))
    return variable


def _annotation(name: str, where: str) -> dashboard.AnnotationQuery:
    """Grafana takes a table's columns `title`, `text` and `tags` by those names."""
    colour, events = _MARKS[name]
    columns = {"title": '"kind"', "text": '"message"', "tags": '"subject"'}
    query = Query(select(columns, "alarm", f"{where} AND {events} AND $timeFilter"))
    return dashboard.AnnotationQuery().name(name).datasource(DATA_SOURCE).icon_color(colour).target(query)


def board(
    windows: Windows,
    name: str,
    title: str,
    description: str,
    panels: Sequence[Builder[model.Panel]],
    *,
    since: str,
    one: Sequence[str] = (),
    many: Sequence[str] = (),
    marked_alarms: str | None = None,
    links: Sequence[dashboard.DashboardLink] = (),
) -> model.Dashboard:
    """Its variables choose `one` value of these tags, and `many` of those."""
    source = dashboard.DatasourceVariable("datasource").label("Data source").type("influxdb")
    others = dashboard.DashboardLink("kvwatch").type(model.DashboardLinkType.DASHBOARDS).tags(["kvwatch"])
    builder = (
        dashboard.Dashboard(f"kvwatch: {title}")
        .uid(f"kvwatch-{name}")
        .description(description)
        .tags(["kvwatch"])
        .time(f"now-{since}", "now")
        .refresh("1m")
        .tooltip(model.DashboardCursorSync.CROSSHAIR)
        .links([*links, others])
        .with_variable(source.current(model.VariableOption(True, "kvwatch", "kvwatch")))
    )
    for tag in (*one, *many):
        builder.with_variable(_variable(windows, tag, tag in many))
    if marked_alarms:
        builder.annotations([_annotation(mark, marked_alarms) for mark in _MARKS])
    for number, panel in enumerate(panels, 1):
        panel.build().id_val = number
        builder.with_panel(panel)
    built = builder.build()
    built.schema_version = _SCHEMA_OF_GRAFANA_11_6
    return built
