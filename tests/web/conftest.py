import pytest

from tests.support.served_site import TOKENS, ServedSite, site_data


@pytest.fixture(scope="module")
def healthy(tmp_path_factory):
    """The reference site, shared by tests that change nothing."""
    with ServedSite(tmp_path_factory.mktemp("healthy"), site_data()) as site:
        yield site


@pytest.fixture
def site(tmp_path):
    with ServedSite(tmp_path, site_data()) as site:
        yield site


@pytest.fixture
def guarded(tmp_path):
    with ServedSite(tmp_path, site_data(tokens={**TOKENS})) as site:
        yield site
