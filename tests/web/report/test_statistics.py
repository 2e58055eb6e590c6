import random
import tracemalloc

import pytest

from gateway.analysis.estimates import Estimate
from gateway.site.alarm_rules import AlarmSettings
from gateway.site.loader import parse_site
from gateway.web.report.statistics import Spread, Timeline
from gateway.web.report.tally import Moment, Tally
from gateway.web.report.wording import duration, figure, kind_meaning, percent
from tests.support.reports import SITE, T0


def test_levels_agree_with_sorting_every_second():
    numbers, spread, seconds = random.Random(1), Spread(), []
    for _ in range(2000):
        value, weight = numbers.gauss(20, 30), numbers.randint(1, 5)
        spread.add((value, 0.1), weight)
        seconds += [value] * weight
    seconds.sort()
    for share in (0.0, 0.05, 0.5, 0.95):
        assert spread.at(share).value == pytest.approx(seconds[int(share * len(seconds))], rel=0.006)


def test_widening_the_slots_loses_nothing():
    timeline = Timeline()
    for step in range(3000):
        timeline.add(T0 + step * 31_000, 31_000, [("x", (step, 0.0), 1.0)])
    series = timeline.series("x")
    assert 50 < len(series) <= 201
    assert sum(mean.total for _, mean in series) == pytest.approx(31_000 * sum(range(3000)))


def test_memory_does_not_grow_with_the_period():
    tally, numbers = Tally("north", parse_site(SITE).substations["north"]), random.Random(2)

    def memory_after(steps):
        for step in steps:
            values = {"flow": (numbers.uniform(3, 4), 0.1), "return_temperature": (numbers.uniform(40, 50), 0.5)}
            tally.see(Moment(T0 + 30.0 * step, "winter", {}, values, ["plc.flow"], None))
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        early, late = memory_after(range(1900)), memory_after(range(1900, 5900))
    finally:
        tracemalloc.stop()
    assert late < 1.2 * early


@pytest.mark.parametrize(
    ("value", "uncertainty", "unit", "text"),
    [
        (1.3142, 0.031, "m³/h", "1.31 ± 0.03 m³/h"),
        (78.26, 5.7, "kPa", "78 ± 6 kPa"),
        (133.3, 26, "kPa", "130 ± 30 kPa"),
        (-0.02, 0.5, "°C", "0.0 ± 0.5 °C"),
        (45.678, 0.001, "°C", "45.7 ± 0.1 °C"),
    ],
)
def test_a_figure_has_the_digits_that_its_uncertainty_supports(value, uncertainty, unit, text):
    assert figure(Estimate(value, uncertainty), unit, band=True).replace("\u00a0", " ") == text


def test_a_little_is_not_rounded_to_nothing():
    shown = [percent(0.001), percent(0.998), duration(0.2), duration(9000)]
    assert [text.replace("\u00a0", " ") for text in shown] == ["under 1 %", "over 99 %", "under 1 s", "2.5 h"]


def test_every_kind_of_alarm_is_put_in_plain_words():
    assert [kind for kind in AlarmSettings.model_fields if not kind_meaning(kind)] == []
