"""Tables, and the steps by which Grafana makes one of several queries."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from grafana_foundation_sdk.builders import dashboard
from grafana_foundation_sdk.builders import table as builder
from grafana_foundation_sdk.models.dashboard import DataTransformerConfig as Step
from grafana_foundation_sdk.models.dashboard import DynamicConfigValue

from dashboards.influxql import Query
from dashboards.panels import described
from dashboards.style import COUNT, Words, in_words, setting


@dataclass(frozen=True)
class Column:
    field: str
    title: str
    unit: str | None = None
    decimals: int = 0
    limit: dashboard.ThresholdsConfig | None = None
    words: Words | None = None
    link: dashboard.DashboardLink | None = None
    width: int | None = None

    def settings(self) -> list[DynamicConfigValue]:
        settings: dict[str, object] = {"displayName": self.title, "custom.width": self.width}
        if self.unit:
            settings |= {"unit": self.unit, "decimals": self.decimals, "noValue": "unknown"}
        if self.limit or self.words:
            settings["custom.cellOptions"] = {"type": "color-text"}
        settings["thresholds"] = self.limit and self.limit.build()
        settings["mappings"] = self.words and in_words(self.words)
        settings["links"] = self.link and [self.link.build()]
        return [setting(name, value) for name, value in settings.items() if value is not None]


def tally(field: str, title: str, limit: dashboard.ThresholdsConfig | None = None) -> Column:
    return Column(field, title, COUNT, limit=limit)


def joined(keys: Sequence[str], reducers: Mapping[str, str]) -> list[Step]:
    """One row for each key, from all queries; `field` becomes `field (reducer)`.

    A merge alone would keep apart the rows whose times differ, and Grafana's join takes only one key.
    """
    grouped = {key: {"operation": "groupby", "aggregations": []} for key in keys}
    reduced = {field: {"operation": "aggregate", "aggregations": [reducer]} for field, reducer in reducers.items()}
    return [Step("merge", options={}), Step("groupBy", options={"fields": grouped | reduced})]


def calculated(name: str, reducer: str, *fields: str) -> Step:
    """Over those of a row's fields that are known."""
    reduce = {"reducer": reducer, "include": list(fields)}
    return Step("calculateField", options={"mode": "reduceRow", "reduce": reduce, "alias": name, "timeSeries": False})


def sorted_by(field: str, *, descending: bool = True) -> Step:
    """Stable, so that the last of several decides first. An unknown counts as zero."""
    return Step("sortBy", options={"sort": [{"field": field, "desc": descending}]})


def only_known(field: str) -> Step:
    known = {"fieldName": field, "config": {"id": "isNotNull", "options": {}}}
    return Step("filterByValue", options={"type": "include", "match": "all", "filters": [known]})


def first(rows: int) -> Step:
    return Step("limit", options={"limitField": rows})


def table(
    title: str, description: str, queries: Sequence[Query], steps: Sequence[Step], columns: Sequence[Column], empty: str
) -> builder.Panel:
    """`empty` is shown in place of a table with no rows."""
    layout = {
        "includeByName": {column.field: True for column in columns},
        "excludeByName": {},
        "indexByName": {column.field: index for index, column in enumerate(columns)},
        "renameByName": {},
    }
    panel = (
        described(builder.Panel(), title, description, queries)
        .transformations([*steps, Step("organize", options=layout)])
        .no_value(empty)
        .filterable(True)
        .inspect(True)
        .min_width(90)
        .span(24)
        .height(8)
    )
    for column in columns:
        # An empty cell would show the text for an empty table.
        blank = [] if column.unit else [setting("noValue", "–")]
        panel.override_by_name(column.field, [*column.settings(), *blank])
    return panel
