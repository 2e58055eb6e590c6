import subprocess
import sys

import pytest
from pytest import approx

from tests.support import CONFIG, REFERENCE_SITE
from tests.support.plants import kvwatch, kvwatch_json, reference_text

SOUND_SUMMER = ("available_dp: 95 kPa", "available_dp: 85 kPa")
NETWORK_STACKS = {
    "asyncio",
    "pymodbus",
    "BAC0",
    "bacpypes3",
    "aiomqtt",
    "influxdb_client",
    "fastapi",
    "uvicorn",
    "apprise",
}


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "site.yaml").write_text(text, encoding="utf-8")
        return tmp_path / "site.yaml"

    return write


def test_json_has_the_seasons_and_the_findings(capsys):
    poznan = kvwatch_json(capsys, f"check {REFERENCE_SITE} --no-coverage")["substations"]["poznan"]
    winter = poznan["seasons"]["winter"]
    assert (winter["required_dp"], winter["heating.valve.authority"]) == approx((69.71, 0.528), rel=1e-3)
    (finding,) = poznan["findings"]
    assert finding.items() >= {"kind": "available_dp_high", "subject": "regulator", "season": "summer"}.items()
    assert "93.4 kPa" in finding["message"]


def test_the_text_has_the_sheet_the_coverage_and_the_findings(capsys):
    status, out, _ = kvwatch(capsys, f"check {REFERENCE_SITE}")
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert status == 0
    for expected in (
        "== poznan: winter, 125/60 °C ==",
        "regulator 1.55 4 15 2.44 15.02",
        "heating.valve 2.5 2.46 0.982 17.98 18.64 0.528 0.529 360",
        "Required Δp 69.71 kPa",
        "hot_water.circulation 0.34 0.20 28.0",
        "heating: off",
        "WARNING available_dp_high: regulator, summer",
    ):
        assert expected in lines
    for start in ("heating.valve.kv measured", "air_handling.valve.kv inferred", "The further sensor", "Remedy:"):
        assert any(line.startswith(start) for line in lines)
    assert max(map(len, out.splitlines()[:-1])) <= 120


def test_strict_fails_on_a_finding_alone(capsys, written):
    assert kvwatch(capsys, f"check {REFERENCE_SITE} --strict --no-coverage")[0] == 1
    assert kvwatch(capsys, f"check {written(reference_text(SOUND_SUMMER))} --strict --no-coverage")[0] == 0


def test_a_secret_that_this_machine_lacks_is_a_warning(capsys, written):
    output = "influxdb: {url: 'http://127.0.0.1:8086', org: o, bucket: b, token: '${KVWATCH_NOT_SET}'}\n"
    site = written(reference_text(SOUND_SUMMER) + output)
    status, _, err = kvwatch(capsys, f"check {site} --no-coverage")
    assert (status, "KVWATCH_NOT_SET" in err) == (0, True)
    assert kvwatch(capsys, f"check {site} --no-coverage --strict")[0] == 1


def test_an_invalid_file_gets_its_mistakes_and_no_sheet(capsys, written):
    status, out, err = kvwatch(capsys, f"check {written(reference_text(('kvs: 2.5', 'kvs: -2.5')))}")
    assert (status, out, "kvs" in err) == (2, "", True)


def test_one_substation_can_be_picked(capsys):
    assert list(kvwatch_json(capsys, f"check {CONFIG}/rse.yaml --substation s711")["substations"]) == ["s711"]


def test_a_site_with_next_to_nothing_says_so(capsys, written):
    status, out, _ = kvwatch(capsys, f"check {written('substations: {s: {circuits: {heating: {}}}}')}")
    assert status == 0
    assert "There are no design figures" in out
    assert "not everything could be checked" in out


@pytest.mark.parametrize("site", sorted(set(CONFIG.glob("*.yaml")) - {REFERENCE_SITE}), ids=lambda path: path.stem)
def test_every_example_site_checks_without_a_finding(capsys, site):
    for substation in kvwatch_json(capsys, f"check {site}")["substations"].values():
        assert substation["findings"] == []
        assert any(entry.get("basis") == "measured" for entry in substation["coverage"]["values"].values())


def test_check_and_size_import_no_network_stack():
    program = (
        "import sys; from gateway.cli import main;"
        f"main(['check', {str(REFERENCE_SITE)!r}]); main(['size', 'regulator', '--site', {str(REFERENCE_SITE)!r}]);"
        "print(*sys.modules, file=sys.stderr)"
    )
    modules = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stderr.split()
    assert "gateway.coverage.survey" in modules
    assert not NETWORK_STACKS & set(modules)
