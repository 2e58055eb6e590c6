"""The reference site on free ports, for `kvwatch simulate` and `kvwatch run` as processes."""

import socket

from tests.support import REFERENCE_SITE, free_port
from tests.support.processes import Kvwatch, wait_until

AT_ONCE = "alarms:\n  cavitation: &now {on_delay: 0 s, off_delay: 0 s}\n  device_offline: *now\n"
CAVITATING = ("--fault", "network_dp_high=9.4")
VALUES = "/api/v1/substations/poznan"


def write_reference(folder, more=""):
    """Held in winter, and quicker than the real one to poll and to store."""
    text = REFERENCE_SITE.read_text(encoding="utf-8")
    for old, new in {
        "127.0.0.1:8080": "127.0.0.1:0",
        "127.0.0.1:5020": f"127.0.0.1:{free_port()}",
        "127.0.0.1:47809": f"127.0.0.1:{free_port(socket.SOCK_DGRAM)}",
        "every: 30 s": "every: 1 s",
        "    every: 1 s": "    every: 0.5 s",
        "timeout: 1 s": "timeout: 2 s",
        "  poznan:\n": "  poznan:\n    season: winter\n",
    }.items():
        assert old in text
        text = text.replace(old, new)
    path = folder / "site.yaml"
    path.write_text(text + more, encoding="utf-8")
    return path


def simulate(site, *options):
    return Kvwatch(site.parent, "simulate", site, "--load", "0.8", "--hot-water", "0.4", *options)


def run(site, **options):
    return Kvwatch(site.parent, "run", site, **options)


def all_online(gateway):
    wait_until(lambda: all(device["online"] for device in gateway.get("/api/v1/devices")), what="every device")


def alarm(gateway, kind):
    alarms = wait_until(lambda: [a for a in gateway.get("/api/v1/alarms") if a["kind"] == kind], what=kind)
    return alarms[0]
