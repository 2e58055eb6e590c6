"""What can be checked of the containers without a Docker engine."""

import re
import shutil
import subprocess

import paho.mqtt.publish
import pytest
import yaml
from paho.mqtt import MQTTException

from gateway.site.loader import load_site
from tests.support import ROOT
from tests.support.servers import Server

FOLDER = ROOT / "deploy/compose"
SERVICES = yaml.safe_load((FOLDER / "compose.yaml").read_text())["services"]


@pytest.fixture
def stack(tmp_path):
    shutil.copytree(FOLDER, tmp_path / "compose", ignore=shutil.ignore_patterns(".env", "site"))
    subprocess.run([tmp_path / "compose/setup.sh"], check=True, capture_output=True)
    return tmp_path / "compose"


def passwords(stack):
    return dict(line.split("=") for line in (stack / ".env").read_text().splitlines())


def environment(service, stack):
    given = passwords(stack)
    variables = SERVICES[service]["environment"].items()
    return {name: re.sub(r"\$\{(\w+):\?.*\}", lambda match: given[match[1]], text) for name, text in variables}


def test_no_password_has_a_default():
    secrets = [
        value
        for service in SERVICES.values()
        for name, value in service["environment"].items()
        if re.search("PASSWORD|TOKEN", name)
    ]

    assert len(secrets) >= 8
    assert all(re.fullmatch(r"\$\{\w+:\?.*\}", value) for value in secrets)


def test_setup_makes_private_random_passwords_and_keeps_them(stack):
    first = passwords(stack)
    subprocess.run([stack / "setup.sh"], check=True, capture_output=True)

    assert passwords(stack) == first
    assert len(set(first.values())) == 6
    assert (stack / ".env").stat().st_mode & 0o077 == 0


def test_the_example_site_signs_in_as_the_servers_expect(stack, monkeypatch):
    for name, value in environment("gateway", stack).items():
        monkeypatch.setenv(name, value)
    site, influxdb = load_site(stack / "site/site.yaml"), environment("influxdb", stack)

    assert site.influxdb.login == (influxdb["INFLUXDB_WRITE_USER"], influxdb["INFLUXDB_WRITE_USER_PASSWORD"])
    assert site.mqtt.login == ("kvwatch", environment("mosquitto", stack)["MQTT_PASSWORD"])


def test_grafana_is_given_what_its_provisioning_asks_for():
    provisioning = "".join(path.read_text() for path in (ROOT / "dashboards/provisioning").rglob("*.yaml"))

    assert set() < set(re.findall(r"\$\{?([A-Z_]+)", provisioning)) <= SERVICES["grafana"]["environment"].keys()
    assert "path: /etc/grafana/kvwatch" in provisioning


def test_every_file_that_is_mounted_or_copied_exists(stack):
    mounts = [volume.split(":")[0] for service in SERVICES.values() for volume in service["volumes"]]
    copied = re.findall(r"^COPY (?!--from)(.*) \S+$", (ROOT / "deploy/Dockerfile").read_text(), re.MULTILINE)

    assert all(((FOLDER if ".." in path else stack) / path).exists() for path in mounts if path.startswith("."))
    assert [(ROOT / path).exists() for path in " ".join(copied).split()] == [True] * 4


class StackBroker(Server):
    program = "mosquitto"

    def arguments(self):
        subprocess.run(["mosquitto_passwd", "-b", "-c", self.folder / "passwords", "kvwatch", "secret"], check=True)
        text = (FOLDER / "mosquitto.conf").read_text().replace("/mosquitto/data", str(self.folder))
        (self.folder / "conf").write_text(text.replace("1883", f"{self.port} 127.0.0.1") + "user root\n")
        return ["-c", str(self.folder / "conf")]


def test_the_broker_takes_the_password_and_refuses_strangers(tmp_path):
    with StackBroker(tmp_path) as broker:
        address = {"hostname": "127.0.0.1", "port": broker.port}
        paho.mqtt.publish.single("a", qos=1, auth={"username": "kvwatch", "password": "secret"}, **address)
        with pytest.raises(MQTTException, match="authorized"):
            paho.mqtt.publish.single("a", qos=1, **address)
