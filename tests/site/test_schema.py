import json

import jsonschema_rs
import pytest

from gateway.cli import main
from gateway.site.documents import Document
from gateway.site.loader import parse_site
from gateway.site.schema import site_schema
from tests.support import CONFIG, REFERENCE_SITE
from tests.support.site_text import edited


@pytest.fixture(scope="module")
def complaints():
    validator = jsonschema_rs.validator_for(site_schema())
    return lambda text: [error.message for error in validator.iter_errors(Document(text, REFERENCE_SITE).data)]


def test_the_published_schema_is_current(capsys):
    assert main(["schema"]) == 0
    published = json.loads((CONFIG / "site.schema.json").read_text(encoding="utf-8"))
    assert json.loads(capsys.readouterr().out) == published, "run: kvwatch schema > config/site.schema.json"


@pytest.mark.parametrize("path", sorted(CONFIG.glob("*.yaml")), ids=lambda path: path.name)
def test_it_accepts_every_shipped_site(complaints, path):
    assert complaints(path.read_text(encoding="utf-8")) == []


def test_it_accepts_what_the_loader_accepts(complaints):
    text = edited(
        ("kvs: 2.5", "kvs: '2,5'"),
        ("dn: 50", "dn: DN50"),
        ("scale: 0.1", "scale: 0,1"),
        ("name: strainer", "name: 101"),
        ("# alarms:", "x-note: anything\nalarms:\n  hunting: {enabled: off, on_delay: 0}\n  cavitation:"),
        ("invalid: [32767]", "invalid: 32767"),
    )
    assert parse_site(text).substations
    assert complaints(text) == []
    assert (
        complaints(edited(("unit_id: 1", "unit_id: ${KVWATCH_UNSET}"), ("every: 1 s", "every: ${KVWATCH_UNSET}"))) == []
    )


@pytest.mark.parametrize(
    "slip", [("kvs: 2.5", "kvz: 2.5"), ("kvs: 2.5", "kvs: -1"), ("75 kPa", "75"), ("kind: strainer", "kind: filter")]
)
def test_it_flags_slips(complaints, slip):
    assert complaints(edited(slip))
