import shutil
import subprocess

import pytest

from tests.support import ROOT


@pytest.fixture
def unit(tmp_path):
    """With a program that exists here in place of the installed one."""
    path = tmp_path / "kvwatch.service"
    text = (ROOT / "deploy/kvwatch.service").read_text()
    path.write_text(text.replace("/opt/kvwatch/current/bin/kvwatch", shutil.which("true")))
    return path


def analyze(*arguments):
    return subprocess.run(["systemd-analyze", *arguments], capture_output=True, text=True)


def test_systemd_finds_nothing_wrong(unit):
    result = analyze("verify", "--man=no", unit)

    assert result.returncode == 0, result.stderr
    assert "kvwatch" not in result.stderr


def test_systemd_rates_its_exposure_under_2_of_10(unit):
    result = analyze("security", "--offline=true", "--threshold=20", unit)

    assert result.returncode == 0, result.stdout + result.stderr
