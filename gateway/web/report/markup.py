"""The report is built as a tree and never as text, so whatever a user has named or noted is escaped."""

from collections.abc import Iterable, Sequence
from typing import TypeAlias
from xml.etree.ElementTree import Element

Content: TypeAlias = "Element | str | Iterable[Content] | None"


def tag(name: str, /, *content: Content, **attributes: str | float | None) -> Element:
    """`name` may carry classes, as `p.quiet` does. An underscore in an attribute's name is a hyphen."""
    own_name, *classes = name.split(".")
    element = Element(own_name, {"class": " ".join(classes)} if classes else {})
    for key, value in attributes.items():
        if value is not None:
            element.set(key.replace("_", "-"), value if isinstance(value, str) else f"{round(value, 1):g}")
    _fill(element, content)
    return element


def _fill(element: Element, content: Content) -> None:
    if isinstance(content, Element):
        element.append(content)
    elif isinstance(content, str):
        if len(element):
            element[-1].tail = (element[-1].tail or "") + content
        else:
            element.text = (element.text or "") + content
    elif content is not None:
        for part in content:
            _fill(element, part)


def note(*content: Content) -> Element:
    return tag("p.quiet", content)


def table(headings: Sequence[str], rows: Sequence[Sequence[Content]], align: str) -> Element:
    """`align` has `<` or `>` for each column. A row of one cell is a heading. A column that is empty is left out."""
    full = [row for row in rows if len(row) > 1]
    shown = [column for column in range(len(headings)) if any(row[column] is not None for row in full)]

    def cells(name: str, row: Sequence[Content]) -> Element:
        if len(row) == 1:
            return tag("tr.group", tag("th", row[0], colspan=len(shown)))
        return tag("tr", (tag(name + ".number" * (align[i] == ">"), "–" if row[i] is None else row[i]) for i in shown))

    groups: list[Element] = []
    for row in rows:
        if not groups or len(row) == 1:
            groups.append(tag("tbody.together" if len(row) == 1 else "tbody"))
        groups[-1].append(cells("td", row))
    return tag("div.table", tag("table", tag("thead", cells("th", headings)), groups))
