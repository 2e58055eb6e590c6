"""Who may use the API, and from where."""

import logging
import ssl
from types import SimpleNamespace

import httpx
import pytest

from gateway.errors import KvwatchError
from gateway.site.loader import parse_site
from gateway.web.app import create_app
from gateway.web.context import Context
from gateway.web.server import serve
from tests.support.certificates import make_certificates
from tests.support.served_site import OPERATOR_TOKEN, TOKENS, VIEWER_TOKEN, ServedSite, bearer, site_data

PUBLIC = {"/healthz", "/api/v1/session"}


def backend_with(api, tmp_path):
    """Enough of a gateway to listen and to tell who is asking."""
    text = f"api: {api}\nsubstations: {{a: {{circuits: {{b: {{elements: [{{name: c}}]}}}}}}}}"
    return SimpleNamespace(site=parse_site(text, tmp_path / "site.yaml"))


def operations(site):
    paths = site.http.get("/openapi.json").json()["paths"]
    return [
        (method, path.format(substation="poznan", device="plc", id="x"))
        for path, methods in paths.items()
        for method in methods
        if path not in PUBLIC
    ]


@pytest.mark.parametrize("content_type", ["application/x-www-form-urlencoded", "application/json", None])
def test_plain_curl_works_on_loopback(site, content_type):
    id = site.judge("strainer")
    headers = {"Content-Type": content_type} if content_type else {}

    reply = site.http.post(f"/api/v1/alarms/{id}/ack", content='{"by": "Józef"}', headers=headers)

    assert reply.json()["acknowledged_by"] == "Józef"


def test_a_page_from_elsewhere_can_neither_read_nor_act(site):
    id = site.judge("strainer")
    for headers in [
        {"Origin": "https://elsewhere.example"},
        {"Origin": "null"},
        {"Origin": f"http://127.0.0.1:{site.port + 1}"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
        {"Host": "rebound.example", "Origin": "http://rebound.example", "Sec-Fetch-Site": "same-origin"},
        {"Host": "127.0.0.1.rebound.example"},
        {"Host": "[broken"},
    ]:
        acting = site.http.post(f"/api/v1/alarms/{id}/ack", json={"by": "Eve"}, headers=headers)
        assert (acting.status_code, site.http.get("/api/v1/alarms", headers=headers).status_code) == (403, 403), headers
    assert site.get(f"alarms/{id}")["acknowledged"] is False


def test_its_own_page_a_tunnel_and_a_link_from_elsewhere_are_let_in(healthy):
    for headers in [
        {"Origin": healthy.url, "Sec-Fetch-Site": "same-origin"},
        {"Host": "localhost:9000", "Origin": "http://localhost:9000"},
        {"Host": "[::1]:9000"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"},
    ]:
        assert healthy.http.get("/", headers=headers).status_code == 200, headers


def test_a_host_name_is_let_in_once_the_site_file_lists_it(site):
    proxied = {"Host": "box7.example", "Origin": "https://box7.example"}
    assert "api.hosts" in site.http.get("/healthz", headers=proxied).json()["detail"]
    site.data["api"]["hosts"] = ["Box7.example"]
    site.reload()
    assert site.http.get("/healthz", headers=proxied).status_code == 200


def test_with_tokens_every_route_needs_one_and_every_action_an_operators(guarded):
    found = operations(guarded)
    assert len(found) > 20
    for method, path in found:
        for headers in (
            {},
            bearer("not-one-of-the-tokens"),
            bearer(OPERATOR_TOKEN[:-1]),
            {"Authorization": b"Bearer \xff"},
        ):
            reply = guarded.http.request(method, path, headers=headers)
            assert (reply.status_code, reply.headers["WWW-Authenticate"][:6]) == (401, "Bearer"), path
        if method == "post":
            assert guarded.http.post(path, headers=bearer(VIEWER_TOKEN)).status_code == 403, path
    assert guarded.http.get("/api/v1/alarms", params={"token": VIEWER_TOKEN}).status_code == 401
    assert guarded.http.get("/api/v1/alarms", headers=bearer(VIEWER_TOKEN)).json() == []
    assert guarded.http.get("/healthz").status_code == 200


def test_the_journal_names_the_holder_of_the_token_whatever_they_claim(guarded):
    id = guarded.judge("strainer")
    guarded.http.headers.update(bearer(OPERATOR_TOKEN))

    guarded.http.post(f"/api/v1/alarms/{id}/ack", json={"by": "Piotr"})

    assert guarded.get("journal")[0]["by"] == "Anna"
    assert guarded.get("session") == {"name": "Anna", "role": "operator", "tokens": True}


def test_anonymous_viewers_can_look_but_not_act(tmp_path):
    with ServedSite(tmp_path, site_data(tokens=TOKENS, anonymous="viewer")) as site:
        ack = f"/api/v1/alarms/{site.judge('strainer')}/ack"
        assert len(site.get("alarms")) == 1
        assert site.http.post(ack, json={"by": "Eve"}).status_code == 401
        assert site.http.post(ack, headers=bearer(OPERATOR_TOKEN)).status_code == 200


async def test_a_socket_off_loopback_stays_shut_if_the_site_file_goes_back_to_the_defaults(tmp_path):
    app = create_app(Context(backend_with("{}", tmp_path), on_loopback=False))
    async with httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://localhost") as http:
        assert (await http.get("/api/v1/alarms")).status_code == 401


@pytest.mark.parametrize(
    ("api", "status"),
    [
        (f"{{tokens: {TOKENS}}}", 200),
        (f"{{tokens: {TOKENS}, hosts: [other.example]}}", 403),
        (f"{{tokens: {TOKENS}, anonymous: viewer}}", 403),
    ],
    ids=["tokens alone", "listed hosts", "anonymous"],
)
async def test_off_loopback_any_name_will_do_only_while_a_token_guards_everything(tmp_path, api, status):
    app = create_app(Context(backend_with(api, tmp_path), on_loopback=False))
    async with httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://box7.example") as http:
        assert (await http.get("/api/v1/session")).status_code == status


def test_no_secret_shows_in_a_reply_or_the_log(guarded, caplog):
    caplog.set_level(logging.DEBUG, "gateway")
    guarded.gateway.reload_error = f"line 3: {VIEWER_TOKEN} in http://user:hunter2hunter2@db.example"
    guarded.http.headers.update(bearer(OPERATOR_TOKEN))
    paths = [path for method, path in operations(guarded) if method == "get" and not path.endswith("events")]

    said = [guarded.http.get(path).text for path in [*paths, f"/api/v1/devices/{VIEWER_TOKEN}"]]
    said.append(guarded.http.post("/api/v1/alarms/x/ack", json={VIEWER_TOKEN: OPERATOR_TOKEN}).text)

    everything = "".join(said) + caplog.text
    assert "line 3: ***" in everything
    assert not [secret for secret in (VIEWER_TOKEN, OPERATOR_TOKEN, "hunter2") if secret in everything]


def test_the_page_may_load_nothing_from_elsewhere_and_no_other_file_is_served(healthy):
    policy = healthy.http.get("/").headers["Content-Security-Policy"]

    assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy
    assert "unsafe" not in policy and "http" not in policy
    for path in ("/docs", "/redoc", "/static/%2e%2e/app.py", "/static/..%2Fapp.py", "/static/vendor"):
        assert healthy.http.get(path).status_code == 404, path


async def test_tls_serves_a_certificate_that_a_client_can_verify(tmp_path):
    made = make_certificates(tmp_path)
    backend = backend_with("{listen: '127.0.0.1:0', tls: {certificate: cert.pem, key: key.pem}}", tmp_path)
    trust = ssl.create_default_context(cafile=made.ca)

    async with serve(backend) as url, httpx.AsyncClient(verify=trust, trust_env=False, timeout=60) as http:
        assert url.startswith("https://127.0.0.1:")
        assert (await http.get(f"{url}/api/v1/session", headers={"Origin": url})).json()["role"] == "operator"
        with pytest.raises(httpx.TransportError):
            await http.get(url.replace("https", "http"))


@pytest.mark.parametrize(
    ("key", "cause"), [("gone.pem", "api.tls.key: cannot read"), ("ca.key", "does not belong"), ("ca.pem", "PEM files")]
)
async def test_a_key_that_does_not_serve_is_refused_with_the_cause(tmp_path, key, cause):
    make_certificates(tmp_path)
    backend = backend_with(f"{{listen: '127.0.0.1:0', tls: {{certificate: cert.pem, key: {key}}}}}", tmp_path)
    with pytest.raises(KvwatchError, match=cause):
        async with serve(backend):
            pass


async def test_a_port_in_use_is_refused_with_the_cause(tmp_path):
    async with serve(backend_with("{listen: '127.0.0.1:0'}", tmp_path)) as url:
        with pytest.raises(KvwatchError, match="another program uses that port"):
            async with serve(backend_with(f"{{listen: '{url.removeprefix('http://')}'}}", tmp_path)):
                pass
