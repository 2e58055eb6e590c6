import pytest

from gateway.errors import KvwatchError
from gateway.site.loader import parse_site

TOKEN = "0123456789abcdef"


def api(text, folder):
    plant = "substations: {a: {circuits: {b: {elements: [{name: c}]}}}}"
    return parse_site(f"api: {text}\n{plant}", folder / "site.yaml").api


@pytest.mark.parametrize(
    ("listen", "host", "port"),
    [("127.0.0.2:0", "127.0.0.2", 0), ("localhost:8080", "localhost", 8080), ("[::1]:81", "::1", 81)],
)
def test_loopback_needs_no_token(tmp_path, listen, host, port):
    settings = api(f"{{listen: '{listen}'}}", tmp_path)
    assert (settings.host, settings.port) == (host, port)


@pytest.mark.parametrize("listen", ["0.0.0.0:8080", "[::]:8080", "192.0.2.7:8080", "box.example:8080"])
def test_any_other_address_needs_tokens_or_the_opt_out(tmp_path, listen):
    with pytest.raises(KvwatchError, match="needs `tokens`"):
        api(f"{{listen: '{listen}'}}", tmp_path)
    assert api(f"{{listen: '{listen}', anonymous: viewer}}", tmp_path).anonymous == "viewer"
    assert (
        api(f"{{listen: '{listen}', tokens: {{anna: {{token: {TOKEN}}}}}}}", tmp_path).tokens["anna"].role == "viewer"
    )


def test_tokens_come_from_the_environment_or_a_file_and_do_not_print(tmp_path, monkeypatch):
    monkeypatch.setenv("ANNA_TOKEN", f"anna-{TOKEN}")
    (tmp_path / "piotr").write_text(f"piotr-{TOKEN}\n")

    settings = api("{tokens: {anna: {token: '${ANNA_TOKEN}'}, piotr: {token: {file: piotr}}}}", tmp_path)

    assert [entry.token.get_secret_value() for entry in settings.tokens.values()] == [f"anna-{TOKEN}", f"piotr-{TOKEN}"]
    assert TOKEN not in repr(settings) + settings.model_dump_json()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{listen: 8080}", "an address and a port"),
        ("{listen: 'http://127.0.0.1:8080'}", "an address and a port"),
        ("{listen: 'a..b:8080'}", "an address and a port"),
        ("{listen: '127.0.0.1:80800'}", "at most 65535"),
        ("{hosts: ['https://box.example']}", "give it bare"),
        ("{tokens: {anna: {token: hunter2hunter2}}}", "at least 16"),
        (f"{{tokens: {{anna: {{token: {TOKEN}}}, piotr: {{token: {TOKEN}}}}}}}", "the same token"),
        (f"{{tokens: {{anna: {TOKEN}x}}}}", "anna"),
    ],
)
def test_a_mistake_is_named_without_showing_the_token(tmp_path, text, cause):
    with pytest.raises(KvwatchError, match=cause) as refused:
        api(text, tmp_path)
    assert TOKEN not in str(refused.value) and "hunter2" not in str(refused.value)
