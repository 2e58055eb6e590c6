"""Substations, devices, history and health, from a gateway that polls the simulator."""

import json
import math
import time
from urllib.parse import quote

import pytest

from gateway.readings import Instant, iso_time
from gateway.simulator.faults import Fault
from gateway.storage.ledger import Ledger
from gateway.storage.records import Sample, SubstationSample
from tests.support.processes import wait_until
from tests.support.served_site import CAVITATION, ServedSite, many_substations, site_data

ODD_NAMES = ["Łąkowa 3/5", "a/history", "<b>50 % & co?#"]


def test_a_value_stands_beside_its_design_figure(healthy):
    live = healthy.get("substations/poznan")
    truth = healthy.call(healthy.simulation.truth, "poznan")

    assert set(live) == {"name", "time", "season", "values"}
    kv = live["values"]["heating.valve.kv"]
    assert set(kv) == {"value", "unit", "uncertainty", "basis", "design"}
    assert (kv["unit"], kv["basis"]) == ("m3/h", "measured")
    assert kv["value"] == pytest.approx(truth["heating.valve.kv"], rel=0.1)


def test_working_values_trace_the_pressure_from_supply_to_return(healthy):
    working = healthy.get("substations/poznan", working=True)["working"]

    supply, back = (working[f"sensor:{side}_pressure"]["value"] for side in ("supply", "return"))
    assert supply > working["heating.valve.inlet_pressure"]["value"] > working["heating.valve.outlet_pressure"]["value"]
    assert working["return_shutoff.outlet_pressure"]["value"] == pytest.approx(back, abs=6)


def test_the_layout_gives_the_elements_in_flow_order(healthy):
    layout = healthy.get("substations/poznan/layout")

    assert [part["name"] for part in layout["supply_line"]][-1] == "regulator"
    assert [circuit["name"] for circuit in layout["circuits"]] == ["heating", "air_handling", "hot_water"]
    assert layout["sensors"]["heating.valve.dp"] == "plc.heating_valve_dp"


def test_before_the_first_poll_every_value_is_unknown_with_a_reason(site):
    names = list(site.get("substations/poznan")["values"])
    site.gateway.engine.step = lambda *_: []
    site.call(site.gateway.engine.estimates.clear)

    values = site.get("substations/poznan", working=True)["values"]
    assert list(values) == names
    assert {(value["value"], value["reason"]) for value in values.values()} == {(None, "not polled yet")}
    assert site.get("substations")[0]["values"]["flow"]["value"] is None
    assert site.get("substations/poznan/coverage")["time"] is None


def test_values_are_withdrawn_if_the_analysis_has_stopped(site):
    engine, now = site.gateway.engine, Instant.now()
    step, engine.step = engine.step, lambda *_: []
    site.call(step, Instant(now.wall - 90, now.monotonic - 90), site.gateway.devices)

    for live in (site.get("substations/poznan"), *site.get("substations")):
        assert live["values"]["flow"]["value"] is None
        assert live["values"]["flow"]["reason"].startswith("not analysed since")


def test_the_list_counts_alarms_and_gives_the_chief_values(site):
    site.inject(CAVITATION)
    summary = wait_until(lambda: [each for each in site.get("substations") if each["alarms"]["critical"]])[0]

    assert summary["name"] == "poznan"
    assert summary["values"]["regulator.cavitation_margin"]["value"] < 0


@pytest.mark.parametrize(
    ("path", "hint"),
    [
        ("substations/pozan", "did you mean 'poznan'"),
        ("devices/pcl", "no device 'pcl'"),
        ("substations/poznan/history?name=heating.valve.kw", "did you mean 'heating.valve.kv'"),
        ("substations/poznan/curves?valve=strainer", "no control valve 'strainer'"),
    ],
)
def test_an_unknown_name_is_refused_by_name(healthy, path, hint):
    reply = healthy.http.get(f"/api/v1/{path}")
    assert reply.status_code == 404
    assert hint in reply.json()["detail"]


def test_any_name_can_be_asked_for(tmp_path):
    with ServedSite(tmp_path, many_substations(ODD_NAMES)) as site:
        for name in ODD_NAMES:
            assert site.get(f"substations/{quote(name, safe='')}")["name"] == name
            assert site.get(f"substations/{quote(name, safe='')}/history", name="flow")["substation"] == name
        assert site.get("substations/Łąkowa 3/5/layout")["name"] == "Łąkowa 3/5"
        assert len(site.get("devices", substation="a/history")) == 4


def test_a_device_gives_its_readings_and_its_counts(healthy):
    device = healthy.get("devices/plc")

    assert device["online"] is True
    assert device["polls"] > 0 and device["latency"] > 0
    assert {"errors", "overruns"} <= set(device)
    assert set(device["points"]["outdoor"]) == {"value", "unit", "time"}
    assert device["points"]["outdoor"]["unit"] == "°C"
    assert all("points" not in each for each in healthy.get("devices", points=False))


def test_a_dead_device_shows_in_the_api_and_the_metrics_but_is_no_reason_to_restart(tmp_path):
    data = site_data()
    data["devices"]["heating_meter"].update(every="0.2 s", timeout="0.5 s")
    with ServedSite(tmp_path, data) as site:
        site.inject(Fault("device_offline", "heating_meter"))
        wait_until(lambda: site.get("devices/heating_meter")["points"]["flow"]["value"] is None)
        wait_until(lambda: site.get("devices/heating_meter")["online"] is False)

        device = site.get("devices/heating_meter")
        assert device["errors"] > 0 and device["error"] and device["points"]["flow"]["reason"]
        assert 'kvwatch_device_online{device="heating_meter"} 0\n' in site.http.get("/metrics").text
        health = site.http.get("/healthz")
        assert (health.status_code, health.json()["status"]) == (200, "degraded")


def test_healthz_fails_when_polling_has_stalled(site):
    assert site.http.get("/healthz").json()["status"] == "ok"
    site.gateway.polling_is_alive = lambda: False

    health = site.http.get("/healthz")
    assert (health.status_code, health.json()["status"]) == (503, "stalled")
    assert "kvwatch_polling_alive 0\n" in site.http.get("/metrics").text


def test_metrics_count_each_device_and_escape_names(tmp_path):
    with ServedSite(tmp_path, many_substations(['a "b" \\c'])) as site:
        lines = site.http.get("/metrics").text.splitlines()
    samples = dict(line.rsplit(" ", 1) for line in lines if not line.startswith("#"))

    assert float(samples['kvwatch_device_polls_total{device="plc_0"}']) >= 1
    for name in ("errors_total", "overruns_total", "latency_seconds"):
        assert f'kvwatch_device_{name}{{device="plc_0"}}' in samples
    assert samples['kvwatch_alarms_active{substation="a \\"b\\" \\\\c",severity="critical"}'] == "0"
    assert float(samples["kvwatch_gateway_store_limit_bytes"]) > 0


def test_history_gives_what_was_stored_with_unknowns_as_gaps(site):
    start = int(time.time()) - 600
    for step, values in enumerate([{"flow": (1.5, 0.03)}, {}, {"flow": (1.25, 0.02)}]):
        site.call(
            site.gateway.store.add_sample, Sample(start + step, {"poznan": SubstationSample("winter", values, {})})
        )
    site.call(site.gateway.store.flush)

    history = site.get("substations/poznan/history", name=["flow", "power"], to=start + 10, **{"from": iso_time(start)})

    flow, power = history["series"]
    assert (flow["name"], flow["unit"], power["name"]) == ("flow", "m3/h", "power")
    assert flow["points"] == [
        {"time": iso_time(start), "value": 1.5, "uncertainty": 0.03},
        {"time": iso_time(start + 1), "value": None, "uncertainty": None},
        {"time": iso_time(start + 2), "value": 1.25, "uncertainty": 0.02},
    ]


@pytest.mark.parametrize(
    "given",
    [
        "2026-03-01T06:00:00Z",
        "2026-03-01T07:00:00+01:00",
        "2026-03-01T07:00:00%2B01:00",
        "2026-03-01 06:00",
        "1772344800",
    ],
)
def test_a_time_may_be_given_in_any_usual_form(healthy, given):
    assert healthy.get(f"substations/poznan/history?name=flow&to={given}")["to"] == "2026-03-01T06:00:00Z"


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("from=yesterday", "from: give ISO 8601"),
        ("from=-401d", "at most 400 days"),
        ("from=-1h&to=-2h", "from: must not be later than to"),
        ("to=1772344800000", "Unix time is in seconds"),
        ("from=-1e999d", "from:"),
        ("points=2001", "points:"),
        ("name=flow&" * 12, "at most 12"),
    ],
)
def test_history_beyond_its_limits_is_refused_with_the_cause(healthy, query, cause):
    reply = healthy.http.get(f"/api/v1/substations/poznan/history?name=flow&{query}")
    assert reply.status_code == 422
    assert cause in reply.json()["detail"]


def test_a_number_that_is_not_finite_is_null(site):
    site.judge("strainer", evidence={"ratio": math.inf, "margin_kpa": math.nan, "flow_m3h": 1.5})

    for path in ("alarms", "journal"):
        (item,) = json.loads(site.http.get(f"/api/v1/{path}").text, parse_constant=pytest.fail)
        assert item.get("alarm", item)["evidence"] == {"ratio": None, "margin_kpa": None, "flow_m3h": 1.5}


def test_replies_are_compressed_and_not_sent_twice(healthy):
    first = healthy.http.get("/api/v1/substations/poznan/layout")
    again = healthy.http.get("/api/v1/substations/poznan/layout", headers={"If-None-Match": first.headers["ETag"]})

    assert first.num_bytes_downloaded < len(first.content) / 3
    assert (again.status_code, again.content) == (304, b"")


def test_what_the_sensors_cannot_show_is_listed_with_the_reason(tmp_path):
    with ServedSite(tmp_path, site_data("heat-meter-only")) as site:
        (name,) = site.gateway.site.substations
        checks = site.get(f"substations/{name}/coverage")["checks"]

    assert {check["judged"] for check in checks} == {True, False}
    assert all(check["reason"] for check in checks if not check["judged"])
    assert not any(check["judged"] for check in checks if check["kind"] == "available_dp_low")


def test_a_learnt_curve_is_served_and_an_accepted_baseline_survives_a_restart(site):
    accept = "/api/v1/substations/poznan/baseline/accept"
    assert site.http.post(accept, json={"by": "Anna"}).status_code == 409
    site.learn(hours=4)

    (curve,) = site.get("substations/poznan/curves", valve="heating.valve")
    assert curve["catalogue"][-1] == {"position": 100, "kv": 2.5}
    seen = max(curve["installed"], key=lambda point: point["hours"])
    assert seen["kv"] == pytest.approx(2.5 * math.exp(3.3 * (seen["position"] / 100 - 1)), rel=0.12)

    assert site.http.post(accept, json={"by": "Anna"}).json()["accepted_by"] == "Anna"
    site.stop_gateway()
    site.start_gateway()
    assert site.get("substations/poznan/baseline")["accepted_by"] == "Anna"
    assert site.http.post("/api/v1/substations/poznan/baseline/restart", json={"by": "Anna"}).json()["learnt"] == []


@pytest.mark.parametrize("path", ["/", "/healthz", "/api/v1/substations", "/api/v1/devices/plc"])
def test_head_and_a_trailing_slash_are_understood(healthy, path):
    head = healthy.http.head(path)
    assert (head.status_code, head.content) == (200, b"")
    assert healthy.http.get(f"{path.rstrip('/')}/").headers["content-type"] == head.headers["content-type"]


def test_a_store_that_cannot_be_written_is_not_healthy(site, monkeypatch):
    assert site.http.get("/healthz").json()["status"] == "ok"
    monkeypatch.setattr(Ledger, "_try_commit", lambda *_, **__: "disk I/O error")
    site.call(site.gateway.store.record, [])
    wait_until(lambda: site.http.get("/healthz").json()["status"] == "degraded")
