import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from tests.support import ROOT
from tests.support.processes import Kvwatch, wait_until

pytestmark = [
    pytest.mark.install,
    pytest.mark.timeout(900),
    pytest.mark.skipif(os.geteuid() != 0, reason="the installer runs as root"),
]
SITE = """
api: {listen: "127.0.0.1:0"}
name: ${GATEWAY}
devices: {d: {url: "modbus+tcp://127.0.0.1:${PORT}", points: {q: {holding: 0, unit: m3/h}}}}
alarms: {device_offline: {on_delay: 0 s}}
"""


@pytest.fixture
def scratch():
    # Not pytest's own folder, which other users cannot enter.
    folder = Path(tempfile.mkdtemp(prefix="kvwatch-install-"))
    folder.chmod(0o755)
    yield folder
    shutil.rmtree(folder)


def without_network():
    can_unshare = subprocess.run(["unshare", "--net", "true"], capture_output=True).returncode == 0
    return ["unshare", "--net"] if can_unshare else []


def test_a_bundle_installs_offline_and_an_upgrade_keeps_settings_and_data(scratch, unused_tcp_port):
    subprocess.run([ROOT / "deploy/bundle.sh", scratch / "bundle"], check=True, capture_output=True)
    root = scratch / "root"
    site, current = root / "etc/kvwatch/site.yaml", root / "opt/kvwatch/current"
    env = {"GATEWAY": "cellar", "PORT": str(unused_tcp_port)}

    def install():
        command = [*without_network(), scratch / "bundle/install.sh", "--root", root]
        return subprocess.run(command, capture_output=True, text=True)

    def first_alarm():
        _, _, user, group, *_ = (root / "etc/passwd").read_text().split(":")
        as_service = [
            "setpriv",
            f"--reuid={user}",
            f"--regid={group}",
            "--clear-groups",
            root / "usr/local/bin/kvwatch",
        ]
        with Kvwatch(scratch, "run", site, command=as_service, env=env) as gateway:
            alarms = wait_until(lambda: gateway.get("/api/v1/alarms"))
            assert gateway.stop() == 0
        return alarms[0]["id"]

    assert "systemctl enable" in install().stdout
    subprocess.run([root / "usr/local/bin/kvwatch", "check", site], check=True, capture_output=True)
    site.write_text(SITE)
    raised, first_release = first_alarm(), current.readlink()
    assert list((root / "var/lib/kvwatch").glob("*.db"))

    refused = install()
    assert refused.returncode == 1
    assert "GATEWAY" in refused.stderr
    assert [path.name for path in (root / "opt/kvwatch/releases").iterdir()] == [current.readlink().name]

    (root / "etc/kvwatch/secrets.env").write_text(f'GATEWAY="cellar"\nPORT={unused_tcp_port}')
    assert install().returncode == 0
    assert current.readlink() != first_release
    assert site.read_text() == SITE
    assert first_alarm() == raised
