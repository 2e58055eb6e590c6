import pytest

from gateway.engine import Engine
from gateway.simulator import demo
from gateway.site.loader import load_site
from tests.support.simulating import example


@pytest.fixture
def site(tmp_path):
    return load_site(demo.write_site(tmp_path, "127.0.0.1:8123"))


def test_its_site_is_the_reference_held_in_winter_on_other_ports(site):
    reference = example("reference")
    assert site.api.listen == "127.0.0.1:8123"
    own, original = site.substations["poznan"], reference.substations["poznan"]
    assert own.season == "winter"
    assert (own.seasons, own.sensor_points()) == (original.seasons, original.sensor_points())
    assert dict(own.elements()) == dict(original.elements())
    for name, device in reference.devices.items():
        assert site.devices[name].points == device.points
        assert site.devices[name].url != device.url


def test_each_scene_raises_its_alarm_and_the_story_repeats(site):
    lines, changes = [], []
    simulation, engine = demo.start(site, lines.append), Engine(site)
    for second in range(1, int(sum(scene.seconds for scene in demo.STORY)) + 1):
        simulation.advance(1)
        events = engine.step(simulation.now, simulation.devices())
        changes += [(second, event.event, event.alarm.key.kind, event.alarm.key.subject) for event in events]
    raised = {(kind, subject): second for second, event, kind, subject in changes if event == "raised"}
    assert 15 < raised["cavitation", "regulator"] < 30
    assert raised.keys() - {("available_dp_high", "regulator")} == {
        ("cavitation", "regulator"),
        ("valve_kv_low", "heating.valve"),
        ("device_offline", "heating_meter"),
    }
    assert not any(alarm.active for alarm in engine.alarms.open())
    assert lines == [scene.line for scene in (*demo.STORY, demo.STORY[0])]
