"""Reads a committed dashboard against a real InfluxDB, by the rules that Grafana's documents and source give.

This is no Grafana: it fills in variables, runs the queries and applies the transformations, and draws nothing.
"""

import json
import re
import time
from urllib.parse import parse_qsl, quote, urlsplit

from tests.support import ROOT

FOLDER = ROOT / "dashboards"
BOARDS = ("fleet", "substation", "valve", "alarms", "health")
_REDUCERS = {"max": max, "min": min, "sum": sum}


def dashboard(name):
    return json.loads((FOLDER / f"{name}.json").read_text(encoding="utf-8"))


def _escaped(value):
    return re.sub(r"[\\^$*+?.()|[\]{}/]", r"\\\g<0>", value)


def _reduced(reducer, values):
    known = [value for value in values if value is not None]
    return _REDUCERS[reducer](known) if known else None


def _merge(frames, _):
    """Rows become one if they agree in every column that all frames have, and contradict each other in no other."""
    keys = sorted(set.intersection(*(set(frame[0]) for frame in frames)))
    groups = {}
    for row in (row for frame in frames for row in frame):
        group = groups.setdefault(tuple(row[key] for key in keys), [])
        fitting = [old for old in group if all(old.get(name) in (None, value) for name, value in row.items())]
        for old in fitting:
            old.update(row)
        if not fitting:
            group.append(dict(row))
    return [row for group in groups.values() for row in group]


def _group_by(rows, options):
    keys = [name for name, how in options["fields"].items() if how["operation"] == "groupby"]
    groups = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)
    reductions = [(name, reducer) for name, how in options["fields"].items() for reducer in how["aggregations"]]
    return [
        dict(zip(keys, key, strict=True))
        | {f"{name} ({reducer})": _reduced(reducer, (row.get(name) for row in group)) for name, reducer in reductions}
        for key, group in groups.items()
    ]


def _calculate(rows, options):
    how = options["reduce"]
    return [row | {options["alias"]: _reduced(how["reducer"], (row[name] for name in how["include"]))} for row in rows]


def _sort(rows, options):
    (by,) = options["sort"]
    return sorted(rows, key=lambda row: row[by["field"]] or 0, reverse=by["desc"])


def _filter(rows, options):
    (only,) = options["filters"]
    assert (options["type"], only["config"]["id"]) == ("include", "isNotNull")
    return [row for row in rows if row[only["fieldName"]] is not None]


_STEPS = {
    "groupBy": _group_by,
    "calculateField": _calculate,
    "sortBy": _sort,
    "filterByValue": _filter,
    "limit": lambda rows, options: rows[: options["limitField"]],
    "organize": lambda rows, options: [{name: row[name] for name in options["includeByName"]} for row in rows],
}


def _settings(panel, field):
    overrides = (each for each in panel["fieldConfig"]["overrides"] if each["matcher"]["options"] == field)
    return {setting["id"]: setting["value"] for each in overrides for setting in each["properties"]}


def _shown(value, settings):
    for mapping in settings.get("mappings", ()):
        words = mapping["options"]
        if value is not None and words["from"] <= value and (words["to"] is None or value <= words["to"]):
            return words["result"]["text"]
    return value


class View:
    """A dashboard as opened with these variables. The others are at All, or at their first value.

    With `now`, the database is asked as if it were that time.
    """

    def __init__(self, influxd, name, *, database="kvwatch", seconds=3600, now=None, interval="30s", **chosen):
        self.board, self._influxd, self._database = dashboard(name), influxd, database
        self._range = {"seconds": seconds, "now": now, "interval": interval}
        start, end = (round(1000 * ((now or time.time()) - ago)) for ago in (seconds, 0))
        self._filled = {"timeFilter": f"time >= {start}ms and time <= {end}ms", "__interval": interval}
        self.chosen, self.choices = {}, {}
        for variable in self.board["templating"]["list"][1:]:
            tag = variable["name"]
            self.choices[tag] = [row["value"] for row in self.run(variable["query"])]
            if variable.get("includeAll") and tag not in chosen:
                self._filled[tag] = variable["allValue"]
                continue
            value = self.chosen[tag] = chosen.pop(tag, None) or self.choices[tag][0]
            values = value if isinstance(value, list) else [value]
            assert set(values) <= set(self.choices[tag]), f"{value} is not offered"
            self._filled[tag] = f"({'|'.join(map(_escaped, values))})" if variable["multi"] else _escaped(value)
        assert not chosen, f"{name} has no variable {chosen}"

    def run(self, query):
        text = re.sub(r"\$(\w+)", lambda name: self._filled[name[1]], query)
        if now := self._range["now"]:
            text = text.replace("now()", f"{round(1000 * now)}ms")
        rows = self._influxd.query(text, self._database, epoch="ms")
        return [{"Time" if name == "time" else name: value for name, value in row.items()} for row in rows]

    def panel(self, title):
        (panel,) = (panel for panel in self.board["panels"] if panel["title"] == title)
        return panel

    def frames(self, title):
        return [rows for target in self.panel(title)["targets"] if (rows := self.run(target["query"]))]

    def _transformed(self, title):
        frames = self.frames(title)
        for step in self.panel(title)["transformations"] if frames else ():
            if step["id"] == "merge":
                frames = [_merge(frames, step["options"])] if len(frames) > 1 else frames
            else:
                frames = [_STEPS[step["id"]](frame, step["options"]) for frame in frames]
        assert len(frames) <= 1, "a table shows one frame at a time"
        return frames[0] if frames else []

    def table(self, title):
        """Rows by column title, with words in place of the numbers that stand for them."""
        rows = self._transformed(title)
        columns = {field: _settings(self.panel(title), field) for field in (rows[0] if rows else ())}
        return [{how["displayName"]: _shown(row[field], how) for field, how in columns.items()} for row in rows]

    def number(self, title):
        (reducer,) = self.panel(title)["options"]["reduceOptions"]["calcs"]
        return _reduced(reducer, (value for row in self._transformed(title) for n, value in row.items() if n != "Time"))

    def lines(self, title):
        """Each line's values by time in milliseconds, under its name in the legend."""
        lines = {}
        for target in self.panel(title)["targets"]:
            tags = re.findall(r"\$tag_(\w+)", target["alias"])
            for row in self.run(target["query"]):
                for column in row.keys() - {"Time", *tags}:
                    name = re.sub(r"\$tag_(\w+)", lambda tag, row=row: row[tag[1]], target["alias"])
                    lines.setdefault(name.replace("$col", column), {})[row["Time"]] = row[column]
        return lines

    def annotations(self):
        return {each["name"]: self.run(each["target"]["query"]) for each in self.board["annotations"].get("list", ())}

    def click(self, title, field, index=0):
        """The view that the link in this cell of a table opens."""
        row = self._transformed(title)[index]
        (link,) = _settings(self.panel(title), field)["links"]
        url = link["url"].replace("${datasource:queryparam}&", "").replace("&${__url_time_range}", "")
        url = re.sub(r"\$\{__data\.fields\.(\w+):percentencode}", lambda name: quote(row[name[1]], safe=""), url)
        url = re.sub(
            r"\$\{(\w+):queryparam}", lambda name: f"var-{name[1]}={quote(self.chosen[name[1]], safe='')}", url
        )
        parts = urlsplit(url)
        (name,) = (name for name in BOARDS if parts.path == f"/d/{dashboard(name)['uid']}")
        chosen = {key.removeprefix("var-"): value for key, value in parse_qsl(parts.query)}
        return View(self._influxd, name, database=self._database, **self._range, **chosen)
