"""The operator page in Chromium, against a gateway that polls the simulator."""

import re
import socket

import pytest
from playwright.sync_api import expect

from gateway.simulator.faults import Fault
from tests.support import free_port
from tests.support.browser import DESKTOP, PHONE, Visit, chromium
from tests.support.processes import wait_until
from tests.support.served_site import (
    CAVITATION,
    OPERATOR_TOKEN,
    TOKENS,
    VIEWER_TOKEN,
    ServedSite,
    many_substations,
    site_data,
)

HTML = '<img src=x onerror="alert(1)"> Łąka/7'
ARRANGEMENTS = ["return-regulator", "three-port", "paired-valves", "mixing-circuit", "single-valve", "heat-meter-only"]
# Each pair of the schematic's texts that overlap, and each text that leaves the drawing.
COLLISIONS = """() => {
  const frame = document.querySelector(".schematic").getBoundingClientRect();
  const texts = [...document.querySelectorAll(".schematic text")]
    .map((text) => [text.textContent, text.getBoundingClientRect()]);
  const meet = (a, b) => a.left < b.right && b.left < a.right && a.top + 3 < b.bottom && b.top + 3 < a.bottom;
  const outside = (a) => a.left < frame.left - 1 || a.right > frame.right + 1 || a.bottom > frame.bottom + 1;
  return texts.flatMap(([text, box], i) => [
    ...(outside(box) ? [text] : []),
    ...texts.slice(0, i).filter(([, other]) => meet(box, other)).map(([other]) => `${text} | ${other}`),
  ]);
}"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def press(page, name):
    page.get_by_role("button", name=name, exact=True).last.click()


def follow(page, name):
    page.get_by_role("navigation").get_by_role("link", name=name).first.click()


@pytest.mark.parametrize("screen", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_an_operator_sees_a_fault_arrive_acknowledges_it_and_looks_round(browser, site, screen):
    with Visit(browser, screen) as visit:
        page = visit.page
        page.goto(site.url)
        available_dp = page.locator('.tile[data-name="available_dp"] b')
        expect(available_dp).to_have_text(re.compile(r"^\d\d(\.\d)?$"))
        expect(page.locator(".faulty")).to_have_count(0)

        site.inject(CAVITATION)
        expect(available_dp).to_have_text(re.compile(r"^[678]\d\d$"))
        alarm = page.locator('.alarm.critical[data-kind="cavitation"]')
        expect(alarm).to_contain_text("What to do")
        expect(page.locator('.faulty[data-subject="regulator"]')).to_contain_text("Cavitation")
        expect(page.locator("#pressure-path .faulty .throat")).to_have_count(1)
        assert page.evaluate(COLLISIONS) == []

        alarm.get_by_role("button", name="Acknowledge").click()
        page.get_by_label("Your name").fill("Józef")
        press(page, "Acknowledge")
        expect(alarm).to_contain_text("Acknowledged by Józef")
        assert site.get("alarms", kind="cavitation")[0]["acknowledged_by"] == "Józef"

        for tab, sign in [
            ("Overview", "#pressure-path .vapour"),
            ("Sizing sheet", 'tr[data-name="heating.valve.authority"]:has-text("0.528"):has-text("±")'),
            ("Valves", ".measured .catalogue"),
            ("Trends", ".trend canvas"),
            ("Coverage", "#judged li"),
            ("Alarms", ".alarm .facts dd"),
            ("Journal", "#journal td:has-text('Acknowledged by Józef')"),
            ("Health", '#devices tr[data-name="plc"]:has-text("Online")'),
        ]:
            follow(page, tab)
            expect(page.locator(sign).first).to_be_attached()
            assert not visit.scrolls_sideways(), tab
            assert not re.search(r"NaN|undefined|null|\[object", page.locator("main").text_content()), tab
        press(page, "plc")
        expect(page.get_by_role("dialog")).to_contain_text("outdoor")

        assert visit.errors == []
        assert [url for url in visit.requests if not url.startswith(f"{site.url}/")] == []


def test_many_substations_are_listed_worst_first_and_html_stays_text(browser, tmp_path):
    data = many_substations([HTML, "Aleja 1", "Winogrady"])
    circuits = data["substations"][HTML]["circuits"]
    circuits["<u>air</u>"] = circuits.pop("air_handling")
    with ServedSite(tmp_path, data) as site, Visit(browser) as visit:
        site.inject(Fault("network_dp_high", severity=9.4, substation="Winogrady"))
        site.judge("strainer", message=HTML, evidence={HTML: HTML})
        wait_until(lambda: site.get("alarms", severity="critical"))
        page = visit.page
        page.goto(site.url)
        expect(page.locator("#fleet tbody th")).to_have_text(["Winogrady", HTML, "Aleja 1"])
        page.get_by_label("Find a substation").fill("laka")
        expect(page.locator("#fleet tbody th")).to_have_text([HTML])
        page.get_by_role("link", name=HTML).click()
        expect(page.locator("h1")).to_have_text(HTML)
        expect(page.locator(".schematic")).to_contain_text("<u>air</u>")
        expect(page.locator(".alarm .words")).to_contain_text(HTML)

        press(page, "Evidence and more")
        press(page, "Shelve")
        page.get_by_label("Your name").fill("<u>Eve</u>")
        page.get_by_label("Reason").fill(HTML)
        press(page, "Shelve")
        expect(page.locator(".alarm")).to_have_count(0)
        for tab, text in [("silenced", f": {HTML}"), ("journal", "Shelved by <u>Eve</u>")]:
            page.goto(f"{site.url}/#/alarms/{tab}")
            expect(page.locator("main")).to_contain_text(text)
            expect(page.locator("main img, main u")).to_have_count(0)
        assert visit.errors == []


def test_it_says_when_the_gateway_is_gone_and_recovers_by_itself(browser, tmp_path):
    with ServedSite(tmp_path, site_data(listen=f"127.0.0.1:{free_port()}")) as site, Visit(browser) as visit:
        page = visit.page
        page.goto(site.url)
        flow = page.locator('.tile[data-name="flow"] .value')
        expect(flow).to_have_css("text-decoration-line", "none")

        site.stop_gateway()
        expect(page.get_by_role("alert")).to_contain_text("cannot be reached")
        expect(page.locator("#liveness")).to_have_text("Not live")
        expect(flow).to_have_css("text-decoration-line", "line-through")

        site.start_gateway()
        expect(page.locator("#liveness")).to_have_text("Live")
        site.gateway.polling_is_alive = lambda: False
        page.reload()
        expect(page.get_by_role("alert")).to_contain_text("polling has stalled")


def test_a_learnt_curve_can_be_accepted_and_a_failing_output_is_shown(browser, tmp_path):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        data = {**site_data(), "mqtt": {"url": f"mqtt://box:hunter2hunter2@127.0.0.1:{deaf.getsockname()[1]}"}}
        with ServedSite(tmp_path, data) as site, Visit(browser) as visit:
            site.learn(hours=4)
            page = visit.page
            page.goto(f"{site.url}/#/substation/poznan/valves")
            expect(page.locator(".card", has_text="heating › valve").locator(".dot").first).to_be_attached()
            press(page, "Accept baseline")
            page.get_by_label("Your name").fill("Anna")
            press(page, "Accept baseline")
            expect(page.locator("#baseline")).to_contain_text("by Anna")

            follow(page, "Health")
            expect(page.locator("#outputs")).to_contain_text("Failing since")
            assert "hunter2" not in page.content()
            assert site.get("status")["status"] == "degraded"
            assert visit.errors == []


def test_a_bad_sensor_is_named_and_an_alarm_without_evidence_says_so_and_can_be_closed(browser, tmp_path):
    data = site_data()
    data["alarms"]["sensor_fault"] = {"on_delay": "0 s"}
    with ServedSite(tmp_path, data) as site, Visit(browser) as visit:
        site.judge("strainer")
        site.reload()
        site.inject(Fault("sensor_invalid", "plc.outdoor"))
        page = visit.page
        page.goto(site.url)
        expect(page.locator(".schematic")).to_contain_text("Bad sensor: outdoor")
        follow(page, "Health")
        expect(page.locator('#devices tr[data-name="plc"]')).to_contain_text("1 point unknown")

        follow(page, "Alarms")
        alarm = page.locator('.alarm[data-kind="hunting"]')
        expect(alarm).to_contain_text("cannot be checked")
        alarm.get_by_role("button", name="Close alarm").click()
        page.get_by_label("Your name").fill("Anna")
        page.get_by_label("Reason").fill("sensor removed")
        press(page, "Close alarm")
        expect(alarm).to_have_count(0)
        assert visit.errors == []


def test_signing_in_decides_what_can_be_done(browser, tmp_path):
    with ServedSite(tmp_path, site_data(tokens=TOKENS)) as site, Visit(browser) as visit:
        site.judge("strainer")
        page = visit.page
        page.goto(f"{site.url}/#/alarms")

        def sign_in(token):
            page.get_by_label("Token").fill(token)
            press(page, "Sign in")

        sign_in("not-one-of-the-tokens")
        expect(page.get_by_role("alert")).to_contain_text("not valid")
        sign_in(VIEWER_TOKEN)
        expect(page.locator(".alarm")).to_be_visible()
        expect(page.locator(".alarm button")).to_have_count(0)
        press(page, "Sign out")
        sign_in(OPERATOR_TOKEN)
        press(page, "Acknowledge")
        page.get_by_role("dialog").get_by_role("button", name="Acknowledge").click()
        expect(page.locator(".alarm")).to_contain_text("Acknowledged by Anna")

        assert visit.errors == []
        assert not [url for url in visit.requests if "token" in url]


@pytest.mark.parametrize("config", ARRANGEMENTS)
def test_every_arrangement_is_drawn_legibly_and_an_unknown_shows_its_reason(browser, tmp_path, config):
    with ServedSite(tmp_path, site_data(config)) as site, Visit(browser) as visit:
        ((name, substation),) = site.gateway.site.substations.items()
        page = visit.page
        page.goto(site.url)
        for subject, _ in substation.elements():
            expect(page.locator(f'.schematic [data-subject="{subject}"] .symbol').first).to_be_attached()
        three_port = any(element.ports == 3 for _, element in substation.elements())
        expect(page.locator(".pipe.bypass")).to_have_count(int(three_port))
        assert page.evaluate(COLLISIONS) == []
        page.set_viewport_size(PHONE["viewport"])
        expect(page.locator(".schematic")).to_have_attribute("width", re.compile(r"^3\d\d$"))
        assert page.evaluate(COLLISIONS) == []

        follow(page, "Sizing sheet")
        press(page, "Every value")
        values = site.get(f"substations/{name}")["values"]
        expect(page.locator("tr[data-name]")).to_have_count(len(values))
        for unknown in [key for key, value in values.items() if value["value"] is None][:1]:
            expect(page.locator(f'tr[data-name="{unknown}"]')).to_contain_text(values[unknown]["reason"])
        assert visit.errors == []


def test_a_value_is_rounded_to_its_uncertainty_and_a_reason_is_brief_and_in_local_time(browser, healthy):
    cases = [
        (1.31234, 0.0312, "m3/h", ["1.31", "0.03"]),
        (1.31234, 0.0123, "m3/h", ["1.312", "0.012"]),
        (74.6321, 5.66, "kPa", ["75", "6"]),
        (-0.004, 0.3, "kPa", ["0.0", "0.3"]),
        (-12.34, 0.3, "°C", ["−12.3", "0.3"]),
        (1234.5, 0.0001, "kW", ["1235", "1"]),
        (0, 0, "m3/h", ["0.000", None]),
    ]
    script = """async (cases) => {
      const { rounded } = await import("./static/format.js");
      return cases.map(([value, uncertainty, unit]) => rounded({ value, uncertainty, unit }))
        .map(({ number, band }) => [number, band]);
    }"""
    with Visit(browser) as visit:
        visit.page.goto(healthy.url)
        assert visit.page.evaluate(script, [list(case) for case in cases]) == [shown for *_, shown in cases]

        stale = "stale: no answer since 2020-12-21T09:50:35.731Z"
        reason = f"m.supply: {stale}; m.return: {stale}; m.flow: {stale}; plc.dp: illegal address 6"
        shown = visit.page.evaluate("async (text) => (await import('./static/format.js')).reasonText(text)", reason)
        assert shown == (
            "m.supply, m.return, m.flow: stale: no answer since 21 Dec 2020, 10:50:35; plc.dp: illegal address 6"
        )
