import pytest

from gateway.cli import main
from tests.support.http_server import Answer, http_server
from tests.support.outputs import site_text


@pytest.fixture
def site(tmp_path):
    with http_server(lambda request: Answer(403 if request.path == "/locked" else 200)) as server:
        routes = {
            "locked": {"webhook": f"{server.url}/locked"},
            "desk": {"webhook": f"{server.url}/desk", "min_severity": "critical"},
            "chat": {"apprise": f"json://127.0.0.1:{server.server_port}/chat"},
        }
        server.file = tmp_path / "site.yaml"
        server.file.write_text(site_text(notifications={"routes": routes}), encoding="utf-8")
        yield server


def test_each_route_gets_a_message_and_a_failure_is_named(site, capsys):
    assert main(["notify-test", str(site.file)]) == 1
    assert sorted(capsys.readouterr().out.splitlines()) == [
        f"FAILED  locked (webhook, {site.url}): HTTP 403 Forbidden; check what these credentials may do",
        "sent    chat (apprise, json://)",
        f"sent    desk (webhook, {site.url})",
    ]
    assert {request.path: request.json()["title"] for request in site.accepted} == {
        "/desk": "[box] Test",
        "/chat": "[box] Test",
    }
    assert list(site.file.parent.iterdir()) == [site.file]


def test_one_route_can_be_chosen(site):
    assert main(["notify-test", str(site.file), "--route", "desk"]) == 0
    assert [request.json()["type"] for request in site.requests] == ["test"]


def test_an_unknown_route_is_refused_before_anything_is_sent(site, capsys):
    assert main(["notify-test", str(site.file), "--route", "chat", "--route", "deks"]) == 2
    assert "did you mean 'desk'?" in capsys.readouterr().err
    assert not site.requests


def test_a_site_without_routes_says_so(tmp_path, capsys):
    (tmp_path / "site.yaml").write_text(site_text(), encoding="utf-8")
    assert main(["notify-test", str(tmp_path / "site.yaml")]) == 2
    assert "has no routes" in capsys.readouterr().err
