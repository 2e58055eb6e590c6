import pytest

from gateway.outputs import base
from tests.support.certificates import make_certificates
from tests.support.http_server import http_server


@pytest.fixture(autouse=True)
def short_back_off(monkeypatch):
    monkeypatch.setattr(base, "FIRST_DELAY", 0.02)
    monkeypatch.setattr(base, "LONGEST_DELAY", 0.1)


@pytest.fixture(scope="session")
def certificates(tmp_path_factory):
    return make_certificates(tmp_path_factory.mktemp("certificates"))


@pytest.fixture
def receiver():
    with http_server() as server:
        yield server
