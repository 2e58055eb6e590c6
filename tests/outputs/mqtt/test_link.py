import pytest

from gateway.outputs.connections import DeliveryError
from gateway.outputs.mqtt.link import connect
from gateway.outputs.mqtt.topics import Message, Topics
from gateway.site.loader import parse_site
from tests.support.mosquitto import Mosquitto
from tests.support.outputs import site_text


async def test_a_broker_that_dies_just_before_a_message_is_a_failure_and_no_traceback(tmp_path, caplog):
    with Mosquitto(tmp_path) as broker, pytest.raises(DeliveryError):
        site = parse_site(site_text(mqtt={"url": broker.url, "timeout": "1 s"}))
        async with connect(site, site.mqtt, Topics("kvwatch", "box")) as link:
            await link.publish([Message("first")])
            broker.kill()
            await link.publish([Message("second")])
    assert not caplog.records
