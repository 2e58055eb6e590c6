import asyncio
import time

import pytest

from tests.support.boxes import fill_city
from tests.support.grafana import View


@pytest.fixture(scope="module")
def estimates(influxd, tmp_path_factory):
    settings = {"url": influxd.url, "database": "city"}
    return asyncio.run(
        fill_city(
            tmp_path_factory.mktemp("city"),
            settings,
            gateways=25,
            each=20,
            samples=2,
            now=time.time(),
            reference_every=7,
        )
    )


@pytest.fixture
def fleet(influxd, estimates):
    return View(influxd, "fleet", database="city", seconds=1800)


def test_500_substations_each_have_one_row_with_their_own_values_worst_first(fleet, estimates):
    rows = fleet.table("Substations, worst first")
    keys = [(row["Gateway"], row["Substation"]) for row in rows]

    assert len(keys) == 500
    assert set(keys) == set(estimates)
    assert keys[0] == ("Poznań 7", "Węzeł 0")
    assert [row["Status"] for row in rows] == ["Critical"] + ["Silent"] * 20 + ["OK"] * 479
    assert keys[21] == ("Poznań 14", "Węzeł 19")
    headrooms = [row["Δp headroom"] for row in rows[21:]]
    assert headrooms == sorted(headrooms[:59]) + [None] * 420
    for key, row in zip(keys, rows, strict=True):
        known = {name: value for name, value, _ in estimates[key].known()}
        margin = min((value for name, value in known.items() if name.endswith(".cavitation_margin")), default=None)
        expected = (
            [None] * 3 if key[0] == "Poznań 21" else [known["return_temperature"], known.get("dp_headroom"), margin]
        )
        assert [row["Return"], row["Δp headroom"], row["Cavitation margin"]] == pytest.approx(expected, abs=1e-3)


def test_the_counts_and_the_pump_head_of_500_substations(fleet):
    counts = [fleet.number(title) for title in ("Substations", "Silent", "With a critical alarm", "With any alarm")]

    assert counts == [500, 20, 1, 1]
    for title in ("Sets the pump head now", "Set the pump head in this time range"):
        rows = fleet.table(title)
        assert (len(rows), rows[0]["Gateway"], rows[0]["Substation"]) == (10, "Poznań 14", "Węzeł 19")
    least = min(value for value in fleet.lines("Δp headroom")["Least"].values() if value is not None)
    assert least == rows[0]["Δp headroom"]
    assert 30 < max(value or 0 for value in fleet.lines("Return temperature")["Highest"].values()) < 80
