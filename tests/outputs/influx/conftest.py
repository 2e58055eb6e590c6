import uuid

import pytest

from tests.support.influxd import Influxd


@pytest.fixture(scope="session")
def influxd(tmp_path_factory):
    with Influxd(tmp_path_factory.mktemp("shared")) as server:
        yield server


@pytest.fixture
def database():
    return f"db{uuid.uuid4().hex}"
