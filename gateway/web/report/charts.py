"""Inline SVG. The style sheet gives the colours, and each is told apart in grey print too."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from math import ceil, floor, log10
from typing import NamedTuple
from xml.etree.ElementTree import Element

from gateway.web.report.markup import Content, tag
from gateway.web.report.wording import Calendar

Point = tuple[float, float]
_LEFT, _RIGHT, _TOP, _BOTTOM = 40, 14, 22, 22
_TIME_STEPS = (1, 5, 15, 60, 300, 900, 1800, 3600, 10800, 21600, 43200, 86400, 172800, 604800, 1209600)
_MONTH = 2_630_000
_MOST_TICKS = 8
_STRIP_WIDTH = 700


class Axis(NamedTuple):
    low: float
    high: float
    ticks: Sequence[tuple[float, str]]

    def share(self, value: float) -> float:
        return min(max((value - self.low) / ((self.high - self.low) or 1.0), 0.0), 1.0)


def value_axis(values: Iterable[float]) -> Axis:
    ordered = sorted(values)
    low, high = ordered[0], max(ordered[-1], ordered[0] + max(0.01, 0.05 * abs(ordered[0])))
    decade = 10.0 ** floor(log10((high - low) / 5))
    step = next(factor * decade for factor in (1, 2, 5, 10) if (high - low) / (factor * decade) <= 5.001)
    ticks = [index * step for index in range(floor(low / step), ceil(high / step - 1e-9) + 1)]
    return Axis(ticks[0], ticks[-1], [(tick, f"{tick:g}".replace("-", "−")) for tick in ticks])


def time_axis(start: float, end: float, calendar: Calendar) -> Axis:
    return Axis(start, end, [tick for tick in _time_ticks(start, end, calendar) if start <= tick[0] <= end])


def _time_ticks(start: float, end: float, calendar: Calendar) -> Iterator[tuple[float, str]]:
    least = (end - start) / _MOST_TICKS
    step = next((step for step in _TIME_STEPS if step >= least), None)
    first = calendar.date(start)
    if step is None and not calendar.is_elapsed:
        months = next((count for count in (1, 2, 3, 6) if count * _MONTH >= least), 12 * ceil(least / 12 / _MONTH))
        for month in range(0, 12 * (calendar.date(end).year - first.year + 1), months):
            date = datetime(first.year + month // 12, month % 12 + 1, 1, tzinfo=calendar.zone)
            yield date.timestamp(), f"{date:%b %Y}"
        return
    step = step or 86400 * ceil(least / 86400)
    midnight = 0.0 if calendar.is_elapsed else first.replace(hour=0, minute=0, second=0, microsecond=0).timestamp()
    for index in range(int((start - midnight) // step), int((end - midnight) // step) + 1):
        time = midnight + index * step
        if calendar.is_elapsed:
            yield time, calendar.show(time)
        elif step >= 86400:
            # Noon has the right date even after the clocks have changed.
            yield time, f"{calendar.date(time + 43200):%d %b}".lstrip("0")
        else:
            date = calendar.date(time)
            clock = f"{date:%H:%M:%S}" if step < 60 else f"{date:%H:%M}"
            yield time, f"{date.day} {date:%b}" if clock == "00:00" else clock


class Plot:
    def __init__(self, x: Axis, y: Axis, title: str, size: tuple[int, int]) -> None:
        self._x, self._y = x, y
        self._width, self._height = width, height = size
        self.svg = tag("svg.plot", tag("text.title", title, x=0, y=11), viewBox=f"0 0 {width} {height}", role="img")
        self.svg.set("aria-label", title)
        for value, label in y.ticks:
            level = self._place((x.low, value))[1]
            self.svg.append(tag("line.grid", x1=_LEFT, x2=width - _RIGHT, y1=level, y2=level))
            self.svg.append(tag("text", label, x=_LEFT - 6, y=level + 3.5, text_anchor="end"))
        for value, label in x.ticks:
            across, base = self._place((value, y.low))
            anchor = "end" if across > width - 3 * len(label) else "middle"
            self.svg.append(tag("line.tick", x1=across, x2=across, y1=base, y2=base + 4))
            self.svg.append(tag("text", label, x=across, y=base + 16, text_anchor=anchor))

    def _place(self, point: Point) -> Point:
        across = _LEFT + self._x.share(point[0]) * (self._width - _LEFT - _RIGHT)
        return across, self._height - _BOTTOM - self._y.share(point[1]) * (self._height - _TOP - _BOTTOM)

    def _trace(self, points: Iterable[Point]) -> str:
        return "M" + "L".join("{:.1f} {:.1f}".format(*self._place(point)) for point in points)

    def line(self, style: str, pieces: Iterable[Sequence[Point]]) -> None:
        """A piece of one point is drawn as a dot."""
        self.svg.append(tag(f"path.line.{style}", d="".join(self._trace(piece) + "h0" for piece in pieces)))

    def bars(self, bars: Iterable[tuple[float, float, float]]) -> None:
        """Each is a start, an end and a height."""
        outlines = (self._trace([(start, 0), (start, top), (end, top), (end, 0)]) + "Z" for start, end, top in bars)
        self.svg.append(tag("path.bars", d="".join(outlines)))


def legend(*entries: tuple[str, str]) -> Element:
    """Each is a style of line and its label."""

    def sample(style: str) -> Element:
        return tag("svg", tag(f"path.line.{style}", d="M11 5h0" if "dots" in style else "M1 5h20"), viewBox="0 0 22 10")

    return tag("p.legend", (tag("span", sample(style), label) for style, label in entries))


def strip(axis: Axis, spells: Iterable[Point], label: str) -> Element:
    """The period as a band, marked where something stood. The shortest spell still shows."""
    marks: list[list[float]] = []
    for start, end in spells:
        left = min(_STRIP_WIDTH * axis.share(start), _STRIP_WIDTH - 2)
        right = max(_STRIP_WIDTH * axis.share(end), left + 2)
        if marks and left <= marks[-1][1]:
            marks[-1][1] = max(right, marks[-1][1])
        else:
            marks.append([left, right])
    return _band((tag("rect.mark", x=left, width=right - left, height=8) for left, right in marks), label)


def shares(parts: Iterable[tuple[str, float]], label: str) -> Element:
    """A band divided among styles, by shares that add up to 1."""
    rectangles, left = [], 0.0
    for style, share in parts:
        rectangles.append(tag(f"rect.{style}", x=left, width=_STRIP_WIDTH * share, height=8))
        left += _STRIP_WIDTH * share
    return _band(rectangles, label)


def _band(marks: Content, label: str) -> Element:
    ground = tag("rect.ground", width=_STRIP_WIDTH, height=8)
    box = f"0 0 {_STRIP_WIDTH} 8"
    return tag("svg.band", ground, marks, viewBox=box, preserveAspectRatio="none", role="img", aria_label=label)
