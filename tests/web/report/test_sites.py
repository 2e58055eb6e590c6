"""Whole reports of the shipped sites and of real recordings, and how they render."""

import re

import pytest

from gateway.simulator.faults import Fault
from gateway.simulator.recorder import record
from gateway.simulator.simulation import Simulation
from tests.support import CONFIG, public_data
from tests.support.browser import DESKTOP, PHONE, Visit, chromium
from tests.support.reports import HOUR, SITE, T0, report, report_of_rows, steady
from tests.support.simulating import EXAMPLES, example


def simulated(folder, name, *faults):
    simulation = Simulation(example(name), seed=1, start=T0)
    for fault in faults:
        simulation.inject(fault)
    with (folder / "log.csv").open("w", newline="") as file:
        record(simulation, file, 3 * HOUR, 120)
    return report(folder, CONFIG / f"{name}.yaml", folder / "log.csv")


@pytest.fixture(scope="module")
def blocked(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("blocked"), "reference", Fault("valve_blocked", "heating.valve", 0.55))


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_sound_plant_of_any_arrangement_has_no_fault_and_no_section_is_empty(tmp_path, name):
    page = simulated(tmp_path, name)
    assert "No fault was found" in page.text
    assert not re.search(r"\b(nan|inf|None)\b", page.text)
    assert not re.search(r"</h3><(h3|/section)|<tbody></tbody>|<p[^>]*></p>", page.html)


def test_the_constant_flow_around_a_three_port_valve_is_not_taken_for_design_load(tmp_path):
    assert simulated(tmp_path, "three-port").cell("Valve position", "Comparison") == "load differs"


def test_a_fault_leads_and_the_design_finding_follows(blocked):
    assert blocked.kinds == ["valve_kv_low", "available_dp_high"]
    assert blocked.text.index("Needs attention") < blocked.text.index("Findings, and what to do")
    assert blocked.number("Valve Kv against catalogue", "Typical") == pytest.approx(55, abs=5)
    assert "Mend the faults before changing it" in blocked.text


def test_it_renders_and_prints_without_a_script_or_a_request(blocked, tmp_path):
    name = "<script>alert(1)</script>&"
    odd = report_of_rows(tmp_path, steady(0, 300), site=SITE.replace("name: box", f'name: "{name}"'))
    assert not blocked.tags & {"script", "link", "img", "iframe"}
    with chromium() as browser:
        for screen in (PHONE, DESKTOP):
            with Visit(browser, screen) as visit:
                visit.page.set_content(blocked.html)
                assert not visit.scrolls_sideways()
                assert visit.page.locator(".curves .plot").first.bounding_box()["width"] > 250
                assert (visit.errors, visit.requests) == ([], [])
        with Visit(browser) as visit:
            visit.page.set_content(blocked.html)
            pdf = visit.page.pdf(prefer_css_page_size=True)
            visit.page.set_content(odd.html)
            assert name in visit.page.inner_text("footer")
    sizes = re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", pdf)
    assert 3 <= len(sizes) <= 7
    assert set(sizes) <= {(b"594", b"841"), (b"595", b"841"), (b"595", b"842")}


def test_the_test_network_has_valves_of_too_little_authority(tmp_path):
    recording = public_data("rse/2601_Test1.csv")
    page = report(tmp_path, CONFIG / "rse.yaml", recording, "--substation", "s711", "--from", "5000", "--to", "7000")
    assert "authority_low" in page.kinds
    assert page.number("Kv of the whole circuit", "Typical") == pytest.approx(3.19, abs=0.06)
    assert page.cell("Heating FCV711", "Kvs called for") == "4"
    assert "1:23:20 to 1:56:40" in page.text


def test_three_years_without_a_flow_meter(tmp_path):
    page = report(tmp_path, CONFIG / "nis.yaml", public_data("nis/xai4heat_scada_L22.csv"))
    # Σ(P/ΔT·T·dt) / Σ(P/ΔT·dt) over the file, and what its energy counter gained from July to July.
    assert page.number("Whole substation", "Return, weighted by flow") == pytest.approx(42.16, abs=0.2)
    assert page.number("2021/22", "Heat") == pytest.approx(6272.18 - 5782.16, rel=0.04)
    assert page.number("2022/23", "Heat") == pytest.approx(6632.91 - 6272.18, rel=0.04)
    assert "There is no flow meter" in page.text
    assert "much could not be judged" in page.text
    assert "There is no curve for heating valve: no sensor shows the position" in page.text
    assert len(page.html) < 100_000
