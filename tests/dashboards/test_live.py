import asyncio

import pytest

from gateway.service.gateway import Gateway
from gateway.simulator.faults import Fault
from gateway.simulator.serving import serve
from gateway.simulator.simulation import Simulation
from gateway.site.loader import load_site
from tests.support.grafana import BOARDS, View
from tests.support.outputs import eventually
from tests.support.running_site import write_reference


async def test_a_running_gateway_fills_every_panel(influxd, tmp_path):
    more = f"alarms: {{cavitation: {{on_delay: 0 s}}}}\ninfluxdb: {{url: '{influxd.url}', database: live}}\n"
    site = load_site(write_reference(tmp_path, more))
    simulation = Simulation(site, load=0.8, hot_water=0.4)
    simulation.inject(Fault("network_dp_high", severity=9.4))
    simulation.advance(600)

    def samples_with_the_alarm():
        return influxd.query("SELECT alarms FROM health WHERE substation = 'poznan' AND alarms_critical > 0", "live")

    async def delivered():
        return len(await asyncio.to_thread(samples_with_the_alarm)) >= 3

    async with serve(simulation, speed=0), Gateway(site):
        await eventually(delivered)

    views = {name: View(influxd, name, database="live", seconds=300, interval="1s") for name in BOARDS}
    for view in views.values():
        assert [p["title"] for p in view.board["panels"] if len(view.frames(p["title"])) < len(p["targets"])] == []
    (row,) = views["fleet"].table("Substations, worst first")
    assert (row["Status"], row["Gateway"], row["Substation"]) == ("Critical", "reference", "poznan")
    assert row["Return"] == pytest.approx(simulation.truth("poznan")["return_temperature"], abs=0.5)
    assert views["alarms"].table("Open alarms")[0]["Subject"] == "regulator"
    assert views["substation"].annotations()["Critical alarms"][0]["title"] == "cavitation"
    assert {row["Device"] for row in views["health"].table("Devices of $gateway")} == set(site.devices)
    (output,) = views["health"].table("Outputs of $gateway")
    assert (output["Output"], output["State"], output["Set aside"]) == ("influxdb", "OK", 0)
    (gateway,) = views["health"].table("All gateways, worst first")
    assert 0 < gateway["Store used"] < 0.5
