"""Raw InfluxQL, kept to what 1.x, 2.x and 3.x all answer."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from grafana_foundation_sdk.cog.builder import Builder
from grafana_foundation_sdk.cog.variants import Dataquery
from grafana_foundation_sdk.models.common import DataSourceRef

DAY = 86400
DATA_SOURCE = DataSourceRef(type_val="influxdb", uid="${datasource}")

GATEWAY = '"gateway" =~ /^$gateway$/'
SUBSTATION = f'{GATEWAY} AND "substation" =~ /^$substation$/'
CIRCUIT = f'{SUBSTATION} AND "circuit" =~ /^$circuit$/'
SUBSTATION_ITSELF = f"{SUBSTATION} AND \"subject\" = 'substation'"
SUBSTATION_HEALTH = f"{SUBSTATION} AND \"substation\" != ''"
SUBSTATION_ALARMS = f'{GATEWAY} AND ("substation" =~ /^$substation$/ OR "substation" = \'\')'
"""With those of no one substation, such as of a device that several share."""
WHOLE_GATEWAY = "\"substation\" = '' AND \"device\" = '' AND \"output\" = ''"

Columns = Mapping[str, str]
"""Expressions, by the names that they get."""


def duration(seconds: int) -> str:
    size, unit = next(pair for pair in ((DAY, "d"), (3600, "h"), (60, "m"), (1, "s")) if seconds % pair[0] == 0)
    return f"{seconds // size}{unit}"


def _within(seconds: int) -> str:
    # Without an upper bound, one sample from a clock that ran ahead would pass for the newest.
    return f"time > now() - {duration(seconds)} AND time < now() + 5m"


@dataclass(frozen=True)
class Windows:
    """In seconds. What a panel says about the present does not depend on the dashboard's time range."""

    sample_every: int = 30
    silent_after: int = 600
    forget_after: int = 30 * DAY
    alarms_since: int = 1826 * DAY

    @property
    def live(self) -> str:
        return _within(self.silent_after)

    @property
    def known(self) -> str:
        return _within(self.forget_after)

    @property
    def journal(self) -> str:
        return f"time > now() - {duration(self.alarms_since)}"


@dataclass
class Query(Dataquery, Builder[Dataquery]):
    """A target of the InfluxDB data source, which the SDK lacks, and its own builder. With no `alias` it is a table."""

    text: str
    alias: str | None = None
    ref_id: str = "A"

    def build(self) -> Self:
        return self

    def to_json(self) -> dict[str, object]:
        form = {"resultFormat": "time_series", "alias": self.alias} if self.alias else {"resultFormat": "table"}
        return {"refId": self.ref_id, "datasource": DATA_SOURCE, "rawQuery": True, "query": self.text, **form}


def fields(*names: str, function: str | None = None) -> dict[str, str]:
    return {name: f'{function}("{name}")' if function else f'"{name}"' for name in names}


def is_positive(field: str) -> str:
    """1 or 0 for a count: InfluxQL has no conditional."""
    return f'ceil("{field}" / ("{field}" + 1))'


def select(columns: Columns, source: str, where: str = "", *groups: str) -> str:
    """`source` is a measurement or another SELECT."""
    listed = ", ".join(text if text == f'"{name}"' else f'{text} AS "{name}"' for name, text in columns.items())
    origin = f"({source})" if source.startswith("SELECT ") else f'"{source}"'
    grouping = ", ".join(group if group.startswith("time(") else f'"{group}"' for group in groups)
    return f"SELECT {listed} FROM {origin}{where and f' WHERE {where}'}{grouping and f' GROUP BY {grouping}'}"


def newest(columns: Columns, measurement: str, where: str, *tags: str) -> Query:
    """Each group's newest point that has any of these fields. `last()` would reach back for a value now unknown."""
    return Query(f"{select(columns, measurement, where, *tags)} ORDER BY time DESC LIMIT 1")


def over_time(columns: Columns, measurement: str, where: str, *tags: str) -> str:
    return select(columns, measurement, f"{where} AND $timeFilter", "time($__interval)", *tags)


def gateways_total(field: str, window: str) -> Query:
    """The sum of what each gateway last said of itself."""
    each = select({"n": f'last("{field}")'}, "health", f"{GATEWAY} AND {WHOLE_GATEWAY} AND {window}", "gateway")
    return Query(select({field: 'sum("n")'}, each))


def lines(columns: Columns, measurement: str, where: str, by: str | None = None) -> Query:
    """One line for each column, and each value of the tag `by`."""
    alias = "$col" if by is None else f"$tag_{by}" if len(columns) == 1 else f"$tag_{by}: $col"
    return Query(f"{over_time(columns, measurement, where, *filter(None, [by]))} fill(null)", alias)


def means(names: Mapping[str, str], where: str, by: str | None = None) -> Query:
    """Lines of `state`; `names` gives each one's field."""
    return lines({name: f'mean("{field}")' for name, field in names.items()}, "state", where, by)
