"""Trends and counts."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from string import ascii_uppercase
from typing import Protocol, Self, TypeVar

from grafana_foundation_sdk.builders import common, dashboard, stat, timeseries
from grafana_foundation_sdk.cog.builder import Builder
from grafana_foundation_sdk.cog.variants import Dataquery
from grafana_foundation_sdk.models import common as options
from grafana_foundation_sdk.models import dashboard as model

from dashboards.influxql import DATA_SOURCE, Query, Windows, duration
from dashboards.style import COUNT, CRITICAL, setting, steps

_GRAFANA = "11.6.0"


class _PanelBuilder(Protocol):
    def title(self, title: str) -> Self: ...
    def description(self, description: str) -> Self: ...
    def datasource(self, datasource: options.DataSourceRef) -> Self: ...
    def build(self) -> model.Panel: ...
    def with_target(self, target: Builder[Dataquery]) -> Self: ...


P = TypeVar("P", bound=_PanelBuilder)


def described(panel: P, title: str, description: str, queries: Iterable[Query]) -> P:
    for letter, query in zip(ascii_uppercase, queries, strict=False):
        panel.with_target(replace(query, ref_id=letter))
    # Grafana rewrites the options of a panel that names no version, as if they were of an old one.
    panel.build().plugin_version = _GRAFANA
    return panel.title(title).description(description).datasource(DATA_SOURCE)


def legend() -> common.VizLegendOptions:
    """With no figures in it: a last value there could be hours old."""
    placed = common.VizLegendOptions().placement(options.LegendPlacement.BOTTOM)
    return placed.show_legend(True).display_mode(options.LegendDisplayMode.LIST)


def trend(
    windows: Windows,
    title: str,
    description: str,
    unit: str,
    *queries: Query,
    floors: Sequence[float] = (),
) -> timeseries.Panel:
    """A line whose name has "design" or "limit" in it is dashed. So are the `floors`, given lowest first, in red."""
    panel = (
        described(timeseries.Panel(), title, description, queries)
        .unit(unit)
        .span(12)
        .height(8)
        .no_value("unknown")
        .interval(duration(windows.sample_every))
        # Jitter can leave one interval without a sample. Anything longer is a gap.
        .span_nulls(2500.0 * windows.sample_every)
        .line_width(1)
        .show_points(options.VisibilityMode.AUTO)
        .legend(legend())
        .tooltip(common.VizTooltipOptions().mode(options.TooltipDisplayMode.MULTI))
        .override_by_regexp("/.*([Dd]esign|limit).*/", [setting("custom.lineStyle", {"fill": "dash", "dash": [8, 6]})])
    )
    if floors:
        limit = steps(CRITICAL, *((floor, CRITICAL) for floor in floors[:-1]), (floors[-1], "transparent"))
        dashed = common.GraphThresholdsStyleConfig().mode(options.GraphThresholdsStyleMode.DASHED)
        panel.thresholds(limit).thresholds_style(dashed)
    return panel


def count(title: str, description: str, limit: dashboard.ThresholdsConfig, *queries: Query) -> stat.Panel:
    """The sum of the queries' one column. A zero comes from the gateways, so it never stands in for no answer."""
    return (
        described(stat.Panel(), title, description, queries)
        .with_transformation(model.DataTransformerConfig("merge", options={}))
        .reduce_options(common.ReduceDataOptions().calcs(["sum"]).values(False))
        .graph_mode(options.BigValueGraphMode.NONE)
        .color_mode(options.BigValueColorMode.VALUE)
        .thresholds(limit)
        .unit(COUNT)
        .decimals(0)
        .no_value("no gateway has reported")
        .span(6)
        .height(3)
    )
