import pytest

from gateway.site.loader import SiteError, parse_site
from tests.support.outputs import site_text

HTTP, MQTT = "http://127.0.0.1:1", "mqtt://127.0.0.1:1"


def route(**keys):
    return {"notifications": {"routes": {"desk": keys}}}


@pytest.mark.parametrize(
    ("sections", "complaint"),
    [
        ({"influxdb": {"url": "127.0.0.1:8086"}}, "must start with http:// or https://"),
        ({"influxdb": {"url": "http://127.0.0.1:99999"}}, "must read http://HOST:PORT"),
        ({"influxdb": {"url": "http://user:hush/word@127.0.0.1"}}, "must read http://HOST:PORT"),
        ({"influxdb": {"url": f"{HTTP}/write?db=a&p=hush"}}, "takes nothing after a '?'"),
        ({"influxdb": {"url": HTTP, "database": "a", "bucket": "b"}}, "not both"),
        ({"influxdb": {"url": HTTP, "org": "a"}}, "'org' needs 'bucket'"),
        ({"influxdb": {"url": HTTP, "token": "hush", "username": "a"}}, "not both"),
        ({"influxdb": {"url": HTTP, "token": "hush\nhush"}}, "one line"),
        ({"influxdb": {"url": HTTP, "timeout": "0 s"}}, "at least 0.1 s"),
        ({"mqtt": {"url": MQTT, "password": "hush"}}, "'password' needs 'username'"),
        ({"mqtt": {"url": MQTT, "tls": {"ca": "ca.pem"}}}, "use mqtts://"),
        ({"mqtt": {"url": "mqtts://127.0.0.1", "tls": {"key": "key.pem"}}}, "'key' needs 'cert'"),
        ({"mqtt": {"url": f"{MQTT}/heat"}}, "'prefix'"),
        ({"mqtt": {"url": MQTT, "prefix": "heat/#"}}, "without + or #"),
        (route(min_severity="critical"), "exactly one of"),
        (route(webhook=HTTP, alertmanager=HTTP), "exactly one of"),
        (route(webhook="ftp://127.0.0.1/hush"), "must start with http://"),
        (route(webhook=HTTP, kinds=["cavitaton"]), "did you mean 'cavitation'?"),
        (route(webhook=HTTP, substations=["nort"]), "did you mean 'north'?"),
        (route(webhook=HTTP, secret="whsec_hush!"), "must be base64"),
        (route(alertmanager=HTTP, group_wait="1 s"), "'group_wait': not for a route to 'alertmanager'"),
        (route(alertmanager=HTTP, labels={"severity": "low"}), "set by the gateway"),
        (route(alertmanager=HTTP, labels={"my team": "heat"}), "no label name"),
        (route(alertmanager=HTTP, expires_after="1 min"), "at least twice"),
        (route(apprise="hush@example.org"), "must be an Apprise URL"),
        (route(apprise="json://127.0.0.1/hush, json://127.0.0.1/b"), "a route of its own"),
        (route(apprise=["json://127.0.0.1/hush"]), "expected text"),
    ],
)
def test_a_mistake_is_named_without_showing_a_secret(sections, complaint):
    with pytest.raises(SiteError) as refusal:
        parse_site(site_text(**sections))
    assert complaint in str(refusal.value)
    assert "hush" not in str(refusal.value)


def test_credentials_in_a_url_are_decoded_and_kept_out_of_sight():
    mqtt = parse_site(site_text(mqtt={"url": "mqtts://box:hush%40word@[::1]"})).mqtt
    assert (mqtt.login, mqtt.address.origin) == (("box", "hush@word"), "mqtts://[::1]:8883")
    assert "hush" not in repr(mqtt)
