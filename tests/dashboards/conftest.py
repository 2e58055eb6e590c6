import pytest

from tests.support.influxd import Influxd


@pytest.fixture(scope="package")
def influxd(tmp_path_factory):
    with Influxd(tmp_path_factory.mktemp("dashboards")) as server:
        yield server
