import pytest

from gateway.site import secrets
from gateway.site.loader import parse_site
from gateway.site.secrets import redact
from tests.support.site_text import mistakes_of


@pytest.fixture(autouse=True)
def no_secrets_known(monkeypatch):
    monkeypatch.setattr(secrets, "_known", set())


def broker(password):
    return f"name: a\nmqtt:\n  url: mqtt://127.0.0.1\n  username: gateway\n  password: {password}\n"


@pytest.mark.parametrize(
    ("typed", "expected"),
    [("hunter 2/3", "hunter 2/3"), ("007700", "007700"), ("${KV_PIN}", "0042"), ("{file: pw.txt}", "z pliku")],
)
def test_a_secret_comes_from_text_the_environment_or_a_file_and_is_then_hidden(tmp_path, monkeypatch, typed, expected):
    monkeypatch.setenv("KV_PIN", "0042")
    (tmp_path / "pw.txt").write_bytes("z pliku\r\n".encode("utf-8-sig"))
    site = parse_site(broker(typed), tmp_path / "site.yaml")
    assert site.mqtt.password.get_secret_value() == expected
    assert expected not in repr(site)
    assert redact(f"refused: {expected}!") == "refused: ***!"


def test_a_secret_is_hidden_inside_a_url_and_a_short_one_spares_other_words():
    secrets.remember("p@ss word/1")
    secrets.remember("on")
    assert redact("GET /write?p=p%40ss+word%2F1 connection") == "GET /write?p=*** connection"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("to mqtt://me:pa@ss/w@host:1883 failed", "to mqtt://me:***@host:1883 failed"),
        ("http://host:8086/?to=a@b.pl", "http://host:8086/?to=a@b.pl"),
        ("modbus+tcp://host:502", "modbus+tcp://host:502"),
    ],
)
def test_the_password_of_any_url_is_hidden(text, expected):
    assert redact(text) == expected


@pytest.mark.parametrize(
    "text",
    [
        broker("[sesame-4711]"),
        broker("sesame-4711: x: y"),
        broker("'sesame-4711"),
        broker("*sesame-4711"),
        broker("x").replace("password: x", "pasword: sesame-4711"),
        broker("x").replace("password: x", "password:sesame-4711"),
        "mqtt: {url: 'mqtt://127.0.0.1', username: a, password:sesame-4711}",
        "influxdb: {url: 'htp://me:sesame-4711@127.0.0.1'}",
        "api: {tokens: {anna: sesame-4711}}",
        "api: {tokens: {anna: {token: sesame-4711}}}",
        "storage: {every: ${KV_VALUE}}",
        "devices: {a: {url: ${KV_VALUE}}}",
    ],
)
def test_no_message_shows_a_secret(monkeypatch, text):
    monkeypatch.setenv("KV_VALUE", "sesame-4711")
    assert "sesame" not in " ".join(map(str, mistakes_of(text)))


@pytest.mark.parametrize(("typed", "named"), [("${KVWATCH_UNSET}", "KVWATCH_UNSET"), ("{file: gone}", "gone")])
def test_a_command_that_sends_nothing_does_without_an_outputs_secret(tmp_path, typed, named):
    [mistake] = mistakes_of(broker(typed), tmp_path / "site.yaml")
    assert (mistake.line, named in mistake.text) == (5, True)
    site = parse_site(broker(typed), tmp_path / "site.yaml", needs_secrets=False)
    assert (site.mqtt, site.warnings) == (None, (str(mistake),))


def test_an_unset_url_of_a_route_is_not_also_called_invalid():
    text = "notifications: {routes: {duty: {webhook: ${KVWATCH_UNSET}}}}"
    assert len(mistakes_of(text)) == 1
    assert parse_site(text, needs_secrets=False).notifications is None


def test_doing_without_secrets_excuses_nothing_else():
    text = broker("${KVWATCH_UNSET}") + "  prefx: a\nstorage: {every: ${KVWATCH_UNSET}}"
    assert [mistake.key for mistake in mistakes_of(text, needs_secrets=False)] == ["mqtt.prefx", "storage.every"]
