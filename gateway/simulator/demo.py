"""The demo's site and its story."""

import socket
from collections.abc import Callable
from functools import partial
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import NamedTuple

from gateway.simulator.faults import Fault
from gateway.simulator.simulation import Simulation
from gateway.site.model import Site


class Scene(NamedTuple):
    """`fault` stands for these `seconds`, and `line` is told as they begin."""

    seconds: float
    line: str
    fault: Fault | None = None


STORY = (
    Scene(15, "A healthy winter day. Each live value stands beside its design figure, and no alarm stands."),
    Scene(
        60,
        "The network's Δp jumps from 75 to about 700 kPa. The regulator must throttle it all, and cavitates:"
        " watch its cavitation margin fall below zero.",
        Fault("network_dp_high", "substation", 9.4),
    ),
    Scene(30, "The network is back to normal. The alarms clear, and stay listed until you acknowledge them."),
    Scene(
        150,
        "Debris lodges in the heating valve. The controller opens it further, so the building notices little,"
        " but its actual Kv falls under its curve.",
        Fault("valve_blocked", "heating.valve", 0.65),
    ),
    Scene(100, "The valve has been cleaned, and its Kv returns to its curve."),
    Scene(
        45,
        "The heating meter stops answering. What rests on it turns unknown, with the reason, and never reads zero.",
        Fault("device_offline", "heating_meter"),
    ),
    Scene(30, "The meter is back."),
)


def write_site(folder: Path, listen: str) -> Path:
    """Writes the demo's site file, with its API at `listen` and its devices on free loopback ports."""
    template = Template(files(__package__).joinpath("demo-site.yaml").read_text(encoding="utf-8"))
    text = template.substitute(
        listen=listen, modbus_port=_free_port(socket.SOCK_STREAM), bacnet_port=_free_port(socket.SOCK_DGRAM)
    )
    path = folder / "demo.yaml"
    path.write_text(text, encoding="utf-8")
    return path


def _free_port(kind: socket.SocketKind) -> int:
    with socket.socket(socket.AF_INET, kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def start(site: Site, tell: Callable[[str], object]) -> Simulation:
    """A cold day that plays the story over and over as it advances, and tells each scene's line."""
    simulation = Simulation(site, load=0.7, hot_water=0.25)

    def play(index: int) -> None:
        ended, scene = STORY[index - 1], STORY[index]
        if ended.fault:
            simulation.lift(ended.fault)
        if scene.fault:
            simulation.inject(scene.fault)
        tell(scene.line)
        simulation.after(scene.seconds, partial(play, (index + 1) % len(STORY)))

    simulation.after(0.0, partial(play, 0))
    return simulation
